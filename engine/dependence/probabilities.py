"""Compute normal and t probabilities in many dimensions, by Genz's (1992) method."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import gammaincinv
from scipy.stats import qmc

from stormlift.engine.core.arrays import Floats
from stormlift.engine.runtime.kernels import inlined_kernel, kernel


@lru_cache(maxsize=64)
def even_points(count: int, dimensions: int, seed: int = 0) -> Floats:
    """Give Sobol points, always the same so that a likelihood is smooth.

    `count` is a power of two.
    """
    points = qmc.Sobol(max(dimensions, 1), seed=seed).random(count)
    return np.asarray(np.clip(points, 1e-12, 1 - 1e-12))


def radii(points: Floats, freedom: float | Floats) -> Floats:
    """Give √(χ²/df) at the points' first coordinate, which turns a normal probability into a t."""
    return np.asarray(np.sqrt(2 * gammaincinv(freedom / 2, points[:, 0]) / freedom))


@kernel
def log_orthant(root: Floats, upper: Floats, first: int, points: Floats, stretch: Floats) -> float:
    """Give the log of the chance that the variables from `first` on all lie below `upper`.

    Their Cholesky factor is that corner of `root`.
    """
    size = len(upper)
    if first == size:
        return 0.0
    drawn, logs = np.empty(size), np.empty(len(points))
    for point in range(len(points)):
        product, log = 1.0, 0.0
        for row in range(first, size):
            limit = upper[row] * stretch[point]
            for column in range(first, row):
                limit -= root[row, column] * drawn[column]
            limit /= root[row, row]
            if limit < -30:  # Beyond erfc, where a draw lies at the limit itself.
                log += log_normal_cdf(limit)
                drawn[row] = limit
                continue
            share = 0.5 * math.erfc(-limit / math.sqrt(2))
            product *= share
            if product < 1e-100:
                product, log = 1.0, log + math.log(product)
            if row < size - 1:
                drawn[row] = normal_quantile(share * points[point, row - first + 1])
        logs[point] = log + math.log(product)
    return float(logs.max() + math.log(np.exp(logs - logs.max()).mean()))


@inlined_kernel
def log_normal_cdf(limit: float) -> float:
    if limit < -30:
        return -limit * limit / 2 - math.log(-limit * math.sqrt(2 * math.pi))
    return 0.0 if limit > 7 else math.log(0.5 * math.erfc(-limit / math.sqrt(2)))


@inlined_kernel
def normal_below(limit: float, log_share: float, random: np.random.Generator) -> float:
    """Draw a standard normal value below the limit. `log_share` is `log_normal_cdf(limit)`."""
    if limit < -30:
        return limit + random.standard_exponential() / limit
    return min(normal_quantile(math.exp(log_share) * random.random()), limit)


@inlined_kernel
def normal_quantile(p: float) -> float:
    """Use Acklam's rational approximation, which is good to 1e-9."""
    if 0.02425 < p < 0.97575:
        q = p - 0.5
        r = q * q
        top = ((-39.69683028665376 * r + 220.9460984245205) * r - 275.9285104469687) * r
        top = ((top + 138.3577518672690) * r - 30.66479806614716) * r + 2.506628277459239
        low = ((-54.47609879822406 * r + 161.5858368580409) * r - 155.6989798598866) * r
        return q * top / (((low + 66.80131188771972) * r - 13.28068155288572) * r + 1)
    q = math.sqrt(-2 * math.log(max(min(p, 1 - p), 1e-300)))
    top = ((-0.007784894002430293 * q - 0.3223964580411365) * q - 2.400758277161838) * q
    top = ((top - 2.549732539343734) * q + 4.374664141464968) * q + 2.938163982698783
    low = ((0.007784695709041462 * q + 0.3224671290700398) * q + 2.445134137142996) * q
    tail = top / ((low + 3.754408661907416) * q + 1)
    return tail if p < 0.5 else -tail
