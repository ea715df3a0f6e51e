"""A support is the area that a cost is taken over: the domain, a disc or a catchment."""
