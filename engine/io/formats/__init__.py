"""Gridded formats. Each opener gives a file's datasets, lazily and as the file has them."""

from collections.abc import Callable
from pathlib import Path

import xarray as xr

from stormlift.engine.io.formats.geotiff import open_geotiff
from stormlift.engine.io.formats.grib import open_grib
from stormlift.engine.io.formats.netcdf import open_groups
from stormlift.engine.io.formats.zarr_store import open_zarr

OPENERS: dict[str, Callable[[Path], list[xr.Dataset]]] = {
    "NetCDF": open_groups,
    "Zarr": open_zarr,
    "GRIB": open_grib,
    "GeoTIFF": open_geotiff,
}
