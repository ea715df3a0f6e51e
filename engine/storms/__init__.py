"""This package leads from a record to design depths and scenarios, for the Storms page."""
