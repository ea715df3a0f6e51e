"""The 95% band of a design depth, from the spread of its replicates."""

import numpy as np
from scipy.special import ndtri
from scipy.stats import t as student

from stormlift.engine.core.arrays import Floats, divide
from stormlift.engine.storms.frequency.peak_law import PeakLaw

FEWEST_YEARS = 5
_LEAST_USABLE = 0.9


def too_short_for_band(record_years: float) -> bool:
    """Tell whether a record has under `FEWEST_YEARS`. A few missing days are forgiven."""
    return record_years < FEWEST_YEARS - 0.05


def no_band(years: Floats) -> tuple[Floats, Floats]:
    return np.full(len(years), np.nan), np.full(len(years), np.nan)


def margin_of(levels: Floats, record_years: float, positive: bool) -> Floats:
    """Give half the band's width, from (replicate, period) levels; for depths, in logarithms."""
    values = np.ma.masked_invalid(np.log(np.maximum(levels, 1e-9)) if positive else levels)
    usable = values.count(axis=0) >= _LEAST_USABLE * len(levels)
    spread = np.ma.filled(values.std(axis=0, ddof=1), np.nan)
    return np.where(usable, _reach(record_years) * spread, np.nan)


def _reach(record_years: float) -> float:
    """Count the standard errors from the estimate to a limit. A long record needs 1.96."""
    # Resampling n years understates their variance by (n − 1)/n.
    return float(student.ppf(0.975, record_years - 1) * np.sqrt(record_years / (record_years - 1)))


def studentised_margins(
    law: PeakLaw, replicates: PeakLaw, steps: int, years: Floats, record_years: float
) -> tuple[Floats, Floats]:
    """Give the band's reach below and above the estimate, by the bootstrap-t (Efron 1981).

    A record that missed its big storms gives both a low depth and a small spread. So each
    replicate's miss is counted in its own standard error, which takes the band further upwards.
    """

    def level_and_error(fitted: PeakLaw) -> tuple[Floats, Floats]:
        levels, errors = fitted.levels(steps, years), fitted.standard_errors(steps, years)
        if not law.quantity.zero_is_dry:
            return levels, errors
        levels = np.maximum(levels, 1e-9)
        return np.log(levels), errors / levels

    (level, error), (levels, errors) = level_and_error(law), level_and_error(replicates)
    misses = divide(levels - level, errors) * error
    usable = np.isfinite(misses).mean(axis=0) >= _LEAST_USABLE
    too_low, too_high = np.full((2, len(years)), np.nan)
    if usable.any():
        too_low[usable], too_high[usable] = np.nanquantile(
            misses[:, usable], [0.025, 0.975], axis=0
        )
    few_years = _reach(record_years) / ndtri(0.975)
    return few_years * np.maximum(too_high, 0), few_years * np.maximum(-too_low, 0)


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
