"""The two pages that draw fields, Downscaling and Stations, share these parts."""
