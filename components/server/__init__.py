"""These modules serve the pages, to one user or to a room."""
