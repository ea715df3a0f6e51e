"""Transposition moves storms that fell elsewhere in a region onto the catchment."""
