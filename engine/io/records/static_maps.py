"""This module reads maps without time, such as elevation, onto a record's sites."""

from pathlib import Path

import numpy as np
import xarray as xr

from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.io.formats import GRID_FORMATS
from stormlift.engine.io.formats.finding import contents, named
from stormlift.engine.io.places.coordinates import describes_places
from stormlift.engine.io.places.layout import Layout
from stormlift.engine.io.places.sites import read_layout
from stormlift.engine.io.variables import Field
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.files import NETCDF_LOCK


def own_maps(field: Field, layout: Layout, geometry: Geometry) -> dict[str, Floats]:
    """Read the maps that lie in the record's own file."""
    return {
        name: layout.take(array.variable)[geometry.index].astype(float)
        for name, array in _candidates(field.dataset).items()
        if set(array.dims) == set(layout.dims) and name != field.name
    }


def read_map(path: Path, variable: str | None, onto: Geometry) -> Floats:
    """Read a map on any grid onto these sites.

    A site gets the mean of the map's cells that lie in it, or else the cell that it lies in.
    """
    maps = maps_in(path)
    if variable is None and len(maps) == 1:
        (variable,) = maps
    if variable not in maps:
        raise StudyError(
            f"It is not clear which map of {path.name} to use. Name one after a colon, as in "
            f"{path.name}:{next(iter(maps))}. It has: {', '.join(maps)}."
        )
    dataset, array = maps[variable]
    with NETCDF_LOCK:
        layout = read_layout(dataset, array, array.dims)
    cells, values = layout.geometry(), layout.take(array.variable).astype(float)
    if cells.grid is None:
        raise StudyError(f"{path.name} holds points, not a map. Give a file with a grid.")
    sites = onto.sites_under(cells.lon, cells.lat)
    inside = (sites >= 0) & np.isfinite(values)
    sums = np.bincount(sites[inside], values[inside], len(onto))
    counts = np.bincount(sites[inside], minlength=len(onto))
    under = cells.sites_under(onto.lon, onto.lat)
    enclosing = np.where(under < 0, np.nan, values[under])
    return np.where(counts > 0, sums / np.maximum(counts, 1), enclosing)


def maps_in(path: Path) -> dict[str, tuple[xr.Dataset, xr.DataArray]]:
    files = [file for top in named(path) for file in contents(top) if file.kind in GRID_FORMATS]
    datasets = [dataset for file, kind in files for dataset in GRID_FORMATS[kind].open(file)]
    return maps_of(datasets, path.name)


def maps_of(datasets: list[xr.Dataset], source: str) -> dict[str, tuple[xr.Dataset, xr.DataArray]]:
    maps = {
        name: (dataset, array.squeeze(drop=True))
        for dataset in datasets
        for name, array in _candidates(dataset).items()
        if sum(size > 1 for size in array.shape) == 2
    }
    if not maps:
        raise StudyError(f"{source} holds no map without time. Give a file that does.")
    return maps


def _candidates(dataset: xr.Dataset) -> dict[str, xr.DataArray]:
    return {
        str(name): array
        for name, array in dataset.data_vars.items()
        if array.dtype.kind in "fiu" and not describes_places(array)
    }
