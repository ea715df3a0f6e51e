"""The Downscaling page shows fine fields and return levels, drawn from a coarse record."""
