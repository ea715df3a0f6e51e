"""A few scenarios that stand for all."""

import warnings

import numpy as np
import pandas as pd
from scipy.cluster.vq import kmeans2

from stormlift.engine.core.arrays import Floats, divide
from stormlift.engine.core.scenario_set import ScenarioSet
from stormlift.engine.exports.rated_members import rated_members
from stormlift.engine.storms.episodes.storms import areal_series
from stormlift.engine.study.settings import Study

_RESTARTS = 10
# Depth counts most. Place only parts storms that are alike in the rest.
_EMPHASIS = np.array([1.5, 1, 1, 0.5, 0.5])


def representatives(
    scenarios: ScenarioSet, study: Study, area: Floats, count: int | None
) -> pd.Series:
    """Choose the members, and give the share of all scenarios that each stands for."""
    rates = scenarios.table["annual_rate"]
    if count is None or count >= len(scenarios):
        return (rates / rates.sum()).fillna(1 / len(scenarios))
    if rates.notna().all():
        return rated_members(scenarios, study, count)
    return _typical_members(scenarios, area, count)


def _typical_members(scenarios: ScenarioSet, area: Floats, count: int) -> pd.Series:
    """Storms of one size are grouped by k-means on their patterns."""
    batches = scenarios.batches("Choosing members")
    traits = np.concatenate([_traits(batch, area, scenarios) for _, batch in batches])
    traits = np.nan_to_num(traits - np.nanmean(traits, axis=0))
    # A trait that all share, such as depth on the data scale, must not count by its rounding.
    spread = np.maximum(traits.std(axis=0), 1e-2)
    spread[3:] = np.hypot(*spread[3:]) / np.sqrt(2)
    points = traits / spread * _EMPHASIS
    count = min(count, len(np.unique(points, axis=0)))
    with warnings.catch_warnings(action="ignore"):  # An empty cluster only loses that try.
        tries = [kmeans2(points, count, 30, minit="++", seed=seed) for seed in range(_RESTARTS)]
    misfits = [np.square(points - centres[labels]).sum() for centres, labels in tries]
    centres, labels = tries[misfits.index(min(misfits))]
    clusters = pd.Series(np.square(points - centres[labels]).sum(axis=1)).groupby(labels)
    return pd.Series(clusters.size().to_numpy() / len(points), clusters.idxmin()).sort_index()


def _traits(storms: Floats, area: Floats, scenarios: ScenarioSet) -> Floats:
    """Give each storm's depth, its peak at any site and step, and its centre in time and space."""
    inside, geometry = area > 0, scenarios.geometry
    series = areal_series(storms, area)
    depth, peak = np.nansum(series, axis=1), np.fmax.reduce(storms[..., inside], axis=(1, 2))
    if scenarios.quantity.zero_is_dry:
        depth, peak = np.log1p(depth), np.log1p(peak)
    else:
        storms = storms - np.fmin.reduce(storms, axis=(1, 2), keepdims=True)
    mass = np.nan_to_num(storms) * area
    total = mass.sum(axis=(1, 2))
    timing = divide(mass.sum(axis=2) @ np.linspace(0, 1, scenarios.steps), total)
    points = geometry.points[inside] - geometry.points[inside].mean(axis=0)
    axes = np.linalg.svd(points.T @ points)[0][:, :2]
    places = points @ axes / (np.abs(points).max() or 1)
    place = divide(mass.sum(axis=1)[:, inside] @ places, total[:, None])
    return np.column_stack([depth, peak, timing, place])
