"""One site's tail fit, set against its own data."""

from dataclasses import dataclass

import numpy as np

from stormlift.engine.core.arrays import Floats, Mask
from stormlift.engine.core.record import Record
from stormlift.engine.storms.checks.stability import order_statistics
from stormlift.engine.storms.margins import gpd
from stormlift.engine.storms.margins.bodies import site_bodies
from stormlift.engine.storms.margins.by_site import BySite
from stormlift.engine.storms.margins.model import Margins

LEVEL_YEARS = np.array([2.0, 10.0, 100.0])
_MOST_POINTS = 400
_FEWEST_ABOVE = 15


@dataclass(frozen=True)
class CellTail:
    observed: Floats
    """The values above the threshold, rising; of many, every large one and a sample of the rest."""
    fitted: Floats
    """The fit's quantiles at the same plotting positions."""
    band: Floats
    """Pointwise 95% limits of the observed values, if the fit is right."""
    observed_years: Floats
    years: Floats
    levels: Floats
    """The fitted return levels at `years`."""


def cell_tail(margins: Margins, site: int, longest_years: float) -> CellTail:
    # A site that borrows has excesses over its own threshold, which the fit knows nothing of.
    excesses = margins.excesses[site][: 0 if margins.borrowed[site] else None]
    count = len(excesses)
    ranks = np.arange(count, 0, -1)
    if count > _MOST_POINTS:
        ranks = np.unique(np.rint(np.geomspace(1, count, _MOST_POINTS)).astype(int))[::-1]
    survival = ranks / (count + 1)
    limits = 1 - order_statistics(count)[1][:, ranks - 1]
    threshold, per_year = margins.threshold[site], margins.steps_per_year * margins.exceedance[site]
    years = np.geomspace(1.0001 / per_year, max(longest_years, 10 / per_year), 60)
    return CellTail(
        threshold + excesses[count - ranks],
        threshold + gpd.excess_at(survival, margins.scale[site], margins.shape[site]),
        threshold + gpd.excess_at(limits, margins.scale[site], margins.shape[site]),
        1 / (survival * per_year),
        years,
        margins.return_levels(site, years),
    )


@dataclass(frozen=True)
class ThresholdChoice:
    """One site's own fits above a ladder of thresholds, with standard errors."""

    levels: Floats
    thresholds: Floats
    mean_excess: Floats
    mean_error: Floats
    shape: Floats
    shape_error: Floats
    modified_scale: Floats
    """σ − ξu, which does not change with u where the GPD holds."""
    scale_error: Floats


def threshold_choice(record: Record, fitted: Mask, site: int) -> ThresholdChoice:
    dry = record.quantity.zero_is_dry
    (body,) = site_bodies(
        BySite(record.values, [range(site, site + 1)], []), fitted, fitted, 0.7, dry, 0
    )
    values, rows = body.knots[-1] + body.excesses, []
    counts = np.geomspace(max(len(values), 1), _FEWEST_ABOVE, 30).round().astype(int)
    for threshold in np.unique(values[-counts[counts <= len(values)]]):
        excesses = values[values > threshold] - threshold
        if len(excesses) < _FEWEST_ABOVE - 1 or np.ptp(excesses) == 0:
            continue
        scale, shape, _ = gpd.fit(excesses, gpd.SCAN_SHAPES)
        covariance, slope = gpd.covariance(excesses, scale, shape), np.array([1, -threshold])
        mean = excesses.mean(), excesses.std(ddof=1) / np.sqrt(len(excesses))
        modified = scale - shape * threshold, np.sqrt(slope @ covariance @ slope)
        level = 1 - len(excesses) / body.observations
        rows.append((level, threshold, *mean, shape, np.sqrt(covariance[1, 1]), *modified))
    return ThresholdChoice(*np.array(rows).reshape(-1, 8).T)
