"""Proportional lifting multiplies a storm, in its own units, by one factor."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats, Values
from stormlift.engine.core.roots import root
from stormlift.engine.storms.episodes.functional import Functional
from stormlift.engine.storms.lifting.tempering import Limits, breaks_limits, capped, step_gains

MOST_FACTOR = 1000.0
_LEAST_MOVED = 1e-9
"""A storm that was tempered only outside the area still counts as tempered."""


class Scaled(NamedTuple):
    storm: Values
    factor: float
    moved: float = 0.0
    """Tempering moved this share of the rain over the area to other steps or sites."""
    within_limits: bool = True


@dataclass(frozen=True)
class Proportional:
    functional: Functional
    base: Values | None
    """Temperature and wind scale their excess over this value at each site. Rain has none."""

    def reach(self, storm: Values) -> Floats:
        """Give the least and the most cost that the storm can be scaled to."""
        if self.base is None:
            return np.array([0, MOST_FACTOR * np.nan_to_num(self.functional(storm))])
        return np.array([self.functional(self._times(storm, end)) for end in (0, MOST_FACTOR)])

    def to(self, storm: Values, magnitude: float, limits: Limits | None) -> Scaled:
        """Scale the storm to this cost, or as near as it gets, and temper it if it breaks limits.

        One whose bursts cannot be held is still held at its sites, if that keeps its total.
        """
        factor = self._factor(storm, magnitude)
        scaled, weights = self._times(storm, factor), self.functional.support.layout.site_weight
        excess = scaled if self.base is None else scaled - self.base
        if limits is None or not breaks_limits(excess, weights, limits):
            return Scaled(scaled, factor)
        inside = np.flatnonzero(weights)
        for kept in (limits, limits.without_bursts()):
            gains = step_gains(np.take(excess, inside, 1), weights[inside], kept.of_sites(inside))
            if len(gains):
                tempered = capped(excess, gains, kept)
                change = np.nansum(np.abs(tempered - excess) * weights)
                moved = float(change / np.nansum(np.maximum(excess, 0) * weights) / 2)
                if self.base is not None:
                    tempered = np.where(excess > 0, tempered + self.base, scaled)
                return Scaled(tempered, factor, max(moved, _LEAST_MOVED), kept is limits)
        return Scaled(scaled, factor, within_limits=False)

    def _times(self, storm: Values, factor: float) -> Values:
        if self.base is None:
            return storm * np.float32(factor)
        return np.asarray(storm + np.float32(factor - 1) * np.maximum(storm - self.base, 0))

    def _factor(self, storm: Values, magnitude: float) -> float:
        least, most = self.reach(storm)
        if not least < magnitude < most:
            return 0.0 if magnitude <= least else MOST_FACTOR
        if self.base is None:
            return float(MOST_FACTOR * magnitude / most)

        def miss(factor: float) -> float:
            return self.functional(self._times(storm, factor)) - magnitude

        return root(miss, 0, MOST_FACTOR, xtol=1e-7)
