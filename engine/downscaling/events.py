"""Declustered extremes of the coarse record, and the test of their shape."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.stats import t as student

from stormlift.engine.core.arrays import Floats, Ints, Mask
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.storms.episodes.search import decluster
from stormlift.engine.storms.margins import gpd

BLOCKS = 15
FEWEST_PEAKS = 5
_SHAPES = (-0.5, 0.8)


class Peaks(NamedTuple):
    steps: Ints
    values: Floats
    threshold: float
    seen: Mask
    """The steps with a value."""

    def within(self, kept: Mask) -> "Peaks":
        inside = kept[self.steps]
        return Peaks(self.steps[inside], self.values[inside], self.threshold, self.seen & kept)


@dataclass(frozen=True, eq=False)
class Observed:
    values: Floats
    """Over (step, support), and missing outside the season."""
    quantile: float
    gap: int
    """Steps that an event rules out on each side."""

    def peaks_of(self, series: Floats) -> Peaks:
        seen = ~np.isnan(series)
        threshold = float(np.quantile(series[seen], self.quantile)) if seen.any() else np.inf
        steps = decluster(np.where(series > threshold, series, np.nan), self.gap, len(series))
        return Peaks(steps, series[steps], threshold, seen)

    @lazy
    def peaks(self) -> list[Peaks]:
        return [self.peaks_of(own.astype(float)) for own in self.values.T]

    @lazy
    def thresholds(self) -> Floats:
        return np.array([own.threshold for own in self.peaks])

    @lazy
    def period(self) -> float:
        """Steps from one peak to the next, in a typical support."""
        return sum(int(own.seen.sum()) for own in self.peaks) / sum(
            len(own.values) for own in self.peaks
        )

    @lazy
    def _spreads(self) -> Floats:
        return np.array(
            [(own.values - own.threshold).sum() / (len(own.values) or 1) or 1 for own in self.peaks]
        )

    def events(self, supports: Ints, complete: bool = True) -> tuple[Ints, Mask]:
        """The steps on which one of these is furthest above its threshold; and the steps seen."""
        excess = (self.values[:, supports] - self.thresholds[supports]) / self._spreads[supports]
        largest = excess.max(axis=1) if complete else np.fmax.reduce(excess, axis=1)
        steps = decluster(np.where(largest > 0, largest, np.nan), self.gap, len(largest))
        return steps, ~np.isnan(largest)

    def of(self, supports: Ints) -> "Observed":
        return replace(self, values=self.values[:, supports])

    @lazy
    def without_blocks(self) -> list[Mask]:
        """The steps that are kept when each stretch of the record is left out."""
        seen = np.cumsum(~np.isnan(self.values).all(axis=1))
        block = np.minimum(seen * BLOCKS // seen[-1], BLOCKS - 1)
        return [block != number for number in range(BLOCKS)]


class ShapeTest(NamedTuple):
    estimate: float
    replicates: Floats
    """With each block left out."""
    events: int

    @property
    def error(self) -> float:
        """The jackknife's is far too small in a sample that happens to lack large values."""
        return max(float(jackknife_error(self.replicates)), self.events**-0.5)

    @property
    def p_value(self) -> float:
        return float(2 * student.sf(abs(self.estimate) / self.error, BLOCKS - 1))

    @property
    def rejected(self) -> bool:
        return self.p_value < 0.05


def jackknife_error(replicates: Floats) -> Floats:
    return np.asarray(np.sqrt(len(replicates) - 1) * replicates.std(axis=0))


def shape_test(observed: Observed) -> ShapeTest:
    """One ξ for all, by independence likelihood, with each block left out in turn."""
    peaks = observed.peaks[:: 1 + len(observed.peaks) // 200]
    others = [_shape([own.within(kept) for own in peaks]) for kept in observed.without_blocks]
    events = observed.events(np.arange(len(observed.peaks)), complete=False)[0]
    return ShapeTest(_shape(peaks), np.array(others), len(events))


def _shape(peaks: list[Peaks]) -> float:
    samples = [np.sort(own.values - own.threshold) for own in peaks if len(own.values) >= 2]
    excesses, offsets = np.concatenate(samples), np.cumsum([0, *map(len, samples)])

    def loss(shape: float) -> float:
        return -float(
            gpd.profile_each(excesses, offsets, np.full((len(samples), 1), shape))[:, 0, 1].sum()
        )

    found = float(minimize_scalar(loss, bounds=_SHAPES, options={"xatol": 1e-4}).x)
    # With n peaks a cell, the maximum lies about 3/n too low; tempered, for small n.
    bias = 3 / (len(excesses) / len(samples) + 10) * (found > _SHAPES[0] + 1e-3)
    return min(found + bias, _SHAPES[1])
