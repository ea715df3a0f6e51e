"""Generalized r-Pareto processes, of de Fondeville and Davison (2022)."""
