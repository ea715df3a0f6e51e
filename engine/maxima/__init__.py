"""Draw maps of a year's maxima, given those at some gauges (Bechler, Bel and Vrac 2015)."""
