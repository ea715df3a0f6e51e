"""Smooth scattered points by local linear regression."""

import numpy as np

from stormlift.engine.core.arrays import Floats


def smoother(x: Floats, at: Floats, span: float) -> Floats:
    """Give the (at, x) matrix that smooths values, from the nearest share `span` of the points."""
    away = x - at[:, None]
    neighbours = min(max(round(span * len(x)), 5), len(x)) - 1
    reach = np.partition(np.abs(away), neighbours, axis=1)[:, [neighbours]]
    # Many points can share one x; the reach must go beyond them.
    reach = 1.2 * reach + 1e-9 * (np.ptp(x) or 1)
    weights = np.maximum(1 - (np.abs(away) / reach) ** 3, 0) ** 3
    weights /= weights.sum(axis=1, keepdims=True)
    middle = (weights * away).sum(axis=1, keepdims=True)
    spread = (weights * (away - middle) ** 2).sum(axis=1, keepdims=True)
    matrix: Floats = weights * (1 - middle * (away - middle) / (spread + 1e-3 * reach**2))
    return matrix
