"""A statistic turns a window of rain into one number, its cost. `table` lists them."""
