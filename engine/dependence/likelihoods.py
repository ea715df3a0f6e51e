"""Judge a model by censored likelihood or gradient score, on events on the unit Pareto scale.

A model is given by `gamma`, as `Dependence.between` has it, and `freedom`, None for Brown–Resnick.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import logsumexp

from stormlift.engine.core.arrays import Floats, Mask
from stormlift.engine.dependence.probabilities import even_points, log_orthant, radii
from stormlift.engine.dependence.storm_kernels import LEAST_VARIANCE, factor
from stormlift.engine.runtime.kernels import kernel


def log_partials(
    gamma: Floats, freedom: float | None, events: Floats, seen: Mask, count: int = 64
) -> Floats:
    """Give each event's log(−V_B): the intensity of the values `seen`, with the rest below theirs.

    Missing values are left out. Probabilities are integrated over `count` points.
    """
    size = len(gamma)
    points, stretch = even_points(count, size), _radii(count, size, freedom)
    events, seen = np.ascontiguousarray(events, dtype=float), np.ascontiguousarray(seen)
    return _log_partials(np.ascontiguousarray(gamma), freedom or 0.0, events, seen, points, stretch)


def log_exponent(gamma: Floats, freedom: float | None, levels: Floats, count: int = 64) -> float:
    """Give log V, the rate of events that pass `levels` somewhere. By Euler, V = −Σ y ∂V/∂y."""
    events, seen = np.tile(levels, (len(levels), 1)), np.eye(len(levels), dtype=bool)
    return float(logsumexp(log_partials(gamma, freedom, events, seen, count) + np.log(levels)))


def gradient_scores(
    gamma: Floats, freedom: float | None, events: Floats, risks: Floats, floors: Floats | float = 0
) -> Floats:
    """Score each event as de Fondeville and Davison (2018) do. Smaller is better.

    `risks` are the events' sums or means, all above 1. No value may lie below `floors`.
    """
    logs = np.log(events)
    if freedom is None:
        inverse = _inverse(gamma[0, 1:] + gamma[1:, :1] - gamma[1:, 1:])
        pull = (logs[:, 1:] - logs[:, :1] + gamma[0, 1:]) @ inverse
        slope = np.column_stack([pull.sum(axis=1) - 1, -pull]) - 1
        bend = -np.r_[inverse.sum(), inverse.diagonal()]
    else:
        inverse, values = _inverse(1 - gamma), np.exp(logs / freedom)
        pull = values * (values @ inverse)
        square, power = pull.sum(axis=1, keepdims=True), (len(gamma) + freedom) / freedom
        slope = 1 / freedom - 1 - power * pull / square
        diagonal = (pull + values**2 * inverse.diagonal()) / square
        bend = -power / freedom * (diagonal - 2 * (pull / square) ** 2)
    # Those derivatives are in log y, and the score needs them in y.
    first, second = slope / events, (bend - slope) / events**2
    risks = risks[:, None]
    fade, room = np.exp(1 - risks), events - floors
    weight = room * (1 - fade)
    growth = 1 - fade + room * fade * risks / events.sum(axis=1, keepdims=True)
    terms = 2 * weight * growth * first + weight**2 * (second + first**2 / 2)
    return np.asarray(terms.sum(axis=1))


def _inverse(covariance: Floats) -> Floats:
    identity = np.eye(len(covariance))
    root = cho_factor(covariance + LEAST_VARIANCE * identity, check_finite=False)
    return np.asarray(cho_solve(root, identity, check_finite=False))


@lru_cache(maxsize=32)
def _radii(count: int, size: int, freedom: float | None) -> Floats:
    """Give what turns normal probabilities into t ones, over (number of values seen, point)."""
    if freedom is None:
        return np.ones((size + 1, count))
    return radii(even_points(count, size), freedom + np.arange(size + 1.0)[:, None])


@kernel
def _log_partials(
    gamma: Floats, freedom: float, events: Floats, seen: Mask, points: Floats, stretch: Floats
) -> Floats:
    logs = np.zeros(len(events))
    for event in range(len(events)):
        values, known = events[event], ~np.isnan(events[event])
        above = np.flatnonzero(seen[event] & known)
        order = np.concatenate((above, np.flatnonzero(~seen[event] & known)))
        if len(above) == 0:
            continue
        anchor, sum_of_logs = order[0], np.log(values[above]).sum()
        if freedom:
            first, upper = 0, values[order] ** (1 / freedom)
        else:  # The field is zero at the anchor, which so tells nothing.
            first, upper = 1, np.log(values[order] / values[anchor]) + gamma[anchor][order]
        # With the values seen first, one factor gives their density and the others' law.
        root, count = factor(gamma, freedom, order), len(above) - first
        square = log = 0.0
        for column in range(first, len(above)):
            white = upper[column] / root[column, column]
            square, log = square + white * white, log - math.log(root[column, column])
            for row in range(column + 1, len(order)):
                upper[row] -= root[row, column] * white
        if freedom:
            upper /= math.sqrt(square / (count + freedom))
            log += math.lgamma((count + freedom) / 2) - math.lgamma((freedom + 1) / 2)
            log += (1 - count) * math.log(freedom * math.sqrt(math.pi))
            log += (1 / freedom - 1) * sum_of_logs - (count + freedom) / 2 * math.log(square)
        else:
            log -= (square + count * math.log(2 * math.pi)) / 2
            log -= sum_of_logs + math.log(values[anchor])
        logs[event] = log + log_orthant(root, upper, len(above), points, stretch[count])
    return logs
