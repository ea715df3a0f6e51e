"""Every use of another library's private parts lies here, so that an upgrade touches one folder."""
