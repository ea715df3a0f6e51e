"""These modules read text tables and workbooks, whatever they hold."""
