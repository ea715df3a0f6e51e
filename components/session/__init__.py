"""These modules hold what every page keeps for one visitor."""
