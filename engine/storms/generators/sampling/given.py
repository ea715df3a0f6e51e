"""Place the values that every storm must honour, and lift storms around them."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Values
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.record import Record
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.storms.lifting import lifters
from stormlift.engine.storms.lifting.to_cost import Lifting
from stormlift.engine.study.sampling_settings import GivenValue

_NEAREST = 8
_LEAST_RANGE_CELLS = 4.0


def placed(record: Record, steps: int, points: Sequence[GivenValue], start: range) -> Values:
    """Lay the given values out over (step, site), with NaN where the storm is free.

    The record's steps `start` become the storm's first steps.
    """
    geometry, given = record.geometry, np.full((steps, len(record.geometry)), np.nan, np.float32)
    if len(start) >= steps:
        raise StudyError(
            f"The start has {wording.counted(len(start), 'step')}, which leaves none of the "
            f"storm's {steps} to make. Shorten it (‹ds_start›), or lengthen the storm (‹duration›)."
        )
    given[: len(start)] = record.values.read(start.start, start.stop)
    if len(start) and np.isnan(given).all():
        raise StudyError("The record has no data in the start's steps. Choose others (‹ds_start›).")
    if not points:
        return given
    lon, lat = np.array(points)[:, :2].T
    sites = geometry.sites_under(lon, lat)
    for (east, north, step, value), site in zip(points, sites, strict=True):
        if step == 0 and steps > 1:
            raise StudyError(
                f"The storm has {steps} steps, so each given value needs its step. Add a column "
                "`step`, numbered from 1 (‹ds_given›)."
            )
        step = step or 1
        where = f"The value given at {east:g},{north:g} for step {step}"
        if site < 0:
            raise StudyError(
                f"{where} lies in no cell with data. Check the order of longitude and latitude, "
                "or remove it (‹ds_given›)."
            )
        if not 1 <= step <= steps:
            raise StudyError(
                f"{where} lies outside the storm. Number the steps from 1 to {steps} (‹ds_given›), "
                "or change the storm's length (‹duration›)."
            )
        if record.quantity.zero_is_dry and value < 0:
            raise StudyError(f"{where} is negative. Leave missing values out (‹ds_given›).")
        if not np.isnan(other := given[step - 1, site]) and other != np.float32(value):
            raise StudyError(
                f"{where} is {value:g}, but its cell is already given as {other:g}. A cell has one "
                "value: keep one of them, or their mean (‹ds_given›)."
            )
        given[step - 1, site] = value
    return given


def misfit(given: Values, storm: Values) -> float:
    """Measure how unlike the given values are to a storm's at the same steps, wherever they lie.

    A lone value need only lie among the storm's; a whole step must follow their distribution.
    """
    gaps = []
    for held, values in zip(np.log1p(given), np.log1p(storm), strict=True):
        held = np.sort(held[~np.isnan(held)])
        if len(held) and not np.isnan(values).all():
            levels = (np.arange(len(held)) + 0.5) / len(held) + [[-0.4], [0.4]] / np.sqrt(len(held))
            low, high = np.nanquantile(values, np.clip(levels, 0, 1))
            gaps.append(np.abs(held - np.clip(held, low, high)))
    return float(np.concatenate(gaps).mean()) if gaps else np.inf


class Holding:
    """It lifts the free values of a storm, and bends those near the given ones to meet them."""

    def __init__(self, given: Values, geometry: Geometry, time_weight: float) -> None:
        """`given` is on the standard scale."""
        self._held = ~np.isnan(given)
        self._values = given[self._held]
        steps, sites = np.indices(given.shape).reshape(2, -1)
        rows, columns = geometry.cells
        places = np.column_stack([time_weight * steps, rows[sites], columns[sites]])
        reach = max(geometry.extent_km / geometry.spacing_km / 5, _LEAST_RANGE_CELLS)
        nearest = np.arange(1, min(_NEAREST, len(self._values)) + 1)
        apart, which = KDTree(places[self._held.ravel()]).query(places, nearest)
        # Franke and Little's weights, which end at `reach`, against a constant for "no change".
        weights = (np.maximum(reach - apart, 0) / np.maximum(apart, 1e-3)) ** 2
        weights /= weights.sum(axis=1, keepdims=True) + 4
        freedom = np.where(self._held, 0, 1 - weights.sum(axis=1).reshape(given.shape))
        self._freedom = freedom / (freedom.max() or 1)
        starts = np.arange(0, weights.size + 1, len(nearest))
        self._spread = sparse.csr_array(
            (weights.ravel(), which.ravel(), starts), (given.size, len(self._values))
        )
        self._spread.eliminate_zeros()

    def reach(self, lifting: Lifting, standard: Values) -> Floats:
        """Give the least and the most cost that the storm can reach with the given values held."""
        lifter = self._lifter(lifting, standard)
        return lifters.reach(lifter, lifting.cost) if lifter else np.zeros(2)

    def to(self, lifting: Lifting, standard: Values, magnitude: float) -> Values | None:
        """Lift the storm to this cost with the given values held, or give None if it cannot."""
        if (lifter := self._lifter(lifting, standard)) is None:
            return None
        least, most = lifters.reach(lifter, lifting.cost)
        if not least <= magnitude <= most:
            return None
        return lifting.grown(lifter, lifters.growth_to_value(lifter, lifting.cost, magnitude))

    def _lifter(self, lifting: Lifting, standard: Values) -> lifters.Lifter | None:
        logs = np.log1p(standard, dtype=float)
        misses = np.log1p(self._values, dtype=float) - logs[self._held]
        shift = (self._spread @ misses).reshape(logs.shape)
        moved = np.expm1(np.clip(logs + shift, 0, lifters.MOST_RARITY))
        bent = np.where(standard > 0, moved, 0).astype(np.float32)
        bent[self._held] = self._values
        # The free values must carry the cost, so graded lifting takes its pivot from them.
        for growing in (np.where(self._held, 0, bent), bent):
            if lifting.can_grow(growing):
                return _HeldLifter(lifting.lifter(growing), bent, self._freedom)
        return None


class _HeldLifter:
    """Growth fades towards the given values, which keeps their surroundings from a jump."""

    def __init__(self, free: lifters.Lifter, storm: Values, freedom: Floats) -> None:
        self._free, self._storm, self._freedom, self.costs = free, storm, freedom, free.costs

    def grown(self, growth: Floats) -> Values:
        # Twice as far, since the cost may rest on cells that take only a part of the growth.
        grown = self._free.grown(2 * growth)
        return (grown**self._freedom * self._storm ** (1 - self._freedom)).astype(np.float32)
