"""These modules make one record of opened files. `opening` is the way in."""
