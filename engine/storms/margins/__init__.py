"""Each cell's distribution, and the standard scale."""
