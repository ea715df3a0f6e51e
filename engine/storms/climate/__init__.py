"""Design for another climate than the record's: by a stated allowance, or by its own trend."""
