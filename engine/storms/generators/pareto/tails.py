"""The margins of the process turn Pareto values Y into P = b + a(Y^ξ − 1)/ξ, with one ξ."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import boxcox

from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.roots import root
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.storms.generators.pareto.risks import Risk

FURTHEST_GROWTH = 60.0

Growing = Callable[[float | Floats], Floats]
"""It gives a storm's values, for the log of any factor on the Pareto scale."""
Quantiles = Callable[[float], Floats]
"""It gives each site's value, for a log rarity that all sites share."""


@dataclass(frozen=True, eq=False)
class Tails:
    location: Floats
    scale: Floats
    shape: float
    floor: float = -np.inf
    """Lower values are raised to this: for rain, they are dry."""

    def restore(self, pareto: Floats) -> Floats:
        """Turn (..., site) values on the Pareto scale into the record's units."""
        values = self.location + self.scale * boxcox(np.maximum(pareto, 1e-100), self.shape)
        return np.asarray(np.maximum(values, self.floor))

    def standardise(self, values: Floats | float) -> Floats:
        """Put values on the Pareto scale: 0 below the lower end, and infinite above the upper."""
        reduced = (values - self.location) / self.scale
        with np.errstate(divide="ignore", over="ignore"):
            if abs(self.shape) < 1e-9:
                return np.asarray(np.exp(reduced))
            return np.asarray(np.maximum(1 + self.shape * reduced, 0) ** (1 / self.shape))


def local_quantile(quantiles: Quantiles, risk: Risk, threshold: float) -> tuple[Floats, Floats]:
    """Find the sites' quantile b whose risk is the threshold, and how fast it rises there."""

    def excess(rarity: float) -> float:
        return risk(np.tile(quantiles(rarity), (risk.steps, 1))) - threshold

    if not excess(-12) <= 0 <= excess(25):
        raise StudyError(
            "No local quantile has the risk's threshold, which lies at the very end of the "
            "record's values. Keep another number of storms (‹episodes›, ‹pareto_risk›)."
        )
    rarity = root(excess, -12, 25, xtol=1e-9)
    location = quantiles(rarity).astype(float)
    rise = quantiles(rarity + 2) - location
    return location, np.maximum(rise, 0.02 * rise.mean() + 1e-9)


def growth_to(risk_at: Callable[[float], float], level: float) -> float:
    """Give the log of the factor that takes the risk to this level, or ±inf if none does."""
    low, high = -1.0, 1.0
    while not risk_at(high) >= level:
        low, high = high, 2 * high
        if low > FURTHEST_GROWTH:
            return np.inf
    while risk_at(low) > level:
        low, high = 2 * min(low, -1), low
        if high < -FURTHEST_GROWTH:
            return -np.inf
    return root(lambda growth: risk_at(growth) - level, low, high, xtol=1e-9)


def scaling(tails: Tails, pattern: Floats) -> Growing:
    return growing(tails, replace(tails, floor=-np.inf).restore(pattern))


def growing(tails: Tails, values: Floats) -> Growing:
    """Let these values grow. A factor on the Pareto scale is a linear map of them."""
    shape = tails.shape or 1e-9
    slope = values - tails.location + tails.scale / shape
    return lambda growth: np.maximum(values + np.expm1(shape * growth) * slope, tails.floor)
