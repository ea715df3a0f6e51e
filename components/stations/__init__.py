"""The Stations page shows maps of a year's maxima, given those at the gauges."""
