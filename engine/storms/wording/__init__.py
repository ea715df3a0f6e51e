"""These modules put results, checks and warnings into sentences."""
