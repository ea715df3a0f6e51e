"""Each module reads one kind of file that a setting can name, such as a catchment."""
