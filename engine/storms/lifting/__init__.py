"""These modules raise an observed storm to a rarer one."""
