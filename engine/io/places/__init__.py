"""These modules find where a variable's cells or gauges lie."""
