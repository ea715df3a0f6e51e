"""Fit the tail's shape cell by cell, pooled over all cells, or smoothed between them."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.roots import root
from stormlift.engine.core.sphere import EARTH_RADIUS_KM
from stormlift.engine.runtime.tasks import run_tasks, spans
from stormlift.engine.storms.margins import gpd

_LABEL = "Fitting tails"
_TASK_EXCESSES = 1 << 18
_SMOOTH_SHAPES = np.linspace(*gpd.SHAPE_BOUNDS, 61)


@dataclass(frozen=True)
class Excesses:
    """It holds one sorted sample for each site, laid end to end."""

    values: Floats
    offsets: Ints

    @classmethod
    def of(cls, samples: list[Floats]) -> "Excesses":
        return cls(np.concatenate(samples), np.cumsum([0, *map(len, samples)]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, site: int) -> Floats:
        return self.values[self.offsets[site] : self.offsets[site + 1]]

    def spans(self) -> list[range]:
        return spans(len(self), _TASK_EXCESSES * len(self) // len(self.values))


def cell_shapes(excesses: Excesses) -> Floats:
    return np.concatenate(list(run_tasks(_LABEL, partial(_fit_span, excesses), excesses.spans())))


def pooled_shapes(excesses: Excesses) -> Floats:
    """Fit one shape for all, by the independence likelihood with a scale for each site."""

    def slope_at(shape: float) -> float:
        return float(_profiles(excesses, np.array([shape]))[:, 0, 2].sum())

    likelihood, slope = _profiles(excesses, gpd.SCAN_SHAPES)[..., 1:].sum(axis=0).T
    low, high = _bracket(likelihood[None], slope[None])
    shape = gpd.SCAN_SHAPES[low[0]]
    if low != high:
        shape = root(slope_at, shape, gpd.SCAN_SHAPES[high[0]], xtol=1e-7)
    return np.full(len(excesses), shape)


def smooth_shapes(excesses: Excesses, points: Floats, bandwidth_km: float) -> Floats:
    """Each site's shape maximises all sites' likelihoods, weighted by a Gaussian of distance."""
    table = _profiles(excesses, _SMOOTH_SHAPES)[..., 1:].reshape(len(points), -1)
    task = partial(_smooth_span, table, points, bandwidth_km)
    pieces = spans(len(points), (1 << 21) // len(points))
    return np.concatenate(list(run_tasks("Smoothing shapes", task, pieces)))


def scales_for(excesses: Excesses, shapes: Floats) -> Floats:
    return _profiles(excesses, shapes[:, None])[:, 0, 0]


def _fit_span(excesses: Excesses, span: range) -> Floats:
    offsets = excesses.offsets[span.start : span.stop + 1]
    return gpd.fit_each(excesses.values, offsets, gpd.SCAN_SHAPES)


def _profiles(excesses: Excesses, shapes: Floats) -> Floats:
    trials = np.broadcast_to(shapes, (len(excesses), shapes.shape[-1]))
    task = partial(_profile_span, excesses, trials)
    return np.concatenate(list(run_tasks(_LABEL, task, excesses.spans())))


def _profile_span(excesses: Excesses, shapes: Floats, span: range) -> Floats:
    offsets = excesses.offsets[span.start : span.stop + 1]
    return gpd.profile_each(excesses.values, offsets, shapes[span.start : span.stop].copy())


def _bracket(likelihood: Floats, slope: Floats) -> tuple[Ints, Ints]:
    """Give the trial shapes on each side of every row's peak. They are equal at a bound."""
    best = likelihood.argmax(axis=1)
    rows = np.arange(len(best))
    rising = slope[rows, best] > 0
    other = np.clip(best + np.where(rising, 1, -1), 0, likelihood.shape[1] - 1)
    other = np.where((slope[rows, other] > 0) == rising, best, other)
    return np.minimum(best, other), np.maximum(best, other)


def _smooth_span(table: Floats, points: Floats, bandwidth_km: float, span: range) -> Floats:
    chords = np.maximum(2 - 2 * points[span.start : span.stop] @ points.T, 0)
    chords[np.arange(len(span)), span] = 0
    weights = np.exp(-0.5 * chords * (EARTH_RADIUS_KM / bandwidth_km) ** 2)
    likelihood, slope = np.moveaxis((weights @ table).reshape(len(span), -1, 2), -1, 0)
    low, high = _bracket(likelihood, slope)
    rows = np.arange(len(span))
    fall = np.where(low == high, np.inf, slope[rows, low] - slope[rows, high])
    width = _SMOOTH_SHAPES[high] - _SMOOTH_SHAPES[low]
    shapes: Floats = _SMOOTH_SHAPES[low] + width * slope[rows, low] / fall
    return shapes
