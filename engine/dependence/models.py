"""Brown–Resnick and extremal-t models say how extremes at two places depend on each other."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtr

from stormlift.engine.core.arrays import Floats
from stormlift.engine.dependence.fields import Fields, gaussian_fields
from stormlift.engine.dependence.places import Places
from stormlift.engine.dependence.variograms import Variogram


@dataclass(frozen=True)
class Dependence:
    variogram: Variogram
    freedom: float | None = None
    """Extremal-t has these degrees of freedom. None means Brown–Resnick."""
    nugget: float = 0.0
    """This share of an extremal-t's Gaussian variance is each place's alone. Grids have none."""

    def gamma(self, norm: Floats) -> Floats:
        """Give the semi-variogram of the model's Gaussian field. For extremal-t, it is 1 − C."""
        if self.freedom is None:
            return self.variogram.at(norm)
        return self.nugget * (norm > 0) + (1 - self.nugget) * self.variogram.decorrelation(norm)

    def between(self, first: Floats, second: Floats | None = None) -> Floats:
        return self.gamma(self.variogram.norms_between(first, second))

    def extremogram(self, lags: Floats) -> Floats:
        """Give the chance that one place is extreme if the other is, which is 2 − θ."""
        gamma = self.gamma(self.variogram.norm(lags))
        if self.freedom is None:
            return np.asarray(2 * ndtr(-np.sqrt(gamma / 2)))
        freedom = self.freedom + 1
        return np.asarray(2 * stdtr(freedom, -np.sqrt(freedom * gamma / (2 - gamma))))

    def fields(self, places: Places) -> Fields:
        return gaussian_fields(places, self.variogram, self.gamma, self.freedom is not None)

    def seen_from(
        self, field: Floats, point: int, gamma: Floats, random: np.random.Generator
    ) -> Floats:
        """Turn a Gaussian field into the pattern of a storm that is extreme at a point.

        The pattern is 1 there, on the unit Pareto scale. `gamma` runs from that point to all the
        others (Dombry, Engelke and Oesting 2016).
        """
        if self.freedom is None:
            return np.asarray(np.exp(field - field[point] - gamma))
        correlation = 1 - gamma
        rest = (field - correlation * field[point]) / np.sqrt(random.chisquare(self.freedom + 1))
        return np.asarray(np.maximum(correlation + rest, 0) ** self.freedom)
