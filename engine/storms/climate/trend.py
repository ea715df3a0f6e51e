"""Estimate how the record's largest storms change with a yearly covariate.

One slope is shared by all durations and sites. A storm hits many of those at once, so the interval
counts only the years as independent.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import t as student

from stormlift.engine.core.arrays import Floats, Ints, divide
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.stage import stage
from stormlift.engine.runtime.tasks import run_tasks, spans
from stormlift.engine.storms.frequency.storm_peaks import SparseSeries
from stormlift.engine.storms.pipeline import Pipeline
from stormlift.engine.study.climate_settings import TIME

PEAKS_A_YEAR = 3
FEWEST_YEARS = 10
_HOURS = (1, 3, 6, 24, 48, 72)
_MOST_SITES, _SITES_AT_ONCE = 200, 20
_COMPLETE = 0.85


@dataclass(frozen=True, eq=False)
class Trend:
    slope: float
    """This is the change for one unit: in the logarithm of depths, or in a temperature itself."""
    margin: float
    """The 95% interval reaches this far to either side."""
    years: pd.DataFrame
    """Each year in use has its `covariate`, and the `size` of its storms above their usual one."""
    centre: float
    """The record's own design curve stands for this value of the covariate."""
    lacking: tuple[int, ...]
    """The record has these years, and the covariate does not."""
    is_shift: bool
    is_time: bool

    @property
    def per_unit(self) -> dict[str, float]:
        """Give the change and its limits, in percent or for a temperature in degrees."""
        slopes = self.slope + self.margin * np.array([0, -1, 1])
        changes = slopes if self.is_shift else 100 * np.expm1(slopes)
        return dict(zip(("estimate", "lower", "upper"), changes.tolist(), strict=True))

    def could_be(self, change: float) -> bool:
        return self.per_unit["lower"] <= change <= self.per_unit["upper"]


def fit_trend(pipeline: Pipeline) -> Trend:
    """`pipeline` has the design area as its support, and a study with a `trend`."""
    given, quantity = pipeline.study["trend"], pipeline.record.quantity
    area = tuple(pipeline.study[name] for name in ("support", "radius", "at", "catchment"))
    sizes = stage("yearly storms", (pipeline.period_key, area), lambda: _yearly_sizes(pipeline))
    covariate = sizes.index.to_series() if given == TIME else pd.Series(dict(given))
    values = covariate.reindex(sizes.index).astype(float)
    lacking = tuple(sizes.index[values.isna()].tolist())
    known = values.dropna()
    if len(known) < FEWEST_YEARS or known.nunique() < 3:
        raise StudyError(
            f"A trend takes {FEWEST_YEARS} nearly complete years, with different values of the "
            f"covariate. The record has {len(sizes)} such years, and {len(known)} of them have a "
            "value. Give a longer record, or a covariate for its years (‹trend›)."
        )
    slope, margin, size = shared_slope(known.to_numpy(), sizes.loc[known.index].to_numpy())
    years = pd.DataFrame({"covariate": known, "size": size})
    # A year that lacks a value still shaped the design curve, so it takes the nearest one's.
    centre = float(np.interp(sizes.index, known.index, known).mean())
    return Trend(slope, margin, years, centre, lacking, quantity.is_temperature, given == TIME)


def shared_slope(covariate: Floats, sizes: Floats) -> tuple[float, float, Floats]:
    """Regress (year, series) sizes on a covariate, with a mean for each series and one slope.

    It gives the slope, half its 95% interval, and each year's mean size above the series' means.
    The interval is a jackknife over years (MacKinnon and White 1985).
    """
    present = ~np.isnan(sizes)
    present &= present.sum(axis=0) > 2

    def centred(values: Floats) -> Floats:
        values = np.where(present, values, 0)
        return np.where(
            present, values - values.sum(axis=0) / np.maximum(present.sum(axis=0), 1), 0
        )

    x, y = centred(np.broadcast_to(covariate[:, None], sizes.shape)), centred(sizes)
    spread = (x * x).sum()
    slope = (x * y).sum() / spread
    leverage = (x * x).sum(axis=1) / spread + present.sum(axis=1) / present.sum()
    pulls = (x * (y - slope * x)).sum(axis=1) / np.maximum(1 - leverage, 0.01)
    margin = student.ppf(0.975, len(covariate) - 2) * np.sqrt(np.square(pulls).sum()) / spread
    return float(slope), float(margin), divide(y.sum(axis=1), present.sum(axis=1))


def _yearly_sizes(pipeline: Pipeline) -> pd.DataFrame:
    """Give each whole calendar year a row, with a column for each site and duration."""
    record, season = pipeline.record, pipeline.season
    calendar_year = record.time.month_numbers // 12
    year = calendar_year - calendar_year[0]
    inside = np.flatnonzero(pipeline.functional.support.reached)
    sites = inside[np.unique(np.linspace(0, len(inside) - 1, _MOST_SITES).astype(int))]
    durations = np.unique(np.maximum(np.rint(np.array((0, *_HOURS)) / record.time.step_hours), 1))

    def of_sites(span: range) -> list[Floats]:
        columns = []
        for series in record.values.columns(sites[span.start : span.stop]).T:
            held = np.bincount(year, season.selected & ~np.isnan(series))
            sparse, whole = SparseSeries.of_one(series), held >= _COMPLETE * season.steps_per_year
            for steps in durations.astype(int):
                (depths,), (ends,) = sparse.peaks(
                    steps, record.time.step_hours, season, record.quantity
                )
                columns.append(
                    np.where(whole, _mean_of_largest(depths, year[ends], len(held)), np.nan)
                )
        return columns

    parts = run_tasks("Storms of each year", of_sites, spans(len(sites), _SITES_AT_ONCE))
    sizes = pd.DataFrame(np.transpose([column for part in parts for column in part]))
    if not record.quantity.is_temperature:
        sizes = np.log(sizes.where(sizes > 0))
    return sizes.set_axis(sizes.index + calendar_year[0]).dropna(how="all")


def _mean_of_largest(depths: Floats, years: Ints, year_count: int) -> Floats:
    """Average each year's few largest storms. A dry year may have fewer, and the rest are 0."""
    known = ~np.isnan(depths)
    order = np.lexsort((-depths[known], years[known]))
    depths, years = depths[known][order], years[known][order]
    largest = np.arange(len(years)) - np.searchsorted(years, years) < PEAKS_A_YEAR
    return np.asarray(np.bincount(years[largest], depths[largest], year_count) / PEAKS_A_YEAR)
