"""These modules fit each site's distribution, and map its values to a common standard scale."""
