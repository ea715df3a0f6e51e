"""Any page can use these parts."""
