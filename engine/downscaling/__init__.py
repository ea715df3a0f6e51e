"""Infer extremes at points from those of cell averages (Engelke, de Fondeville, Oesting 2019)."""
