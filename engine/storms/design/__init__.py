"""These modules give an area's design depths, by each estimator, with their checks."""
