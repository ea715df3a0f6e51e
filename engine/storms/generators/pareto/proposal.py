"""Propose storms for accept-reject, from a set that holds all those above a risk.

The set is Σ q·Y^(1/k) ≥ 1. With k = 1 it is the paper's, weighted. For Brown–Resnick and a light
tail, a larger k hugs a mean far closer, and can still be drawn exactly: the k-th power of that sum
is a mixture over k points, each of whose terms only shifts the Gaussian field's mean.
"""

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.wording import number
from stormlift.engine.dependence.fields import Fields
from stormlift.engine.dependence.models import Dependence
from stormlift.engine.dependence.places import Places
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.storms.generators.pareto.risks import Risk
from stormlift.engine.storms.generators.pareto.tails import (
    FURTHEST_GROWTH,
    Tails,
    growth_to,
    scaling,
)

_ORDERS = (1, 2, 4, 8)
_TUPLES = 32
_LEAST_CHANCE = 1e-4


class Proposal:
    def __init__(
        self, tails: Tails, dependence: Dependence, places: Places, risk: Risk, level: float
    ) -> None:
        self._dependence, self._places = dependence, places
        plain = dependence.freedom is not None or "max" in risk.offsets
        least = np.inf
        for order in (k for k in _ORDERS if k == 1 or (not plain and k * tails.shape <= 1)):
            bound = _bound(tails, risk, level, order).ravel()
            if not bound.any():
                raise StudyError(
                    f"The fitted tails end below a risk of {number(level)}. Ask for less "
                    "(‹return_period›, ‹depth›)."
                )
            ladder = np.cumsum(bound)
            chance = self._tuples(ladder, order, np.random.default_rng(0))[1].mean()
            if (rate := ladder[-1] ** order * chance) < 0.9 * least and chance > _LEAST_CHANCE:
                least, self._order, self._bound, self._ladder = rate, order, bound, ladder

    def draw(self, fields: Fields, random: np.random.Generator) -> Floats:
        """Draw a storm on the Pareto scale, over (step, site)."""
        order, points, kept = self._order, self._places.points, np.empty((0, 0), dtype=int)
        while len(kept) == 0:
            tuples, chances = self._tuples(self._ladder, order, random)
            kept = tuples[random.random(len(tuples)) < chances]
        gamma = self._dependence.between(points[kept[0]], points).mean(axis=0)
        pattern = self._dependence.seen_from(fields.draw(random), kept[0, 0], gamma, random)
        size = (self._bound @ pattern ** (1 / order)) ** order
        return np.asarray(pattern / size / (1 - random.random())).reshape(self._places.steps, -1)

    def _tuples(
        self, ladder: Floats, order: int, random: np.random.Generator
    ) -> tuple[Ints, Floats]:
        """Draw sets of points, and give each one's weight in the mixture."""
        if order == 1:
            return np.searchsorted(ladder, random.random((1, 1)) * ladder[-1], "right"), np.ones(1)
        tuples = np.searchsorted(ladder, random.random((_TUPLES, order)) * ladder[-1], "right")
        gamma = self._dependence.between(self._places.points[tuples])
        return tuples, np.exp(-gamma.mean(axis=(1, 2)) / 2)


def _bound(tails: Tails, risk: Risk, level: float, order: int) -> Floats:
    bound, steps = np.zeros((risk.steps, len(risk.weights))), len(risk.window)
    for name, offset in risk.offsets.items():
        if name == "max":
            coefficients = (risk.weights > 0) / np.maximum(tails.standardise(level + offset), 1e-9)
        else:  # The Fourier-modified mean is at most the mean.
            at_point = np.arange(len(risk.weights)) == risk.point
            weights = at_point.astype(float) if name == "point" else risk.weights
            coefficients = _tangent(tails, weights, (level + offset) / risk.factor, order) / steps
        bound[list(risk.window)] = np.maximum(bound[risk.window.start], coefficients)
    return bound


def _tangent(tails: Tails, weights: Floats, level: float, order: int) -> Floats:
    """A value is concave in Y^(1/k), so below its tangent where an even field has the level."""
    even = scaling(tails, np.ones(len(weights)))
    growth = growth_to(lambda trial: float(weights @ even(trial)), level)
    if growth == np.inf:
        return np.zeros(len(weights))
    growth = max(growth, -FURTHEST_GROWTH)
    rise = order * tails.scale * np.exp(tails.shape * growth)
    room = level - weights @ np.maximum(even(growth) - rise, tails.floor)
    return np.asarray(weights * rise / np.exp(growth / order) / max(room, 1e-9))
