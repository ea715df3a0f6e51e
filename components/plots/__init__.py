"""These modules draw figures, as pure functions of the engine's results."""
