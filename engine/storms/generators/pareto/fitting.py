"""The three fits of dependence."""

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
_JUDGED = 100, 6
"""The subsets, and their size, on which every model gets its score."""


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
        found = min(
            (self.search.minimise(squares, own) for own in self._starts(squares)), key=_loss
        )
        if self.method == "extremogram":
            return found
        objective = self.objective(sample)
        return self.search.minimise(objective, min(found.values, self._plain, key=objective))

    def refit(self, sample: Sample, start: Values, curvature: Floats | None) -> dict[str, float]:
        """To storms drawn from those that gave `start`."""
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
        """Minus the censored log-likelihood of a value, whatever the fit; smaller is better."""
        return Censored(sample, self.places, draw_subsets(self.places, *_JUDGED))(model)

    @lazy
    def _subsets(self) -> Ints:
        return draw_subsets(self.places, self.subsets, self.subset_size)

    @property
    def _plain(self) -> dict[str, float]:
        return {name: own.start for name, own in self.search.parameters.items()}

    def _squares(self, sample: Sample) -> Objective:
        empirical = self.pairs.extremogram(sample)
        if len(empirical.lags) < 2:
            raise StudyError(
                "Too few pairs of places are extreme to fit their dependence. Keep more storms "
                "(‹episodes›), or open a record with more places."
            )
        return lambda values: 10 * empirical.squared_error(self.form.model(values))

    def _starts(self, squares: Objective) -> list[Values]:
        """Far from the right ranges the error is flat, and advection can have several minima."""
        plain, factors = self._plain, 3.0 ** np.arange(-3, 4)
        for name in ("range", "time_range", "range"):
            if name in plain:
                plain = min((plain | {name: plain[name] * by} for by in factors), key=squares)
        if "east" not in plain:
            return [plain]
        speeds = self.search.parameters["east"].upper * np.array([-0.15, 0.15])
        return [plain, *(plain | {"east": a, "north": b} for a, b in product(speeds, speeds))]


def _loss(optimum: Optimum) -> float:
    return optimum.loss
