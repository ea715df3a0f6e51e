"""These modules give each window of the record a cost, and pick the costliest as episodes."""
