"""Set one site's tail fit against that site's data."""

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
    """These values lie above the threshold, in rising order. Of many, the small are thinned."""
    fitted: Floats
    """The fit gives these quantiles at the same plotting positions."""
    band: Floats
    """If the fit is right, each observed value lies within these 95% limits."""
    observed_years: Floats
    years: Floats
    levels: Floats
    """The fit gives these return levels at `years`."""


def cell_tail(margins: Margins, site: int, longest_years: float) -> CellTail:
    # A site that borrows has excesses over its own threshold, which the fit knows nothing of.
    excesses = np.empty(0) if margins.borrowed[site] else margins.excesses[site]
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
    """One site is fitted alone above a ladder of thresholds. The errors are standard errors."""

    levels: Floats
    thresholds: Floats
    mean_excess: Floats
    mean_error: Floats
    shape: Floats
    shape_error: Floats
    modified_scale: Floats
    """This is σ − ξu, which does not change with u where the GPD holds."""
    scale_error: Floats


def threshold_choice(record: Record, fitted: Mask, site: int) -> ThresholdChoice:
    one_site = BySite(record.values, [range(site, site + 1)], [])
    (body,) = site_bodies(one_site, fitted, fitted, 0.7, record.quantity.zero_is_dry, group=0)
    values, rows = body.knots[-1] + body.excesses, []
    counts = np.geomspace(max(len(values), 1), _FEWEST_ABOVE, 30).round().astype(int)
    for threshold in np.unique(values[-counts[counts <= len(values)]]):
        excesses = values[values > threshold] - threshold
        if len(excesses) < _FEWEST_ABOVE - 1 or np.ptp(excesses) == 0:
            continue
        scale, shape, _ = gpd.fit(excesses, gpd.SCAN_SHAPES)
        covariance, slope = gpd.covariance(excesses, scale, shape), np.array([1, -threshold])
        mean, error = excesses.mean(), excesses.std(ddof=1) / np.sqrt(len(excesses))
        shape_error, scale_error = np.sqrt([covariance[1, 1], slope @ covariance @ slope])
        level, modified = 1 - len(excesses) / body.observations, scale - shape * threshold
        rows.append((level, threshold, mean, error, shape, shape_error, modified, scale_error))
    return ThresholdChoice(*np.array(rows).reshape(-1, 8).T)
