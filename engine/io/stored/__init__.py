"""These modules read and write stormlift's own files."""
