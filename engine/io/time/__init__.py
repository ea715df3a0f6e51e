"""These modules turn the dates in files into step numbers on one regular axis."""
