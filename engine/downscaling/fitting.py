"""Search for the model at a point, and refit it for the block jackknife."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats, Mask
from stormlift.engine.dependence.parameters import Form
from stormlift.engine.dependence.search import Objective, Optimum, Parameter, Search, Values
from stormlift.engine.downscaling.events import Observed
from stormlift.engine.downscaling.losses import Fit, TwoSteps, scale_ratio
from stormlift.engine.downscaling.model import PointModel
from stormlift.engine.downscaling.supports import Supports
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.runtime.tasks import run_tasks

_WIDE, _MOST_SCALE_RATIO = 200, 1.15


class Fitted(NamedTuple):
    fitter: "Fitter"
    optimum: Optimum
    strayed: float | None
    """If the fit was redone in two steps, this was its ratio of tail scales to the cells' own."""


def _around(start: float, unit: float) -> Parameter:
    return Parameter(start, start - _WIDE * unit, start + _WIDE * unit, unit)


@dataclass(frozen=True, eq=False)
class Fitter:
    supports: Supports
    observed: Observed
    fit: Fit
    names: Sequence[str]
    """These name the covariates, in the order of their columns."""
    in_location: Sequence[str]
    in_scale: Sequence[str]
    anisotropy: bool

    @lazy
    def search(self) -> Search:
        """Set up the search, to start from a regression of the thresholds on the covariates."""
        covariates, peaks = self.supports.mean_covariates, self.observed.peaks
        used = [self.names.index(name) for name in self.in_location]
        design = np.column_stack([np.ones(len(covariates)), covariates[:, used]])
        level, *slopes = np.linalg.lstsq(design, self.observed.thresholds)[0]
        scale = float(np.concatenate([support.excesses for support in peaks]).mean())
        margins = {"location": _around(level, scale)}
        spreads = dict(zip(self.names, covariates.std(axis=0), strict=True))
        for name, slope in zip(self.in_location, slopes, strict=True):
            margins[f"location:{name}"] = _around(slope, scale / spreads[name])
        margins["scale"] = Parameter(scale, scale / 50, scale * 50)
        for name in self.in_scale:
            spread = spreads[name]
            margins[f"scale:{name}"] = Parameter(0, -2 / spread, 2 / spread, 0.5 / spread)
        return Search(margins | self._form.parameters(self.supports.places.extent_km))

    def model(self, values: Values, shape: float) -> PointModel:
        scale_slopes, slopes = (
            np.array([values.get(f"{part}:{name}", 0.0) for name in self.names])
            for part in ("scale", "location")
        )
        scale, location, period = values["scale"], values["location"], self.observed.period
        # The location's own slopes are searched whole, not as what b·A leaves.
        slopes -= location * scale_slopes * np.isin(self.names, self.in_location)
        variogram = self._form.model(values).variogram
        return PointModel(variogram, shape, period, scale, location, scale_slopes, slopes)

    def optimum(self, shape: float, start: Values | None = None) -> Optimum:
        objective = self._objective(self._all, shape)
        if start is None:
            usual = self.search.values(self.search.free({}))
            ranges = usual["range"] * 3.0 ** np.arange(-3, 4)
            start = min((usual | {"range": km} for km in ranges), key=objective)
        return self.search.minimise(objective, start)

    def checked(self, shape: float) -> Fitted:
        """Fit, and redo it in two steps if poor dependence dragged the margins from the data."""
        optimum = self.optimum(shape)
        ratio = scale_ratio(self.model(optimum.values, shape), self.supports, self.observed)
        if max(ratio, 1 / ratio) < _MOST_SCALE_RATIO:
            return Fitted(self, optimum, None)
        fitter = replace(self, fit=TwoSteps(self.supports, self.observed))
        return Fitted(fitter, fitter.optimum(shape), ratio)

    def jackknife(self, at: Values, shape: float, shapes: Floats) -> list[dict[str, float]]:
        """Refit with each block left out in turn, and with the ξ that `shapes` has for it."""
        curvature = self.search.curvature(self._objective(self._all, shape), at)
        blocks = list(zip(self.observed.without_blocks, shapes.tolist(), strict=True))
        return list(run_tasks("Leaving out blocks", partial(self._refit, at, curvature), blocks))

    def _refit(self, at: Values, curvature: Floats, block: tuple[Mask, float]) -> dict[str, float]:
        return self.search.nudge(self._objective(*block), at, curvature) | {"shape": block[1]}

    @property
    def _form(self) -> Form:
        return Form("power", anisotropy=self.anisotropy)

    @property
    def _all(self) -> Mask:
        return np.ones(len(self.observed.values), dtype=bool)

    def _objective(self, kept: Mask, shape: float) -> Objective:
        loss = self.fit.loss(kept, shape)
        return lambda values: loss(self.model(values, shape))
