"""These modules make a record of one gauge, or of a network, from tables."""
