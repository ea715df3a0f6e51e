"""The 95% band of a design depth, from the spread of its replicates."""

import numpy as np
from scipy.stats import t as student

from stormlift.engine.core.arrays import Floats

FEWEST_YEARS = 5
_LEAST_USABLE = 0.9


def no_band(years: Floats) -> tuple[Floats, Floats]:
    return np.full(len(years), np.nan), np.full(len(years), np.nan)


def margin_of(levels: Floats, record_years: float, positive: bool) -> Floats:
    """Give half the band's width, from (replicate, period) levels; for depths, in logarithms."""
    values = np.ma.masked_invalid(np.log(np.maximum(levels, 1e-9)) if positive else levels)
    usable = values.count(axis=0) >= _LEAST_USABLE * len(levels)
    # Resampling n years understates their variance by (n − 1)/n.
    reach = student.ppf(0.975, record_years - 1) * np.sqrt(record_years / (record_years - 1))
    return np.where(usable, reach * np.ma.filled(values.std(axis=0, ddof=1), np.nan), np.nan)


def band_around(
    estimate: Floats, below: Floats, above: Floats, positive: bool
) -> tuple[Floats, Floats]:
    if positive:
        return estimate * np.exp(-below), estimate * np.exp(above)
    return estimate - below, estimate + above


def even_band(
    levels: Floats, estimate: Floats, record_years: float, positive: bool
) -> tuple[Floats, Floats]:
    """Give limits that lie equally far from the estimate; for depths, by the same factor."""
    margin = margin_of(levels, record_years, positive)
    return band_around(estimate, margin, margin, positive)
