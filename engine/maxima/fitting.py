"""Fit the margins and then the dependence, with the errors of both by a sandwich over years."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats
from stormlift.engine.dependence.models import Dependence
from stormlift.engine.dependence.parameters import Form
from stormlift.engine.dependence.search import Objective, Optimum, Search, Values
from stormlift.engine.maxima.pairwise import Pairs
from stormlift.engine.maxima.surfaces import Covariates, Surfaces, fit_surfaces, to_frechet

Process = Literal["extremal-t", "schlather", "brown-resnick"]

_STEP = 1e-3


@dataclass(frozen=True, eq=False)
class PairwiseFit:
    process: Process
    pairs: Pairs

    @property
    def search(self) -> Search:
        form = Form(extremal_t=self.process == "extremal-t")
        return Search(form.parameters(float(self.pairs.distances.max())))

    def dependence(self, values: Values) -> Dependence:
        return Form().model({"freedom": 1.0, **values} if self.process == "schlather" else values)

    def objective(self, frechet: Floats) -> Objective:
        return lambda values: -float(self.by_year(values, frechet).sum()) / self.size(frechet)

    def size(self, frechet: Floats) -> float:
        """Give a divisor for the log-likelihood that makes its changes of the order of 1."""
        return float(self.pairs.weights.sum() * len(frechet) / 100)

    def by_year(self, values: Values, frechet: Floats) -> Floats:
        return self.pairs.log_likelihoods(self.dependence(values), frechet)

    def optimum(self, frechet: Floats) -> Optimum:
        return self.search.minimise(self.objective(frechet))

    def scores(self, values: Values, frechet: Floats) -> Floats:
        """Give each year's gradient, over (year, parameter), on the search's free scale."""
        search = self.search
        free = search.free(values)
        ends = [
            [self.by_year(search.values(free + way * step), frechet) for way in (1, -1)]
            for step in _STEP * np.eye(len(free))
        ]
        return np.transpose([high - low for high, low in ends]) / (2 * _STEP)


class Errors(NamedTuple):
    replicates: list[dict[str, float]]
    """These are the estimates, each moved by one year's influence."""
    margin_criterion: float
    dependence_criterion: float
    """The criteria are Takeuchi's and its composite form, −2ℓ + 2 tr(JH⁻¹). Smaller is better."""


@dataclass(frozen=True, eq=False)
class Model:
    maxima: Floats
    covariates: Covariates
    surfaces: Surfaces
    pairwise: PairwiseFit
    optimum: Optimum

    @classmethod
    def fitted(
        cls,
        maxima: Floats,
        covariates: Covariates,
        terms: Mapping[str, Sequence[str]],
        pairwise: PairwiseFit,
    ) -> "Model":
        surfaces = fit_surfaces(maxima, covariates, terms)
        optimum = pairwise.optimum(to_frechet(maxima, surfaces.at(covariates)))
        return cls(maxima, covariates, surfaces, pairwise, optimum)

    @property
    def dependence(self) -> Dependence:
        return self.pairwise.dependence(self.optimum.values)

    @property
    def estimate(self) -> dict[str, float]:
        return self._named(self.surfaces.coefficients) | self.optimum.values

    def errors(self) -> Errors:
        """Estimate the errors.

        Those of the dependence include what it inherits from the margins.
        """
        surfaces, fit, values = self.surfaces, self.pairwise, self.optimum.values
        likelihood, margin_scores = surfaces.scores(self.maxima, self.covariates)
        moves = margin_scores @ np.linalg.inv(surfaces.information(self.maxima, self.covariates))
        frechet = self._frechet(surfaces)
        scores, steps = fit.scores(values, frechet), _STEP * surfaces.units(self.covariates)
        moved = (self._frechet(surfaces.shifted(step)) for step in np.diag(steps))
        cross = np.array([(fit.scores(values, maxima) - scores).sum(axis=0) for maxima in moved])
        curvature = fit.search.curvature(fit.objective(frechet), values) * fit.size(frechet)
        inverse = np.linalg.pinv(curvature)
        frees = fit.search.free(values) + np.clip((scores + moves / steps @ cross) @ inverse, -9, 9)
        replicates = [
            self._named(surfaces.coefficients + move) | fit.search.values(free)
            for move, free in zip(moves, frees, strict=True)
        ]
        penalty = np.sum(scores @ inverse * scores)
        composite = -2 * fit.by_year(values, frechet).sum() + 2 * abs(penalty)
        marginal = -2 * likelihood + 2 * np.sum(moves * margin_scores)
        return Errors(replicates, float(marginal), float(composite))

    def _frechet(self, surfaces: Surfaces) -> Floats:
        return to_frechet(self.maxima, surfaces.at(self.covariates))

    def _named(self, coefficients: Floats) -> dict[str, float]:
        return dict(zip(self.surfaces.names, coefficients.tolist(), strict=True))
