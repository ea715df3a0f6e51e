"""This module reads a flood model's grid from any map on it."""

from pathlib import Path

import numpy as np
import xarray as xr

from stormlift.engine.core.arrays import Mask
from stormlift.engine.core.grid import Grid
from stormlift.engine.io.formats import GRID_FORMATS
from stormlift.engine.io.formats.kinds import kind_of
from stormlift.engine.io.places.coordinates import describes_places
from stormlift.engine.io.places.sites import read_layout
from stormlift.engine.io.places.systems import given_system, system_of
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.files import NETCDF_LOCK

# wflow's name for the map that marks its active cells, then the usual ones for heights.
_PREFERRED = ("subcatch", "msk", "mask", "dem", "elev")


def read_model_grid(path: Path, crs: str | None) -> tuple[Grid, Mask]:
    """Read the grid and its active cells, over (y, x). A cell is active if it has a value."""
    maps = [
        (dataset, array)
        for dataset in _datasets(path)
        for array in dataset.data_vars.values()
        if array.ndim >= 2 and array.dtype.kind in "fiu" and not describes_places(array)
    ]
    if not maps:
        raise StudyError(f"{path.name} holds no map. Give ‹grid› the model's DEM or static maps.")
    dataset, array = min(maps, key=lambda pair: (_rank(str(pair[1].name)), pair[1].ndim))
    if (written := system_of(dataset, array, None)) and crs:
        given = given_system(crs)
        is_same = written.equals(given, ignore_axis_order=True)
        if not is_same and written.to_epsg() != (given.to_epsg() or 0):
            raise StudyError(
                f"{path.name} is in {written.name}, and ‹crs› says {given.name}. Leave ‹crs› out, "
                "or correct the file."
            )
    with NETCDF_LOCK:
        layout = read_layout(dataset, array, array.dims, crs, guess_km=False)
    grid = layout.sites
    if not (isinstance(grid, Grid) and grid.is_regular):
        raise StudyError(
            f"The grid of {path.name} is not regular in x and y. Give ‹crs› and ‹resolution› "
            "instead."
        )
    first = array.variable.isel({dim: 0 for dim in array.dims if dim not in layout.dims})
    return grid, np.isfinite(layout.take(first)).reshape(grid.shape)


def _datasets(path: Path) -> list[xr.Dataset]:
    if grid_format := GRID_FORMATS.get(kind_of(path) or ""):
        return grid_format.open(path)
    raise StudyError(
        f"{path.name} is no GeoTIFF, NetCDF or ESRI ASCII grid. Give ‹grid› a map of one of those."
    )


def _rank(name: str) -> int:
    return next((n for n, part in enumerate(_PREFERRED) if part in name.lower()), len(_PREFERRED))
