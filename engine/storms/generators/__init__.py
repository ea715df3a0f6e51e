"""A generator makes new storms. `base` says what it must do, and `table` lists them."""
