"""The model at a point is a tail whose location and scale are linear in covariates."""

from dataclasses import dataclass

import numpy as np
from scipy.special import boxcox

from stormlift.engine.core.arrays import Floats
from stormlift.engine.dependence.variograms import Variogram

_LEAST_SCALE, _LEAST_SLOPE = 0.05, 0.1


@dataclass(frozen=True, eq=False)
class PointModel:
    """A value passes its location once in `period` steps. Covariates are taken from their means.

    As in the paper, the scale is a·A and the location b·A + B.
    """

    variogram: Variogram
    shape: float
    period: float
    scale: float
    location: float
    scale_slopes: Floats
    location_slopes: Floats

    def factors(self, covariates: Floats) -> Floats:
        """Give the paper's A: the scale here, over the scale at the mean covariates."""
        return np.maximum(1 + covariates @ self.scale_slopes, _LEAST_SCALE)

    def scales(self, covariates: Floats) -> Floats:
        return self.scale * self.factors(covariates)

    def locations(self, covariates: Floats) -> Floats:
        slopes = self.location * self.scale_slopes + self.location_slopes
        return self.location + covariates @ slopes

    def level(
        self, covariates: Floats, steps: Floats | float, log_theta: Floats | float = 0
    ) -> Floats:
        """Give the level that an average with this extremal coefficient passes once in `steps`."""
        reduced = boxcox(steps / self.period * np.exp(log_theta), self.shape)
        return np.asarray(self.locations(covariates) + self.scales(covariates) * reduced)

    def log_theta(self, within: Floats) -> Floats:
        """Give the log of a support's extremal coefficient, from the mean of γ within it.

        This is exact for ξ = 0 and 1, and otherwise right to first order in γ.
        """
        return -(1 - self.shape) * within / 2


def to_gumbel(reduced: Floats, shape: float) -> tuple[Floats, Floats]:
    """Give log(1 + ξz)/ξ and its slope.

    Near the tail's end it goes straight, to rule nothing out.
    """
    if shape == 0:
        return reduced, np.ones_like(reduced)
    base = 1 + shape * reduced
    held = np.maximum(base, _LEAST_SLOPE)
    return (np.log(held) + (base - held) / held) / shape, 1 / held


def from_gumbel(gumbel: Floats, shape: float) -> tuple[Floats, Floats]:
    """Invert `to_gumbel`, with the slope.

    Below the location, where no tail holds, it is straight.
    """
    if shape == 0:
        return gumbel, np.ones_like(gumbel)
    held = np.clip(gumbel, 0, np.log(_LEAST_SLOPE) / shape if shape < 0 else 30)
    slope = np.exp(shape * held)
    return (slope - 1) / shape + slope * (gumbel - held), slope
