"""Fit the generalized Pareto distribution (GPD) by maximum likelihood.

The scale is profiled out: for a given shape it is the one root of a monotone function. That
leaves a bracketed search in one variable, which cannot diverge as Newton's method in two can.
"""

import math

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.runtime.kernels import kernel, summing_kernel

SHAPE_BOUNDS = (-0.5, 1.0)
# The likelihood of a small sample can have two peaks; a scan this fine tells them apart.
SCAN_SHAPES = np.linspace(*SHAPE_BOUNDS, 7)
_NEAR_ZERO = 1e-4


def excess_at(survival: Floats, scale: float, shape: float) -> Floats:
    """Give the excess that is exceeded with probability `survival`."""
    rarity = -np.log(survival)
    return scale * (np.expm1(shape * rarity) / shape if shape else rarity)


def covariance(excesses: Floats, scale: float, shape: float) -> Floats:
    """Give the covariance of (scale, shape) by observed information, or NaN if it has none."""
    z = excesses / scale
    a = 1 + shape * z
    if shape <= -0.5 or a.min() <= 0:
        return np.full((2, 2), np.nan)
    first, second = np.sum(z / a), np.sum((z / a) ** 2)
    by_scale = ((1 + shape) * (first + np.sum(z / a**2)) - len(z)) / scale**2
    mixed = ((1 + shape) * second - first) / scale
    if abs(shape) < _NEAR_ZERO:
        by_shape = np.sum(2 * z**3 / 3 - z**2)
    else:
        logs = np.sum(np.log1p(shape * z))
        by_shape = 2 * logs / shape**3 - 2 * first / shape**2 - (1 + 1 / shape) * second
    determinant = by_scale * by_shape - mixed**2
    if determinant <= 0:
        return np.full((2, 2), np.nan)
    inverse: Floats = np.array([[by_shape, -mixed], [-mixed, by_scale]]) / determinant
    return inverse


@summing_kernel
def _scale_equation(excesses: Floats, scale: float, shape: float) -> tuple[float, float]:
    """Give Σ y/(σ + ξy), and minus its derivative in σ."""
    total = slope = 0.0
    for index in range(len(excesses)):
        inverse = 1 / (scale + shape * excesses[index])
        total += excesses[index] * inverse
        slope += excesses[index] * inverse * inverse
    return total, slope


@kernel
def _best_scale(excesses: Floats, shape: float, start: float) -> float:
    """Solve (1 + ξ) Σ y/(σ + ξy) = n. The excesses are sorted."""
    target = len(excesses) / (1 + shape)
    pole = max(-shape * excesses[-1], 0.0)
    scale = max(start, 1.05 * pole)
    for _ in range(200):
        total, slope = _scale_equation(excesses, scale, shape)
        # Newton's step for 1/total, which is nearly linear in σ.
        step = total / slope * (total / target - 1)
        if abs(step) < 1e-7 * (scale - pole):
            return scale + step
        scale = max(scale + step, pole + 0.1 * (scale - pole))
    return scale


@kernel
def profile(excesses: Floats, shape: float, start: float) -> tuple[float, float, float]:
    """Give the best scale for this shape, the log-likelihood there, and its slope in the shape."""
    count = len(excesses)
    scale = _best_scale(excesses, shape, start)
    if abs(shape) < _NEAR_ZERO:
        per_shape = slope = 0.0
        for excess in excesses:
            z = excess / scale
            per_shape += math.log1p(shape * z) / shape if shape else z
            slope += z * z / 2 - z + shape * z * z * (1 - 2 * z / 3)
    else:
        # One logarithm serves many factors.
        logs, product, rate = 0.0, 1.0, shape / scale
        for excess in excesses:
            product *= 1 + rate * excess
            if not 1e-200 < product < 1e200:
                logs, product = logs + math.log(product), 1.0
        per_shape = (logs + math.log(product)) / shape
        slope = (per_shape - count) / shape
    return scale, -count * math.log(scale) - (1 + shape) * per_shape, slope


@kernel
def fit(excesses: Floats, shapes: Floats) -> tuple[float, float, float]:
    """Give the scale, shape and log-likelihood of sorted excesses, searching across `shapes`."""
    low = shapes[0]
    scale, best_likelihood, low_slope = profile(excesses, low, excesses[len(excesses) // 2])
    best_scale, best_shape = scale, low
    for high in shapes[1:]:
        scale, likelihood, high_slope = profile(excesses, high, scale)
        shape, a, b, slope_a, slope_b = high, low, high, low_slope, high_slope
        if low_slope > 0 > high_slope:
            for _ in range(100):  # Regula falsi, in its Illinois form.
                shape = b - slope_b * (b - a) / (slope_b - slope_a)
                scale, likelihood, slope = profile(excesses, shape, scale)
                if abs(shape - b) < 1e-7 or slope == 0:
                    break
                a, slope_a = (b, slope_b) if slope * slope_b < 0 else (a, slope_a / 2)
                b, slope_b = shape, slope
        if likelihood > best_likelihood:
            best_scale, best_shape, best_likelihood = scale, shape, likelihood
        low, low_slope = high, high_slope
    return best_scale, best_shape, best_likelihood


@kernel
def fit_each(excesses: Floats, offsets: Ints, shapes: Floats) -> Floats:
    """Find the best shape of each sample. Sample i is `offsets[i]:offsets[i + 1]`."""
    best = np.empty(len(offsets) - 1)
    for sample in range(len(best)):
        best[sample] = fit(excesses[offsets[sample] : offsets[sample + 1]], shapes)[1]
    return best


@kernel
def profile_each(excesses: Floats, offsets: Ints, shapes: Floats) -> Floats:
    """Run `profile` at (sample, trial) shapes, to give (sample, trial, its three results)."""
    samples, trials = shapes.shape
    table = np.empty((samples, trials, 3))
    for sample in range(samples):
        values = excesses[offsets[sample] : offsets[sample + 1]]
        scale = values[len(values) // 2]
        for trial in range(trials):
            scale, likelihood, slope = profile(values, shapes[sample, trial], scale)
            table[sample, trial, 0] = scale
            table[sample, trial, 1] = likelihood
            table[sample, trial, 2] = slope
    return table
