"""Fit the dependence by least squares, by the gradient score or by censored likelihood."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.dependence.models import Dependence
from stormlift.engine.dependence.parameters import Form
from stormlift.engine.dependence.places import Places, draw_subsets
from stormlift.engine.dependence.search import Objective, Optimum, Search, Values
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.storms.generators.pareto.composite import Censored, Composite, GradientScore
from stormlift.engine.storms.generators.pareto.extremogram import Pairs
from stormlift.engine.storms.generators.pareto.sample import Sample

COMPOSITES: dict[str, type[Composite]] = {"score": GradientScore, "censored": Censored}
_SCORED_SUBSETS, _SCORED_SIZE = 100, 6
"""Every model is scored on the same subsets, so that scores can be compared."""


@dataclass(frozen=True, eq=False)
class Fitter:
    places: Places
    form: Form
    method: str = "extremogram"
    subsets: int = 50
    subset_size: int = 8

    @lazy
    def search(self) -> Search:
        places = self.places
        hours = places.step_hours if places.steps > 1 else None
        return Search(self.form.parameters(places.extent_km, hours))

    @lazy
    def pairs(self) -> Pairs:
        return Pairs(self.places)

    def fit(self, sample: Sample) -> Optimum:
        """Least squares comes first, and gives the other fits their start."""
        squares = self._squares(sample)
        optima = (self.search.minimise(squares, start) for start in self._starts(squares))
        best = min(optima, key=lambda optimum: optimum.loss)
        if self.method == "extremogram":
            return best
        objective = self.objective(sample)
        return self.search.minimise(objective, min(best.values, self._default_start, key=objective))

    def refit(self, sample: Sample, start: Values, curvature: Floats | None) -> dict[str, float]:
        """Fit again, to storms resampled from those that gave `start`."""
        if curvature is None:
            return self.search.minimise(self._squares(sample), start).values
        return self.search.nudge(self.objective(sample), start, curvature)

    def curvature(self, sample: Sample, at: Values) -> Floats | None:
        slow = self.method != "extremogram"
        return self.search.curvature(self.objective(sample), at) if slow else None

    def composite(self, sample: Sample) -> Composite:
        return COMPOSITES[self.method](sample, self.places, self._subsets)

    def objective(self, sample: Sample) -> Objective:
        loss = self.composite(sample)
        if not loss.weight:
            raise StudyError(
                "No storm is extreme on a subset without dry or missing values there. Choose "
                "smaller subsets (‹pareto_subset_size›), or another fit (‹pareto_fit›)."
            )
        return lambda values: loss(self.form.model(values))

    def score(self, sample: Sample, model: Dependence) -> float:
        """Give minus the censored log-likelihood per value, whatever the fit. Less is better."""
        subsets = draw_subsets(self.places, _SCORED_SUBSETS, _SCORED_SIZE)
        return Censored(sample, self.places, subsets)(model)

    @lazy
    def _subsets(self) -> Ints:
        return draw_subsets(self.places, self.subsets, self.subset_size)

    @property
    def _default_start(self) -> dict[str, float]:
        return {name: parameter.start for name, parameter in self.search.parameters.items()}

    def _squares(self, sample: Sample) -> Objective:
        empirical = self.pairs.extremogram(sample)
        if len(empirical.lags) < 2:
            raise StudyError(
                "Too few pairs of places are extreme to fit their dependence. Keep more storms "
                "(‹episodes›), or open a record with more places."
            )
        return lambda values: 10 * empirical.squared_error(self.form.model(values))

    def _starts(self, squares: Objective) -> list[Values]:
        """Choose starts, since the error is flat at wrong ranges and advection has many minima."""
        start, factors = self._default_start, 3.0 ** np.arange(-3, 4)
        for name in ("range", "time_range", "range"):
            if name in start:
                start = min(
                    (start | {name: start[name] * factor} for factor in factors), key=squares
                )
        if "east" not in start:
            return [start]
        speeds = self.search.parameters["east"].upper * np.array([-0.15, 0.15])
        winds = [{"east": east, "north": north} for east, north in product(speeds, speeds)]
        return [start, *(start | wind for wind in winds)]
