"""Scores of an ensemble against what happened. Smaller is better."""

import numpy as np

from stormlift.engine.core.arrays import Floats


def crps(draws: Floats, observed: Floats) -> Floats:
    """Score each site from draws over (draw, site), without bias from their number."""
    count = len(draws)
    signs = 2 * np.arange(count) - count + 1
    spread = signs @ np.sort(draws, axis=0) / max(count * (count - 1), 1)
    return np.asarray(np.abs(draws - observed).mean(axis=0) - spread)


def quantile_score(draws: Floats, observed: Floats, level: float) -> Floats:
    miss = observed - np.quantile(draws, level, axis=0, method="weibull")
    return np.asarray(miss * (level - (miss < 0)))


def pair_score(draws: Floats, observed: Floats) -> float:
    """Give the mean distance between a draw and the truth, in the plane of each pair of sites."""
    errors, (first, second) = draws - observed, np.triu_indices(len(observed), 1)
    return float(np.hypot(errors[:, first], errors[:, second]).mean()) if len(first) else np.nan
