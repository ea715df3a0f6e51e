"""These modules implement generalized r-Pareto processes (de Fondeville and Davison 2022)."""
