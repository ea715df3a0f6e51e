"""This package reads records and other inputs, and reads and writes what stormlift stores."""
