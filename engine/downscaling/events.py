"""Find the coarse record's separate extremes, and test whether their tail shape ξ is zero."""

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
    """This marks the steps that have a value."""

    @property
    def excesses(self) -> Floats:
        return self.values - self.threshold

    def within(self, kept: Mask) -> "Peaks":
        inside = kept[self.steps]
        return Peaks(self.steps[inside], self.values[inside], self.threshold, self.seen & kept)


@dataclass(frozen=True, eq=False)
class Observed:
    values: Floats
    """These run over (step, support), and are missing outside the season."""
    quantile: float
    gap: int
    """An event rules out so many steps on each side."""

    def peaks_of(self, series: Floats) -> Peaks:
        seen = ~np.isnan(series)
        threshold = float(np.quantile(series[seen], self.quantile)) if seen.any() else np.inf
        steps = decluster(np.where(series > threshold, series, np.nan), self.gap, len(series))
        return Peaks(steps, series[steps], threshold, seen)

    @lazy
    def peaks(self) -> list[Peaks]:
        return [self.peaks_of(series.astype(float)) for series in self.values.T]

    @lazy
    def thresholds(self) -> Floats:
        return np.array([peaks.threshold for peaks in self.peaks])

    @lazy
    def period(self) -> float:
        """Count the steps from one peak to the next, in a typical support."""
        steps = sum(int(peaks.seen.sum()) for peaks in self.peaks)
        return steps / sum(len(peaks.values) for peaks in self.peaks)

    @lazy
    def _spreads(self) -> Floats:
        """Give each support's mean excess, or 1 if it has none."""
        excesses = (peaks.excesses for peaks in self.peaks)
        return np.array([sample.sum() / (len(sample) or 1) or 1 for sample in excesses])

    def events(self, supports: Ints, complete: bool = True) -> tuple[Ints, Mask]:
        """Give the steps at which these supports peak above their thresholds, and the steps seen.

        With `complete`, a step counts only if all of them have a value.
        """
        excess = (self.values[:, supports] - self.thresholds[supports]) / self._spreads[supports]
        largest = excess.max(axis=1) if complete else np.fmax.reduce(excess, axis=1)
        steps = decluster(np.where(largest > 0, largest, np.nan), self.gap, len(largest))
        return steps, ~np.isnan(largest)

    def of(self, supports: Ints) -> "Observed":
        return replace(self, values=self.values[:, supports])

    @lazy
    def without_blocks(self) -> list[Mask]:
        """Mark the steps that are kept when each stretch of the record is left out."""
        seen = np.cumsum(~np.isnan(self.values).all(axis=1))
        block = np.minimum(seen * BLOCKS // seen[-1], BLOCKS - 1)
        return [block != number for number in range(BLOCKS)]


class ShapeTest(NamedTuple):
    estimate: float
    replicates: Floats
    """These are the estimates with each block left out."""
    events: int

    @property
    def error(self) -> float:
        """Bound the jackknife's error, which is far too small if a sample lacks large values."""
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
    """Fit one ξ to all supports by independence likelihood, and again without each block."""
    some = observed.peaks[:: 1 + len(observed.peaks) // 200]
    others = [_shape([peaks.within(kept) for peaks in some]) for kept in observed.without_blocks]
    events = observed.events(np.arange(len(observed.peaks)), complete=False)[0]
    return ShapeTest(_shape(some), np.array(others), len(events))


def _shape(by_support: list[Peaks]) -> float:
    samples = [np.sort(peaks.excesses) for peaks in by_support if len(peaks.values) >= 2]
    excesses, offsets = np.concatenate(samples), np.cumsum([0, *map(len, samples)])

    def loss(shape: float) -> float:
        shapes = np.full((len(samples), 1), shape)
        return -float(gpd.profile_each(excesses, offsets, shapes)[:, 0, 1].sum())

    estimate = float(minimize_scalar(loss, bounds=_SHAPES, options={"xatol": 1e-4}).x)
    # With n peaks a cell, the maximum lies about 3/n too low. The 10 tempers that for small n.
    bias = 3 / (len(excesses) / len(samples) + 10) if estimate > _SHAPES[0] + 1e-3 else 0
    return min(estimate + bias, _SHAPES[1])
