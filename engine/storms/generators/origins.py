"""Record where each value of a scenario was copied from."""

from typing import NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, divide
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.sphere import distance_km


class Origins(NamedTuple):
    """Each array is over (time, site). `site` is -1 for a value that was given, or is missing."""

    episode: Ints
    step: Ints
    site: Ints

    @classmethod
    def whole(cls, episode: int, steps: int, sites: Ints) -> "Origins":
        """Give the origins of a storm that copies one episode, step for step."""
        return cls(*np.broadcast_arrays(episode, np.arange(steps)[:, None], sites))

    def travelled_km(self, geometry: Geometry) -> Floats:
        distances = distance_km(geometry.points[self.site], geometry.points)
        return np.where(self.site < 0, np.nan, distances)

    def verbatim_share(self, geometry: Geometry) -> float:
        """Give the share of neighbours, in space or time, that were neighbours in one episode."""
        if geometry.grid is None:
            return 1.0
        rows, columns = geometry.cells
        steps = np.arange(len(self.site))[:, None]
        # Two neighbours were copied together if they came from one episode by one move.
        down, across = rows[self.site] - rows, columns[self.site] - columns
        copies = np.where(self.site < 0, np.nan, [self.episode, self.step - steps, down, across])
        spread = geometry.to_grid(copies)
        changes = [np.abs(np.diff(spread, axis=axis)).sum(axis=0).ravel() for axis in (1, 2, 3)]
        change = np.concatenate(changes)
        return float(divide(np.sum(change == 0, dtype=float), np.sum(~np.isnan(change))))
