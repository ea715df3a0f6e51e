"""Read frequency curves off storms that have annual rates, and set them against the design's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormlift.engine.core.arrays import Floats

CHECKED_YEARS = np.array([2.0, 5, 10, 20, 50, 100, 200, 500])


def rated_levels(values: Floats, rates: Floats, years: Floats, beyond: float = 0.0) -> Floats:
    """Give the value that the storms exceed once in each of `years`, or NaN outside their range.

    Each storm stands for a span of values about its own, so half of its rate lies above it.
    `beyond` is the rate of the rarer storms that a bounded set leaves out.
    """
    order = np.argsort(-values, kind="stable")
    order = order[~np.isnan(values[order]) & (rates[order] > 0)]
    if len(order) == 0:
        return np.full(len(years), np.nan)
    above = beyond + np.cumsum(rates[order])
    levels = np.interp(-np.log(years), np.log(above - rates[order] / 2), values[order])
    # The largest storm says nothing of rates far below its own.
    lowest_rate = beyond + rates[order[0]] / 4
    return np.where((lowest_rate <= 1 / years) & (1 / years <= 1.001 * above[-1]), levels, np.nan)


def checked_years(shortest: float, longest: float) -> Floats:
    """List the return periods at which a set over this range is held to the design curves."""
    years = CHECKED_YEARS * 10 ** max(np.floor(np.log10(shortest)) - 1, 0)
    inside = years[(years > shortest) & (years < longest)]
    return inside if len(inside) else np.array([np.sqrt(shortest * min(longest, 4 * shortest))])


@dataclass(frozen=True)
class SetFit:
    """It says how well a rated set reproduces the design curves."""

    rows: pd.DataFrame
    """Each has a `place`, `duration_hours` and `return_period`; the `design` depth and the set's
    `level`; their `error` as a share; and whether the rates were `fitted` to that curve."""
    tolerance: float
    """A fitted curve should be met within this share, and others within `OTHER_TOLERANCE`."""

    @property
    def fitted(self) -> pd.DataFrame:
        return self.rows[self.rows["fitted"]]

    @property
    def others(self) -> pd.DataFrame:
        return self.rows[~self.rows["fitted"]]


OTHER_TOLERANCE = 0.15
