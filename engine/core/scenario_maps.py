"""Maps of a scenario set's total depth and peak intensity, accumulated in batches."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from stormlift.engine.core.arrays import Floats, Values, divide
from stormlift.engine.core.scenario_set import ScenarioSet
from stormlift.engine.runtime.kernels import kernel
from stormlift.engine.runtime.tasks import run_tasks, spans

Measure = Callable[[Values], Floats]
_IN_MEMORY_VALUES = 1 << 23


class Spread:
    """A spread gathers one number for each scenario and site, and gives each site's statistics."""

    def __init__(self, scenarios: int, sites: int) -> None:
        # Exact quantiles need every value; a large set keeps them in a nameless file.
        large = scenarios * sites > _IN_MEMORY_VALUES
        self._file = tempfile.TemporaryFile() if large else None  # noqa: SIM115
        self._rows = np.empty((0 if large else scenarios, sites), dtype=np.float32)
        self._count, self._mean, self._squares = np.zeros((3, sites))
        self.largest = np.empty(scenarios)
        """It holds each scenario's largest value at any site."""

    def add(self, span: range, batch: Values) -> None:
        """Add the next batch, which is over (scenario, site)."""
        if self._file:
            self._file.write(batch.data)
        else:
            self._rows[span.start : span.stop] = batch
        self.largest[span.start : span.stop] = np.fmax.reduce(batch, axis=1)
        _accumulate(batch, self._count, self._mean, self._squares)

    @property
    def values(self) -> Values:
        """Give all values, over (site, scenario)."""
        if self._file is None:
            return self._rows.T
        self._file.flush()
        return np.memmap(self._file, np.float32, "r", shape=(len(self.largest), len(self._mean))).T

    @property
    def nbytes(self) -> int:
        return self._rows.nbytes

    @property
    def mean(self) -> Floats:
        return np.where(self._count > 0, self._mean, np.nan)

    @property
    def sd(self) -> Floats:
        return np.sqrt(divide(self._squares, self._count - 1))

    def quantile(self, level: float) -> Floats:
        result = np.empty(len(self._mean))
        for span in spans(len(result), _IN_MEMORY_VALUES // len(self.largest)):
            sites = slice(span.start, span.stop)
            ordered = np.sort(np.array(self.values[sites], order="C"), axis=1)
            rank = level * np.maximum(self._count[sites] - 1, 0)
            rows = np.arange(len(span))
            low = ordered[rows, np.floor(rank).astype(int)]
            result[sites] = low + (ordered[rows, np.ceil(rank).astype(int)] - low) * (rank % 1)
        return result


@dataclass(frozen=True)
class ScenarioMaps:
    total: Spread
    """This is the depth over the storm, or the mean of a quantity that does not add up."""
    peak: Spread
    """This is the largest step, per hour for a quantity that adds up."""
    depths: Floats
    """It holds each scenario's depth over the catchment."""
    measured: list[Floats]
    """It holds what `measure` gave for each batch."""


def scenario_maps(scenarios: ScenarioSet, weights: Floats, measure: Measure | None) -> ScenarioMaps:
    """Make every scenario, and map them. `weights` are each site's area in the catchment.

    Storms can be slow to make, so any other `measure` of them is taken in the same pass.
    """
    shape, pieces = (len(scenarios), len(scenarios.geometry)), scenarios.spans
    maps = ScenarioMaps(Spread(*shape), Spread(*shape), np.empty(len(scenarios)), [])
    task = partial(_summary, scenarios, weights, measure)
    summaries = run_tasks("Making scenarios", task, pieces, anywhere=True)
    for (total, peak, depths, measured), span in zip(summaries, pieces, strict=True):
        maps.total.add(span, total)
        maps.peak.add(span, peak)
        maps.depths[span.start : span.stop] = depths
        maps.measured.append(measured)
    return maps


def _summary(
    scenarios: ScenarioSet, weights: Floats, measure: Measure | None, span: range
) -> tuple[Values, Values, Floats, Floats]:
    storms = np.ascontiguousarray(scenarios.storms(span))
    total, peak, means = _over_time(storms, weights)
    measured = measure(storms) if measure else np.empty((len(span), 0))
    if scenarios.quantity.adds_up:
        hourly_peak = peak / np.float32(scenarios.step_hours)
        return total.astype(np.float32), hourly_peak, means * scenarios.steps, measured
    return (total / scenarios.steps).astype(np.float32), peak, means, measured


@kernel
def _over_time(storms: Values, weights: Floats) -> tuple[Floats, Values, Floats]:
    """Give totals and peaks, missing where any step is, and the weighted mean of those present."""
    count, steps, sites = storms.shape
    totals, peaks = np.zeros((count, sites)), np.empty((count, sites), dtype=np.float32)
    means = np.empty(count)
    for storm in range(count):
        total, peak, present = totals[storm], peaks[storm], np.zeros(sites, dtype=np.int32)
        peak[:] = -np.inf
        for step in range(steps):
            row = storms[storm, step]
            for site in range(sites):
                value = row[site]
                total[site] += value if value == value else 0
                peak[site] = value if value > peak[site] else peak[site]
                present[site] += np.int32(value == value)
        weighted = area = 0.0
        for site in range(sites):
            weighted += total[site] * weights[site]
            area += present[site] * weights[site]
            if present[site] < steps:
                total[site] = peak[site] = np.nan
        means[storm] = weighted / area
    return totals, peaks, means


@kernel
def _accumulate(batch: Values, count: Floats, mean: Floats, squares: Floats) -> None:
    """Add a batch to the running means and sums of squares, by Welford's update."""
    for scenario in range(len(batch)):
        row = batch[scenario]
        for site in range(len(row)):
            known = np.isfinite(row[site])
            shift = row[site] - mean[site] if known else 0.0
            count[site] += known
            step = shift / max(count[site], 1.0)
            mean[site] += step
            squares[site] += shift * (shift - step)
