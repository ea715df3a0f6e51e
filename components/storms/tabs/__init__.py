"""These modules make the Storms page's tabs."""
