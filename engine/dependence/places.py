"""Lay out the points of a field: sites on a plane, at each of some time steps."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyproj

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.sphere import EARTH_RADIUS_KM
from stormlift.engine.runtime.lazy import lazy


class Lattice(NamedTuple):
    """Places each site in a row and a column of a regular grid, counted from 0."""

    rows: Ints
    columns: Ints
    row_km: float
    column_km: float


@dataclass(frozen=True, eq=False)
class Places:
    """Holds the sites' `x` and `y` in km, and the steps at which a field has values there."""

    x: Floats
    y: Floats
    lattice: Lattice | None = None
    steps: int = 1
    step_hours: float = 1.0

    @classmethod
    def on_lattice(cls, lattice: Lattice, steps: int = 1, step_hours: float = 1.0) -> "Places":
        x, y = lattice.columns * lattice.column_km, lattice.rows * lattice.row_km
        return cls(x, y, lattice, steps, step_hours)

    @classmethod
    def of(cls, geometry: Geometry, steps: int = 1, step_hours: float = 1.0) -> "Places":
        """A grid counts as regular, with its typical cell; east and north are along its axes."""
        if geometry.grid is None:
            x, y = plane_about(geometry)(geometry.lon, geometry.lat)
            return cls(x, y, None, steps, step_hours)
        rows, columns = (along - along.min() for along in geometry.cells)
        return cls.on_lattice(Lattice(rows, columns, *geometry.grid.cell_km), steps, step_hours)

    def __len__(self) -> int:
        return self.steps * len(self.x)

    @lazy
    def points(self) -> Floats:
        """Give x, y and the hour of each point, over (step × site, 3)."""
        hours = np.repeat(np.arange(self.steps) * self.step_hours, len(self.x))
        return np.column_stack([np.tile(self.x, self.steps), np.tile(self.y, self.steps), hours])

    @lazy
    def extent_km(self) -> float:
        return float(np.hypot(np.ptp(self.x), np.ptp(self.y)))


def plane_about(geometry: Geometry) -> pyproj.Proj:
    """Make a projection from degrees to km that keeps distances from the sites' middle true."""
    x, y, z = geometry.points.mean(axis=0)
    lon, lat = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return pyproj.Proj(proj="aeqd", lon_0=lon, lat_0=lat, R=EARTH_RADIUS_KM)


def draw_subsets(places: Places, count: int, size: int) -> Ints:
    """Draw the subsets of points for a composite likelihood, over (subset, point).

    Each lies at two steps, in a patch that is as often small as large.
    """
    if size >= len(places):
        return np.arange(len(places))[None]
    random, sites, subsets = np.random.default_rng(0), len(places.x), []
    for _ in range(count):
        centre = random.integers(sites)
        nearest = np.argsort(np.hypot(places.x - places.x[centre], places.y - places.y[centre]))
        patch = nearest[: int(np.ceil(size * max(sites / size, 1) ** random.random()))]
        spanned = min(max(-(-size // sites), 2), places.steps)
        lag = random.integers(1, max(places.steps // 3, 1) + 1) if spanned == 2 else 1
        steps = lag * np.arange(spanned) + random.integers(places.steps - lag * (spanned - 1))
        subsets.append(random.choice((steps[:, None] * sites + patch).ravel(), size, replace=False))
    return np.array(subsets)
