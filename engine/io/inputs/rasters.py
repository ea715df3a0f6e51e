"""This module reads covariates on a fine grid."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.io.places.layout import Box
from stormlift.engine.io.places.sites import read_layout
from stormlift.engine.io.records.static_maps import maps_in, maps_of
from stormlift.engine.runtime.cache import STAGES
from stormlift.engine.runtime.errors import StudyError, Unclear
from stormlift.engine.runtime.files import NETCDF_LOCK, identity
from stormlift.engine.runtime.limits import MOST_FINE_CELLS
from stormlift.engine.study.reading import Reading

_FLAGS = (-32768, -32767, -9999, -999, 32767, 65535)


@dataclass(frozen=True, eq=False)
class Raster:
    """A raster holds maps on one grid, or values at a table's places, which count as gauges."""

    name: str
    geometry: Geometry
    maps: dict[str, Floats]
    """Each runs over the cells, with NaN for no value. `lon` and `lat` are among them."""
    key: Hashable

    @property
    def own_maps(self) -> list[str]:
        return [name for name in self.maps if name not in ("lon", "lat")]

    def thinned(self, every: int) -> "Raster":
        """Keep one row and column in `every`, and of those only the cells that have values."""
        geometry, grid = self.geometry, self.geometry.grid
        assert grid is not None
        rows, columns = geometry.cells
        known = np.isfinite([self.maps[name] for name in self.own_maps or ["lon"]]).any(axis=0)
        kept = np.flatnonzero(known & (rows % every == 0) & (columns % every == 0))
        grid = replace(grid, x=grid.x[::every], y=grid.y[::every])
        index = rows[kept] // every * len(grid.x) + columns[kept] // every
        area = geometry.area[kept] * every**2
        thinned = Geometry(geometry.lon[kept], geometry.lat[kept], area, index, grid)
        maps = {name: values[kept] for name, values in self.maps.items()}
        return Raster(self.name, thinned, maps, (self.key, every))


def is_height(name: str) -> bool:
    return bool(re.match(r"elev|dem$|alt|oro|height|h(ö|oe)he|quota", name, re.IGNORECASE))


def open_raster(
    source: Path | xr.Dataset, reading: Reading | None = None, name: str = "xarray"
) -> Raster:
    """Open a file's maps. `reading` gives only the box, and the CRS if the file has none."""
    box, crs = (reading.box, reading.crs) if reading else (None, None)
    if isinstance(source, xr.Dataset):
        return _raster(name, maps_of([source], name), box, crs, object())
    if not source.exists():
        raise StudyError(f"There is no file {source}. Check its name.")
    key = ("raster", identity(source), box, crs)
    return STAGES.get(key, lambda: _raster(source.name, maps_in(source), box, crs, key))


def _raster(
    name: str,
    maps: dict[str, tuple[xr.Dataset, xr.DataArray]],
    box: Box | None,
    crs: str | None,
    key: Hashable,
) -> Raster:
    dataset, first = max(maps.values(), key=lambda pair: pair[1].size)
    with NETCDF_LOCK:
        try:
            layout = read_layout(dataset, first, first.dims, box=box)
        except Unclear:
            layout = read_layout(dataset, first.rename(name), first.dims, crs, box)
    if isinstance(layout.sites, Geometry):
        raise StudyError(f"{name} holds points, not a map. Give a file with a grid.")
    if (count := int(np.prod(layout.sites.shape))) > MOST_FINE_CELLS:
        raise StudyError(
            f"{name} has {count:,} cells; the limit is {MOST_FINE_CELLS:,}. Crop it (‹box›), or "
            "coarsen it."
        )
    geometry, values = layout.geometry(), {}
    for title, (_, array) in maps.items():
        if array.sizes == first.sizes:
            taken = layout.take(array.variable)[geometry.index].astype(float)
            is_missing = np.isin(taken, _FLAGS) | ~(np.abs(taken) < 1e30)
            values[title] = np.where(is_missing, np.nan, taken)
    if list(values) == ["band_data"]:  # A GeoTIFF does not name its band.
        values = {"elevation" if "dem" in name.lower() else "raster": values["band_data"]}
    lon = (geometry.lon - geometry.lon[0] + 180) % 360 - 180 + geometry.lon[0]
    return Raster(name, geometry, values | {"lon": lon, "lat": geometry.lat}, key)
