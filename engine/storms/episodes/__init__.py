"""Cost functionals, and the storms that they pick."""
