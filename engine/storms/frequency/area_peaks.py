"""The storms of one series, such as a catchment's mean: their law, and that law's doubt."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.quantity import Quantity
from stormlift.engine.core.record import Record
from stormlift.engine.core.season import Season
from stormlift.engine.storms.frequency.band import too_short_for_band
from stormlift.engine.storms.frequency.peak_law import (
    PeakLaw,
    PeakSample,
    Prior,
    fit_peak_law,
    peaks_to_fit,
    prior_for,
)
from stormlift.engine.storms.frequency.storm_peaks import SparseSeries
from stormlift.engine.storms.frequency.years import year_of_step
from stormlift.engine.storms.supports.support import MOST_MISSING

REPLICATES = 400
_KEPT_PER_FITTED = 4
_COMPLETE = 0.9


@dataclass(frozen=True)
class AreaPeaks:
    """It holds every storm of a series, largest first, in arrays over (duration, rank)."""

    steps: Ints
    step_hours: float
    quantity: Quantity
    depths: Floats
    ends: Ints
    year_of_step: Ints
    coverage: Floats
    """Each year has data for this share of its season."""

    @classmethod
    def of(cls, series: Floats, record: Record, season: Season, steps: Ints) -> "AreaPeaks":
        step_hours, sparse = record.time.step_hours, SparseSeries.of_one(series)
        by_duration = [
            sparse.peaks(length, step_hours, season, record.quantity) for length in steps
        ]
        depths = np.full((len(steps), by_duration[0].depths.shape[1]), np.nan)
        ends = np.zeros(depths.shape, dtype=int)
        for row, peaks in enumerate(by_duration):
            order = np.argsort(-peaks.depths[0], kind="stable")
            depths[row, : len(order)] = peaks.depths[0, order]
            ends[row, : len(order)] = peaks.ends[0, order]
        fitted = round(prior_for(record.quantity).peaks_per_year * season.years)
        largest = ends[0][~np.isnan(depths[0])][:fitted]
        years = year_of_step(record.time, season, largest)
        coverage = np.bincount(years, season.selected & ~sparse.absent) / season.steps_per_year
        return cls(steps, step_hours, record.quantity, depths, ends, years, coverage)

    @property
    def years(self) -> float:
        return float(self.coverage.sum())

    @property
    def sample(self) -> PeakSample:
        years = np.full(len(self.steps), self.years)
        storms = np.sum(~np.isnan(self.depths), axis=1)
        return PeakSample(self.depths, peaks_to_fit(storms, years, self.quantity), years)

    def law(self, prior: Prior) -> PeakLaw:
        return fit_peak_law(self.sample, self.steps, self.step_hours, self.quantity, prior)

    def replicates(self, prior: Prior) -> PeakLaw | None:
        """Refit on resampled years, each time with the prior's mean drawn anew.

        Resampling alone would hide the doubt about the shape, since the prior would hold it still.
        There are no replicates for a record of under five years.
        """
        if too_short_for_band(self.years):
            return None
        draws = self.drawn_years()
        years, count = self.coverage[draws].sum(axis=1), self.sample.count
        kept = _KEPT_PER_FITTED * max(count.max(), 1)
        depths = np.full((REPLICATES, len(self.steps), kept // 2), np.nan, dtype=np.float32)
        for row in range(len(self.steps)):
            drawn = self._by_year(row, kept)[draws].reshape(REPLICATES, -1)
            largest = -np.sort(-drawn, axis=1)[:, : kept // 2]
            depths[:, row, : largest.shape[1]] = largest
        counts = np.rint(np.outer(years / self.years, count)).astype(int)
        counts = np.clip(counts, 0, np.maximum(np.sum(~np.isnan(depths), axis=-1) - 1, 0))
        sample = PeakSample(depths, counts, np.broadcast_to(years[:, None], counts.shape))
        shifts = ndtri((np.arange(REPLICATES) + 0.5) / REPLICATES)
        return fit_peak_law(sample, self.steps, self.step_hours, self.quantity, prior, shifts)

    def drawn_years(self) -> Ints:
        """Draw the record's years again with replacement, over (replicate, year)."""
        with_data = np.flatnonzero(self.coverage)
        return np.random.default_rng(0).choice(with_data, (REPLICATES, len(with_data)))

    def _by_year(self, row: int, kept: int) -> Floats:
        """Lay one duration's largest storms out over (year, storm), filled up with NaN."""
        known = ~np.isnan(self.depths[row, :kept])
        depths, years = (
            self.depths[row, :kept][known],
            self.year_of_step[self.ends[row, :kept][known]],
        )
        order = np.argsort(years, kind="stable")
        places = np.arange(len(years)) - np.searchsorted(years[order], years[order])
        table = np.full((len(self.coverage), places.max(initial=0) + 1), np.nan, dtype=np.float32)
        table[years[order], places] = depths[order]
        return table


def annual_maxima(series: Floats, steps: int, season: Season, peaks: AreaPeaks) -> Floats:
    """Give the largest depth in `steps` of each year that is at least 90% complete."""
    windows = pd.Series(series).rolling(steps, min_periods=1)
    if peaks.quantity.adds_up:
        depths = windows.sum().to_numpy()
    else:
        depths = windows.mean().where(windows.count() >= (1 - MOST_MISSING) * steps).to_numpy()
    maxima = np.full(len(peaks.coverage), np.nan)
    np.fmax.at(maxima, peaks.year_of_step[season.in_months], depths[season.in_months])
    return np.asarray(maxima[(peaks.coverage >= _COMPLETE) & ~np.isnan(maxima)])
