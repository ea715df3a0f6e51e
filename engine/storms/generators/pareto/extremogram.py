"""Estimate the extremogram from storms, in classes of distance, direction and lag."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from stormlift.engine.core.arrays import Floats, Ints, Values, divide
from stormlift.engine.dependence.models import Dependence
from stormlift.engine.dependence.places import Places
from stormlift.engine.runtime.kernels import kernel
from stormlift.engine.storms.generators.pareto.sample import Sample

_MOST_PAIRS = 20_000
_DISTANCES, _DIRECTIONS = 12, 16


@dataclass(frozen=True, eq=False)
class Extremogram:
    lags: Floats
    """Each class has a row of km east, km north and hours."""
    joint: Floats
    single: Floats
    """It counts how often one place of a pair was above its local quantile; `joint`, both."""

    @property
    def values(self) -> Floats:
        return self.joint / self.single

    @property
    def weights(self) -> Floats:
        """Pairs overlap, so a class counts for more only until it has a typical number."""
        weights = self.single / (self.single + np.median(self.single))
        return np.asarray(weights / weights.sum())

    def squared_error(self, model: Dependence) -> float:
        return float(self.weights @ (model.extremogram(self.lags) - self.values) ** 2)

    def table(self, model: Dependence) -> pd.DataFrame:
        east, north, hours = self.lags.T
        columns = {"distance_km": np.hypot(east, north), "east_km": east, "north_km": north}
        columns |= {"lag_hours": hours, "empirical": self.values, "weight": self.weights}
        return pd.DataFrame(columns | {"fitted": model.extremogram(self.lags)})


class Pairs:
    """It holds all pairs of sites or, of very many, a sample as rich in near pairs as in far."""

    def __init__(self, places: Places) -> None:
        sites, self._hours = np.column_stack([places.x, places.y]), places.step_hours
        self._first, self._second = _pairs(sites, places.extent_km)
        self._steps = np.array(sorted({0, 1, 2, 3, places.steps // 2} & {*range(places.steps)}))
        apart = sites[self._second] - sites[self._first]
        distances, bearings = np.hypot(*apart.T), np.arctan2(apart[:, 1], apart[:, 0])
        near = distances[distances > 0].min(initial=places.extent_km or 1)
        edges = np.geomspace(near * 0.99, distances.max() + near, _DISTANCES)
        rings = np.digitize(distances, edges)
        sectors = np.rint(bearings / (2 * np.pi) * _DIRECTIONS).astype(int) % _DIRECTIONS
        self._classes = np.unique(rings * _DIRECTIONS + sectors, return_inverse=True)[1]
        east, north, length = (np.bincount(self._classes, km) for km in (*apart.T, distances))
        stretch = np.nan_to_num(divide(length / np.bincount(self._classes), np.hypot(east, north)))
        self._apart = np.column_stack([east, north]) * stretch[:, None]

    def extremogram(self, sample: Sample) -> Extremogram:
        counts = np.zeros((2, len(self._steps), len(self._apart)))
        for storm, radius in zip(sample.pareto, sample.radii, strict=True):
            _count(storm, radius, self._first, self._second, self._classes, self._steps, counts)
        hours = np.repeat(self._steps * self._hours, len(self._apart))
        lags = np.column_stack([np.tile(self._apart, (len(self._steps), 1)), hours])
        joint, single = counts.reshape(2, -1)
        kept = (single > 0) & lags.any(axis=1)
        return Extremogram(lags[kept], joint[kept], single[kept])


def _pairs(sites: Floats, extent: float) -> tuple[Ints, Ints]:
    count = len(sites)
    if count**2 <= _MOST_PAIRS:
        return np.divmod(np.arange(count**2), count)
    random, tree = np.random.default_rng(0), KDTree(sites)
    first = random.integers(count, size=_MOST_PAIRS)
    near = max(np.median(tree.query(sites[first[:200]], 2)[0][:, 1]), extent / 1e4)
    lengths = np.exp(random.uniform(np.log(near / 3), np.log(extent), _MOST_PAIRS))
    moves = lengths * np.exp(2j * np.pi * random.random(_MOST_PAIRS))
    second = tree.query(sites[first] + np.column_stack([moves.real, moves.imag]))[1]
    return np.divmod(np.unique(first * count + second), count)


@kernel
def _count(
    storm: Values,
    radius: float,
    first: Ints,
    second: Ints,
    classes: Ints,
    steps: Ints,
    counts: Floats,
) -> None:
    weights = np.where(storm > 1, np.maximum(storm / radius, 1.0), 0 * storm)
    for lag in range(len(steps)):
        for step in range(len(storm) - steps[lag]):
            now, later = weights[step], weights[step + steps[lag]]
            for pair in range(len(first)):
                one, other = now[first[pair]], later[second[pair]]
                if one + other > 0:  # Not so if either is missing.
                    counts[0, lag, classes[pair]] += min(one, other)
                    counts[1, lag, classes[pair]] += (one + other) / 2
