"""A layout says where a variable's sites lie, and how to take them from its array."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from stormlift.engine.core.arrays import Floats, Ints, Mask
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.grid import Grid
from stormlift.engine.core.sphere import distance_km, wrapped
from stormlift.engine.runtime.errors import StudyError, Unclear
from stormlift.engine.runtime.files import NETCDF_LOCK
from stormlift.engine.runtime.limits import MOST_CELLS

Box = tuple[float, float, float, float]
"""A box gives its west, south, east and north edges, in degrees."""


@dataclass(frozen=True, eq=False)
class Layout:
    sites: Grid | Geometry
    """The sites are a grid's cells, or gauges."""
    dims: tuple[Hashable, ...]
    orders: tuple[Ints, ...]
    """For each of `dims`, these give the positions in the file of the grid's rows or columns."""
    box: Box | None = None
    warnings: tuple[str, ...] = ()

    def geometry(self) -> Geometry:
        """Give the geometry of all sites within the box, with or without data."""
        whole = Geometry.of_grid(self.sites) if isinstance(self.sites, Grid) else self.sites
        if whole.placed and not np.isfinite(whole.lon).all():
            raise StudyError(
                "Some cells lie nowhere on Earth. Check x, y and their coordinate system (‹crs›)."
            )
        if self.box is None:
            return whole
        whole.require_place("Cropping to a box (‹box›)")
        inside = np.flatnonzero(in_box(whole.lon, whole.lat, self.box))
        if len(inside) == 0:
            raise empty_box(whole.lon, whole.lat)
        return whole.subset(inside)

    def take(self, variable: xr.Variable) -> Floats:
        """Read only our sites, over the variable's other dimensions and the flattened grid."""
        window = {
            dim: slice(order.min(), order.max() + 1)
            for dim, order in zip(self.dims, self.orders, strict=True)
        }
        with NETCDF_LOCK:
            loaded = variable.isel(window).compute()
        values: Floats = loaded.transpose(..., *self.dims).to_numpy()
        lead = values.ndim - len(self.dims)
        for axis, order in enumerate(self.orders, lead):
            gaps = np.diff(order)
            if (gaps == -1).all():
                values = np.flip(values, axis)
            elif (gaps != 1).any():
                values = np.take(values, order - order.min(), axis)
        return values.reshape(*values.shape[:lead], -1)

    def matches(self, other: "Layout") -> bool:
        ours, theirs = self.sites, other.sites
        if not (isinstance(ours, Grid) and isinstance(theirs, Grid)):
            if isinstance(ours, Grid) or isinstance(theirs, Grid) or len(ours) != len(theirs):
                return False
            if not (ours.placed and theirs.placed):
                return ours.placed == theirs.placed and ours.names == theirs.names
            return bool((distance_km(ours.points, theirs.points) < 0.01).all())
        if ours.shape != theirs.shape:
            return False
        same_axes = np.array_equal(ours.x, theirs.x) and np.array_equal(ours.y, theirs.y)
        if ours.crs and ours.crs is theirs.crs and same_axes:
            return True
        few = [0, 1, -1]
        first, second = (grid.lattice(grid.x[few], grid.y[few]) for grid in (ours, theirs))
        slack_km = 0.02 * distance_km(first[0, 0], first[1, 1])
        return bool((distance_km(first, second) < slack_km).all())


def in_box(lon: Floats, lat: Floats, box: Box) -> Mask:
    """A box whose east is less than its west crosses the date line."""
    west, south, east, north = box
    width = east - west + (360 if east < west else 0)
    between_meridians = (lon - west + 1e-6) % 360 <= width + 2e-6
    return between_meridians & (lat >= south - 1e-6) & (lat <= north + 1e-6)


def empty_box(lon: Floats, lat: Floats) -> Unclear:
    ends = (wrapped(lon).min(), lat.min(), wrapped(lon).max(), lat.max())
    return Unclear(
        "The box holds no gauge, or fewer than two rows and columns of cells. The record spans "
        f"about {','.join(f'{end:.4g}' for end in ends)}: give ‹box› as WEST,SOUTH,EAST,NORTH in "
        "that.",
        "box",
    )


def check_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise Unclear(
            f"The grid has {count:,} cells; the limit is {MOST_CELLS:,}. Crop it with ‹box›.", "box"
        )
