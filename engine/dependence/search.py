"""Search for the best parameters within their bounds, and say when that fails."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from stormlift.engine.core.arrays import Floats
from stormlift.engine.runtime.tasks import current_job

Values = Mapping[str, float]
Objective = Callable[[Values], float]

_STEP, _WIDE_STEP = 1e-6, 2e-3
_UNUSABLE = 1e12


class Parameter(NamedTuple):
    start: float
    lower: float
    upper: float
    unit: float | None = None
    """A change of this size matters. Without one, the search is on the log scale."""

    def held(self, value: float | None) -> float:
        """Hold a value within the bounds. Without one, give the start."""
        return float(np.clip(self.start if value is None else value, self.lower, self.upper))

    def free(self, value: float) -> float:
        """Put a value on the free scale, on which the search moves. `value` is the inverse."""
        return value / self.unit if self.unit else float(np.log(value))

    def value(self, free: float) -> float:
        return float(free * self.unit if self.unit else np.exp(free))


class Optimum(NamedTuple):
    values: dict[str, float]
    loss: float
    converged: bool
    on_bounds: tuple[str, ...]


@dataclass(frozen=True)
class Search:
    parameters: Mapping[str, Parameter]

    def minimise(self, objective: Objective, start: Values | None = None) -> Optimum:
        """Find the minimum of an objective, which should be of the order of 1."""
        loss, free = self._guarded(objective), self.free(start or {})
        for _ in range(2):  # A line search can fail on a poor picture of the curvature.
            options = {"maxiter": 200, "ftol": 1e-10, "gtol": 1e-5, "eps": _STEP}
            result = minimize(loss, free, method="L-BFGS-B", bounds=self._bounds.T, options=options)
            stuck, free = np.abs(result.x - free).max() < 1e-4, result.x
            if result.success or stuck:
                break
        pinned = np.abs(free - self._bounds).min(axis=0) < 1e-3
        names = tuple(compress(self.parameters, pinned))
        level = np.abs(result.jac[~pinned]).max(initial=0) < 1e-2
        converged = (result.success or level) and result.fun < _UNUSABLE
        return Optimum(self.values(free), float(result.fun), bool(converged), names)

    def curvature(self, objective: Objective, at: Values) -> Floats:
        """Give the Hessian on the free scale, a little inside the bounds."""
        room = 2 * _WIDE_STEP
        free = np.clip(self.free(at), self._bounds[0] + room, self._bounds[1] - room)
        loss, steps = self._guarded(objective), _WIDE_STEP * np.eye(len(free))
        middle, hessian = loss(free), np.empty((len(free), len(free)))
        diagonal = [loss(free + step) + loss(free - step) - 2 * middle for step in steps]
        for row, column in zip(*np.tril_indices(len(free), -1), strict=True):
            step = steps[row] + steps[column]
            both = loss(free + step) + loss(free - step) - 2 * middle
            hessian[row, column] = hessian[column, row] = (
                both - diagonal[row] - diagonal[column]
            ) / 2
        np.fill_diagonal(hessian, diagonal)
        return hessian / _WIDE_STEP**2

    def nudge(self, objective: Objective, start: Values, curvature: Floats) -> dict[str, float]:
        """Refit in two Newton steps, to data that are much like those that gave `start`."""
        loss, free = self._guarded(objective), self.free(start)
        strengths, axes = np.linalg.eigh(curvature)
        curvature = axes * np.maximum(np.abs(strengths), 1e-6 * strengths.max()) @ axes.T
        best = loss(free)
        for _ in range(2):
            nearby = free + _STEP * np.eye(len(free))
            slope = (np.array([loss(point) for point in nearby]) - best) / _STEP
            moving = np.where(slope > 0, free > self._bounds[0], free < self._bounds[1])
            step = np.zeros(len(free))
            step[moving] = np.linalg.solve(curvature[np.ix_(moving, moving)], slope[moving])
            for share in 0.5 ** np.arange(8):
                tried = np.clip(free - share * step, *self._bounds)
                if (value := loss(tried)) < best:
                    free, best = tried, value
                    break
        return self.values(free)

    def free(self, values: Values) -> Floats:
        named = self.parameters.items()
        return np.array([spec.free(spec.held(values.get(name))) for name, spec in named])

    def values(self, free: Floats) -> dict[str, float]:
        pairs = zip(self.parameters.items(), free, strict=True)
        return {name: spec.value(number) for (name, spec), number in pairs}

    @property
    def _bounds(self) -> Floats:
        specs = self.parameters.values()
        return np.array([[spec.free(spec.lower), spec.free(spec.upper)] for spec in specs]).T

    def _guarded(self, objective: Objective) -> Callable[[Floats], float]:
        """Put an objective on the free scale, with a huge loss wherever it fails."""
        job = current_job()

        def loss(free: Floats) -> float:
            job.check()
            try:
                with np.errstate(all="ignore"):
                    value = objective(self.values(free))
            except np.linalg.LinAlgError:
                return _UNUSABLE
            return min(value, _UNUSABLE) if np.isfinite(value) else _UNUSABLE

        return loss
