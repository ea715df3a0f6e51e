"""Simulate the rest of a storm, given its first steps."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.storms.generators.pareto.process import Process

_MOST_GIVEN, _MOST_PAIRS = 2000, 1 << 25
_LEAST_PARETO, _MOST_PARETO = 0.02, 1e6
_JITTER = 1e-8


class Forecast:
    """It conditions Gaussian fields by kriging. A dry value counts as only just dry."""

    def __init__(self, process: Process, start: Floats) -> None:
        """`start` holds the first steps, over (step, site)."""
        self._process, self._start = process, start
        model, points = process.dependence, process.places.points
        self._given = _thinned(start, min(_MOST_GIVEN, max(_MOST_PAIRS // len(points), 50)))
        pareto = np.clip(process.tails.standardise(start), _LEAST_PARETO, _MOST_PARETO).ravel()
        pareto, gamma = pareto[self._given], model.between(points[self._given], points)
        if model.freedom is None:
            self._mean = np.log(pareto[0]) - gamma[0]
            self._misfit = np.log(pareto) - self._mean[self._given]
            self._covariance = gamma[0] + gamma[:, self._given[:1]] - gamma
        else:
            self._misfit, self._covariance = pareto ** (1 / model.freedom), 1 - gamma
        among_given = self._covariance[:, self._given]
        self._factor = cho_factor(among_given + _JITTER * np.eye(len(among_given)))

    @property
    def nbytes(self) -> int:
        return int(self._covariance.nbytes)

    def pattern(self, random: np.random.Generator) -> Floats:
        freedom, field = self._process.dependence.freedom, self._process.fields.draw(random)
        if freedom is None:
            field = field - field[self._given[0]]
        else:  # A t field, whose spread follows from the values given.
            square = self._misfit @ cho_solve(self._factor, self._misfit)
            field = field * np.sqrt(square / random.chisquare(freedom + len(self._given)))
        field += cho_solve(self._factor, self._misfit - field[self._given]) @ self._covariance
        pareto = np.exp(self._mean + field) if freedom is None else np.maximum(field, 0) ** freedom
        return np.asarray(pareto.reshape(self._process.places.steps, -1))

    def storm(self, random: np.random.Generator) -> Floats:
        storm, steps = self._process.tails.restore(self.pattern(random)), len(self._start)
        storm[:steps] = np.where(np.isnan(self._start), storm[:steps], self._start)
        return storm


def _thinned(start: Floats, most: int) -> Ints:
    """Choose at most `most` of the known points, favouring those of the latest steps."""
    known = np.flatnonzero(~np.isnan(start))
    if len(known) == 0:
        raise StudyError("The first steps given have no values. Choose others (‹pareto_start›).")
    age = len(start) - known // start.shape[1]
    lots = np.random.default_rng(0).random(len(known)) * age**2
    return np.sort(known[np.argsort(lots)[:most]])
