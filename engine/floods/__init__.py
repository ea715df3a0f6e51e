"""Match a functional to a river's floods, and screen how large the floods of scenarios are."""
