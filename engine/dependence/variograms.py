"""A semi-variogram γ(h) is half the variance of a difference over a lag h in space and time."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import gammaln, kve

from stormlift.engine.core.arrays import Floats

Family = Literal["power", "matern", "bernstein"]

_TABLE = np.linspace(np.log(1e-4), np.log(60), 300)


@dataclass(frozen=True)
class Variogram:
    """Follows de Fondeville and Davison (2022).

    Lags run over (..., 3): km east, km north, hours.
    """

    family: Family = "power"
    range: float = 1.0
    """This is the geometric mean of the ranges along the two axes, in km."""
    smoothness: float = 1.0
    sill: float = 1.0
    """This is Matérn's κ."""
    growth: float = 1.0
    """This is Bernstein's β. If it is negative, γ is bounded."""
    ratio: float = 1.0
    """The long axis is so many times the short one."""
    angle: float = 0.0
    """The long axis points so many degrees from east towards north."""
    time_range: float = 1.0
    """This is the range in hours, for one who moves with the storm."""
    east: float = 0.0
    north: float = 0.0
    """Storms move `east` and `north` at these speeds, in km/h."""

    @property
    def metric(self) -> Floats:
        """Give the matrix that turns a lag into one whose plain length is ‖h‖."""
        cos, sin = math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))
        stretch = math.sqrt(self.ratio)
        turned = np.array([[cos / stretch, sin / stretch], [-sin * stretch, cos * stretch]])
        matrix = np.diag([1, 1, 1 / self.time_range])
        matrix[:2] = turned @ [[1, 0, -self.east], [0, 1, -self.north]] / self.range
        return matrix

    def norm(self, lags: Floats) -> Floats:
        scaled = lags @ self.metric.T
        return np.asarray(np.sqrt(np.einsum("...i,...i", scaled, scaled)))

    def norms_between(self, first: Floats, second: Floats | None = None) -> Floats:
        """Give the norms over (..., first, second), from points over (..., point, 3)."""
        ones = first @ self.metric.T
        others = ones if second is None else second @ self.metric.T
        squares = sum((ones[..., :, None, n] - others[..., None, :, n]) ** 2 for n in range(3))
        return np.asarray(np.sqrt(squares))

    def at(self, norm: Floats) -> Floats:
        if self.family == "matern":
            return self.sill * _matern(norm, self.smoothness)
        power = norm**self.smoothness
        if self.family == "power":
            return power
        exponent = self.growth / self.smoothness or 1e-12
        return np.asarray(np.expm1(exponent * np.log1p(power)) / np.expm1(exponent * np.log(2)))

    def decorrelation(self, norm: Floats) -> Floats:
        """Give 1 − C, where the correlation C is Matérn's own, or else exp(−γ)."""
        if self.family == "matern":
            return _matern(norm, self.smoothness)
        return -np.expm1(-self.at(norm))

    def __call__(self, lags: Floats) -> Floats:
        return self.at(self.norm(lags))


def _matern(norm: Floats, smoothness: float) -> Floats:
    """Read 1 − C from a table, since Bessel functions are slow. Below the table, it is a power."""
    table = _matern_table(smoothness)
    logs = np.log(np.maximum(norm, 1e-150))
    below = np.minimum(logs - _TABLE[0], 0) * table(_TABLE[0], 1)
    values = np.exp(table(np.clip(logs, _TABLE[0], _TABLE[-1])) + below)
    return np.where(norm > 0, np.minimum(values, 1), 0)


@lru_cache(maxsize=32)
def _matern_table(smoothness: float) -> Any:
    norm = np.exp(_TABLE)
    front = (1 - smoothness) * np.log(2) - gammaln(smoothness) + smoothness * _TABLE
    return CubicSpline(_TABLE, np.log(-np.expm1(front + np.log(kve(smoothness, norm)) - norm)))
