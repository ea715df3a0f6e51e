"""This package finds a record's files, tells what they are, and opens the gridded ones.

To add a gridded format, write a module that defines its `GridFormat`, and list that below under the
name that users should see.
"""

from stormlift.engine.io.formats import geotiff, grib, netcdf, radolan, zarr_store

GRID_FORMATS = {
    "NetCDF": netcdf.NETCDF,
    "Zarr": zarr_store.ZARR,
    "GRIB": grib.GRIB,
    "GeoTIFF": geotiff.GEOTIFF,
    "ESRI ASCII": geotiff.ESRI_ASCII,
    "RADOLAN": radolan.RADOLAN,
}
