"""An extremal coefficient says how many times as often as a point an area is extreme."""

import numpy as np
from scipy.special import logsumexp

from stormlift.engine.core.arrays import Floats
from stormlift.engine.dependence.fields import DenseFields
from stormlift.engine.dependence.variograms import Variogram


def extremal_coefficients(
    variogram: Variogram, points: Floats, shape: float, count: int = 2000
) -> tuple[float, float]:
    """Give the coefficients of the average and the maximum over these points (eq. 9 and 12).

    Patterns are drawn as seen from a random point, which bounds what is averaged.
    """
    gamma, random = variogram.at(variogram.norms_between(points)), np.random.default_rng(0)
    fields = random.standard_normal((count, len(points))) @ DenseFields(gamma, False).root.T
    logs = fields - gamma[np.arange(count) * len(points) // count]
    logs -= logsumexp(logs, axis=1, keepdims=True) - np.log(len(points))
    average = np.exp(-gamma.mean() / 2)
    if shape:
        average = np.mean(np.exp((logsumexp(shape * logs, axis=1) - np.log(len(points))) / shape))
    return float(average), float(np.exp(logs.max(axis=1)).mean())


def square(side_km: float, spacing_km: float, most: int = 20) -> Floats:
    """Fill a square with points, as far apart as the fine cells unless that makes too many."""
    count = int(np.clip(round(side_km / spacing_km), 1, most))
    x, y = np.mgrid[:count, :count].reshape(2, -1) * side_km / count
    return np.column_stack([x, y, 0 * x])
