"""Raise or lower episodes along a path of one parameter, on the standard scale."""

import math
from collections.abc import Callable
from functools import cache
from typing import Protocol

import numpy as np

from stormlift.engine.core.arrays import Floats, Values
from stormlift.engine.core.roots import root
from stormlift.engine.runtime import vector_maths
from stormlift.engine.runtime.kernels import kernel

Measure = Callable[[Values], Floats]
"""It gives one number for each storm of (storm, time, site) values."""

PIVOT_KEEPS = 0.99
MOST_GROWTH = 30.0
_LEAST_GAIN = 1e-6
_LAST_NODE = 60
_CLOSE_ENOUGH = 1e-4
# The largest rarity whose X* a float32 still holds.
MOST_RARITY = 75.0


class Lifter(Protocol):
    costs: Floats

    def grown(self, growth: Floats) -> Values:
        """Give each episode's X*, with a cost of about exp(growth) times its own."""


class UniformLifter:
    """It scales all values alike, V = R·X*/ℓ (eq. 11 of Palacios-Rodríguez et al. 2020)."""

    def __init__(self, standard: Values, wet_share: Floats, cost: Measure) -> None:
        self._standard, self.costs, self.nbytes = standard, cost(standard), standard.nbytes

    def grown(self, growth: Floats) -> Values:
        return self._standard * np.exp(growth).astype(np.float32)[:, None, None]


class GradedLifter:
    """Rarity E = −log((1−F)/(1−p0)) becomes E + (c−1)·min(E, E0), so light rain gains little."""

    def __init__(self, standard: Values, wet_share: Floats, cost: Measure) -> None:
        self._rarity, self._wet_share = _rarity(standard, wet_share), wet_share
        self.costs, self.nbytes = cost(standard), self._rarity.nbytes
        self.log_costs: dict[int, float] = {}
        """It keeps the log cost at each whole growth that a scenario has needed so far."""

        def kept(log_pivots: Floats) -> Floats:
            tops = _from_rarities(np.exp(log_pivots))[:, None, None] / wet_share
            return cost(np.minimum(standard, tops.astype(np.float32))) / self.costs

        highest = np.log(np.fmax.reduce(self._rarity, axis=(1, 2)) + 1e-30)
        self._pivots = np.exp(_bisected(kept, PIVOT_KEEPS, highest - 12, highest))

    def grown(self, growth: Floats) -> Values:
        # In the tail, the log of the cost grows by E0 for each unit of c.
        gains = np.maximum(1 + growth / self._pivots, _LEAST_GAIN)
        return _regrade(self._rarity, self._wet_share, self._pivots, gains)


LIFTERS: dict[str, Callable[[Values, Floats, Measure], Lifter]] = {
    "graded": GradedLifter,
    "uniform": UniformLifter,
}


def growth_to_cost(
    lifter: Lifter, cost: Callable[[Values, float], Floats], magnitude: float
) -> tuple[float, float]:
    """Find the growth that takes one episode to this cost, and a factor that closes the last gap.

    `cost` also takes a level that the cost probably exceeds, which shortens a search over discs.
    """
    goal = math.log(magnitude)
    guess = goal - math.log(max(float(lifter.costs[0]), 1e-300))
    if not isinstance(lifter, GradedLifter):
        return guess, 1.0

    @cache
    def reached(growth: float) -> float:
        likely = 0.99 * magnitude if growth % 1 else 0.7 * magnitude * math.exp(growth - guess)
        costs = cost(lifter.grown(np.array([growth])), likely) if growth else lifter.costs
        return math.log(max(float(costs[0]), 1e-300))

    def at(node: int) -> float:
        if node not in lifter.log_costs:
            lifter.log_costs[node] = reached(float(node))
        return lifter.log_costs[node]

    low = math.floor(np.clip(guess, -_LAST_NODE, _LAST_NODE - 1))
    while at(low) > goal and low > -_LAST_NODE:
        low -= 1
    while at(low + 1) < goal and low + 1 < _LAST_NODE:
        low += 1
    if not at(low) <= goal <= at(low + 1) or at(low) == at(low + 1):
        end = low + 1 if goal > at(low) else low
        return end, math.exp(goal - at(end))
    growth = low + (goal - at(low)) / (at(low + 1) - at(low))
    if abs(miss := reached(growth) - goal) > _CLOSE_ENOUGH:
        ends = {float(low): at(low), low + 1.0: at(low + 1)}

        def missed(trial: float) -> float:
            gap = (ends[trial] if trial in ends else reached(trial)) - goal
            return gap if abs(gap) > _CLOSE_ENOUGH else 0.0

        other = float(low + 1 if miss < 0 else low)
        growth = root(missed, min(growth, other), max(growth, other), xtol=1e-7)
    return growth, math.exp(goal - reached(growth))


def reach(lifter: Lifter, measure: Measure) -> Floats:
    """Give the least and the most that one episode's measure can be lifted to."""
    ends = (lifter.grown(np.array([growth])) for growth in (-MOST_GROWTH, MOST_GROWTH))
    return np.concatenate([measure(storm) for storm in ends])


def growth_to_value(lifter: Lifter, measure: Measure, value: float) -> float:
    """Find the growth that takes one episode's measure to a value within its `reach`."""

    @cache
    def miss(growth: float) -> float:
        return float(measure(lifter.grown(np.array([growth])))[0]) - value

    near, direction = 0.0, -np.sign(miss(0.0))
    for distance in (2.0, 6.0, 14.0, MOST_GROWTH):
        far = float(direction * distance)
        if miss(near) * miss(far) <= 0:
            return root(miss, near, far, xtol=1e-7) if far else 0.0
        near = far
    return near


def _bisected(
    rising: Callable[[Floats], Floats], target: float, low: Floats, high: Floats
) -> Floats:
    """Find where each element of `rising`, which goes from 0 to 1, meets the target."""
    at_low, at_high = np.zeros_like(low), np.ones_like(low)
    for _ in range(14):
        middle = (low + high) / 2
        value = rising(middle)
        short = value < target
        low, at_low = np.where(short, middle, low), np.where(short, value, at_low)
        high, at_high = np.where(short, high, middle), np.where(short, at_high, value)
    crossing: Floats = low + (high - low) * (target - at_low) / (at_high - at_low)
    return crossing


@kernel
def _rarity(standard: Values, wet_share: Floats) -> Floats:
    rarity = np.zeros(standard.shape)
    for storm in range(standard.shape[0]):
        for step in range(standard.shape[1]):
            for site in range(standard.shape[2]):
                z = standard[storm, step, site] * wet_share[site]
                if z != 0:
                    rarity[storm, step, site] = math.log(z) if z > 2 else -math.log1p(-z / 4)
    return rarity


@kernel
def _from_rarity(rarity: float) -> float:
    """Turn a rarity into X* times 1 − p0."""
    return math.exp(min(rarity, MOST_RARITY)) if rarity > math.log(2) else -4 * math.expm1(-rarity)


@kernel
def _from_rarities(rarities: Floats) -> Floats:
    scaled = np.empty(len(rarities))
    for index in range(len(rarities)):
        scaled[index] = _from_rarity(rarities[index])
    return scaled


@kernel
def _regrade(rarity: Floats, wet_share: Floats, pivots: Floats, gains: Floats) -> Values:
    standard = np.empty(rarity.shape, dtype=np.float32)
    inverse = 1 / wet_share
    for storm in range(rarity.shape[0]):
        pivot, gain = pivots[storm], gains[storm]
        for step in range(rarity.shape[1]):
            row, out = rarity[storm, step], standard[storm, step]
            for site in range(len(row)):
                old = row[site]
                new = min(gain * min(old, pivot) + max(old - pivot, 0.0), MOST_RARITY)
                # `_from_rarity`, with one exponential and no branch, so that it vectorises.
                high = new > math.log(2)
                less_one = vector_maths.expm1(new if high else -new)
                scaled = less_one + 1 if high else -4 * less_one
                out[site] = scaled * inverse[site] if old > 0 else old
    return standard
