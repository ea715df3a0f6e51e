"""From a coarse record and a fine raster to a model at a point, its maps and its fields."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.ensemble import Ensemble, as_result, drawn
from stormlift.engine.core.labelled import labelled, on_sites
from stormlift.engine.core.record import Record
from stormlift.engine.core.season import select_season
from stormlift.engine.dependence.parameters import (
    about_optimum,
    readable,
    with_intervals,
    with_labels,
)
from stormlift.engine.dependence.search import Optimum
from stormlift.engine.downscaling import answer as answer
from stormlift.engine.downscaling import cautions as cautions
from stormlift.engine.downscaling.checks import Checks
from stormlift.engine.downscaling.events import (
    BLOCKS,
    FEWEST_PEAKS,
    Observed,
    ShapeTest,
    jackknife_error,
    shape_test,
)
from stormlift.engine.downscaling.fields import FineFields
from stormlift.engine.downscaling.fitting import Fitted, Fitter
from stormlift.engine.downscaling.losses import CensoredLikelihood, Fit, LeastSquares, unions_of
from stormlift.engine.downscaling.model import PointModel
from stormlift.engine.downscaling.nesting import FEWEST_CELLS, Nesting, nest
from stormlift.engine.downscaling.reduction import areal_reduction
from stormlift.engine.downscaling.settings import DownscalingStudy
from stormlift.engine.io.inputs.rasters import Raster, open_raster
from stormlift.engine.io.records.opening import PathName, Source, open_record
from stormlift.engine.runtime.errors import StudyError, Unclear
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.runtime.mentions import with_flags
from stormlift.engine.runtime.stage import stage
from stormlift.engine.runtime.tasks import run_tasks
from stormlift.engine.storms.episodes.striking import steps_of
from stormlift.engine.study.flat_study import NONE, UNCONDITIONAL, chosen
from stormlift.engine.study.reading import Reading
from stormlift.engine.study.values import duration_seconds
from stormlift.engine.synthetic import mountains

LEAST_COVER = 0.5
_FEWEST_EVENTS, _USUAL_EXCESSES = 10, 50
_MOST_DEFAULT_MAPS = 3


def downscale(
    record: Record | Source,
    covariates: PathName | xr.Dataset,
    *,
    gauges: Record | None = None,
    **settings: object,
) -> xr.Dataset:
    """Fine fields and return levels, as `stormlift downscale` writes them, with its settings."""
    study = DownscalingStudy.of(**settings)
    if not isinstance(record, Record):
        record = open_record(record, **study.reading.model_dump())
    source = covariates if isinstance(covariates, xr.Dataset) else Path(covariates)
    return Downscaling(record, open_raster(source, study), study, gauges).to_xarray()


def open_gauges(path: Path | list[Path], like: Record, study: DownscalingStudy) -> Record:
    """A table that does not give its units has those of the coarse record."""
    own = {"stations": study.stations, "box": study.box, "sum_to": study.sum_to}
    try:
        return open_record(path, **own)
    except Unclear:
        return open_record(path, **own, units=like.quantity.units)


@lru_cache(maxsize=8)
def example(reading: Reading) -> tuple[Record, Raster]:
    record = open_record(mountains.coarse_heat(), **reading.model_dump())
    raster = open_raster(mountains.terrain(), reading, "Synthetic mountains")
    return replace(record, name="Synthetic summer heat", synthetic=True), raster


class Downscaling:
    def __init__(
        self, record: Record, raster: Raster, study: DownscalingStudy, gauges: Record | None = None
    ) -> None:
        self.record, self.raster, self._gauges = record, raster, gauges
        self.season = select_season(record.time, record.survey.observed, study.months, study.years)
        usual = (*raster.own_maps[:_MOST_DEFAULT_MAPS], "lon", "lat")
        location = chosen(study.location, usual)
        # Where it rains more, heavy rain varies more too.
        scale = chosen(study.scale, location[: record.quantity.zero_is_dry])
        self.names = tuple(dict.fromkeys([*location, *scale]))
        self._in_scale = scale
        leaving = round(1 - _USUAL_EXCESSES / self.season.selected.sum(), 3)
        self._quantile = study.quantile or float(np.clip(leaving, 0.9, 0.98))
        own = {"location": self.names or NONE, "scale": scale or NONE, "quantile": self._quantile}
        self.study = study = study.replace(**own)
        self._nesting_key = record.key, raster.key, gauges and gauges.key, self.names
        self._events_key = self._nesting_key, study.months, study.years, study.quantile, study.apart
        self._fit_key = self._events_key, scale, study.shape, study.fit, study.anisotropy

    @property
    def name(self) -> str:
        return self.record.name

    def on(self, date: str) -> "Downscaling":
        return Downscaling(self.record, self.raster, self.study.replace(date=date), self._gauges)

    def on_largest_event(self) -> "Downscaling":
        return self.on(self.record.time.label(self.events[0]))

    @lazy
    def nesting(self) -> Nesting:
        own = self.record, self.raster, self.names, self._gauges
        return stage("nesting", self._nesting_key, partial(nest, *own))

    @lazy
    def observed(self) -> Observed:
        def observed() -> Observed:
            values = np.where(self.season.selected[:, None], self.nesting.values, np.nan)
            gap = -(-duration_seconds(self.study.apart) // self.record.time.step_seconds) - 1
            return Observed(values, self._quantile, gap)

        return stage("observed", self._events_key, observed)

    @lazy
    def fitted(self) -> Ints:
        """The supports that the fit uses: those with peaks; if enough are, those well covered."""
        peaked = np.array([len(own.values) >= FEWEST_PEAKS for own in self.observed.peaks])
        fewest = max(FEWEST_CELLS, len(self.names) + 2)
        if peaked.sum() < fewest or len(self.events) < _FEWEST_EVENTS:
            raise StudyError(
                f"The fit takes {_FEWEST_EVENTS} events, and {fewest} cells with {FEWEST_PEAKS} "
                f"peaks each. Events: {len(self.events)}; such cells: {peaked.sum()}. Lower "
                "‹quantile›, use fewer covariates (‹location›), or more cells or years (‹box›, "
                "‹dates›)."
            )
        covered = peaked & (self.nesting.cover >= LEAST_COVER)
        return np.flatnonzero(covered if covered.sum() >= 2 * fewest else peaked)

    @lazy
    def events(self) -> Ints:
        """Their steps, the warmest or wettest over the whole area first."""
        steps = self.observed.events(np.arange(len(self.nesting.supports)), complete=False)[0]
        return steps[np.argsort(-np.nanmean(self.observed.values[steps], axis=1), kind="stable")]

    @lazy
    def shape_test(self) -> ShapeTest:
        return stage(
            "shape test", self._events_key, lambda: shape_test(self.observed.of(self.fitted))
        )

    @lazy
    def shape(self) -> float:
        """Rain keeps a positive estimate: a short record rejects nothing, and zero is unsafe."""
        test, asked = self.shape_test, self.study.shape
        heavy = self.record.quantity.zero_is_dry and test.estimate > 0
        return (
            test.estimate
            if asked == "free" or (asked == "test" and (test.rejected or heavy))
            else 0.0
        )

    @lazy
    def _fit(self) -> Fitted:
        def fit() -> Fitted:
            whole, observed = self.nesting.supports, self.observed.of(self.fitted)
            supports = replace(whole, weights=whole.weights[self.fitted])
            cautions.check_covariates(supports.mean_covariates, self.names, "coarse cell")
            loss: Fit
            if self.study.fit == "censored":
                loss = CensoredLikelihood(supports, observed)
            else:
                unions = unions_of(*self._layout, self.study.anisotropy)
                loss = LeastSquares(supports, observed, unions)
            own = self.names, self.names, self._in_scale, self.study.anisotropy
            fitter = Fitter(supports, observed, loss, *own)
            return next(run_tasks("Fitting the model", fitter.checked, [self.shape]))

        return stage("downscaling fit", self._fit_key, fit)

    @property
    def fitter(self) -> Fitter:
        return self._fit.fitter

    @property
    def optimum(self) -> Optimum:
        return self._fit.optimum

    @lazy
    def model(self) -> PointModel:
        return self.fitter.model(self.optimum.values, self.shape)

    @lazy
    def checks(self) -> Checks:
        own = self.model, self.nesting.supports, self.observed
        return stage("downscaling checks", self._fit_key, partial(Checks, *own))

    @lazy
    def replicates(self) -> list[dict[str, float]]:
        shapes = self.shape_test.replicates * bool(self.shape)
        refit = partial(self.fitter.jackknife, self.optimum.values, self.shape, shapes)
        return stage("jackknife", self._fit_key, refit)

    def parameters(self) -> pd.DataFrame:
        """With 95% limits, from the block jackknife."""
        estimate = self.optimum.values | ({"shape": self.shape} if self.shape else {})
        inflation = (BLOCKS - 1) / np.sqrt(BLOCKS)
        return with_intervals(estimate, self.replicates, self.fitter.search.parameters, inflation)

    def labelled_parameters(self) -> pd.DataFrame:
        covariates = dict(zip(self.names, self.nesting.supports.covariates.T, strict=True))
        return with_labels(self.parameters(), covariates, self.record.quantity.units, "share")

    @lazy
    def return_steps(self) -> float:
        steps = self.study.return_period * self.season.steps_per_year
        if steps < self.model.period:
            raise StudyError(
                f"A return period of {self.study.return_period:g} years lies below the threshold. "
                f"Ask for over {self.model.period / self.season.steps_per_year:.2g} "
                "(‹return_period›)."
            )
        return steps

    def levels(self) -> Floats:
        return np.maximum(
            self.model.level(self.nesting.supports.covariates, self.return_steps), self._floor
        )

    def level_errors(self) -> Floats:
        models = (self.fitter.model(own, own["shape"]) for own in self.replicates)
        covariates = self.nesting.supports.covariates
        return jackknife_error(
            np.array([own.level(covariates, self.return_steps) for own in models])
        )

    def reduction(self) -> tuple[pd.DataFrame, pd.DataFrame, float]:
        """By area: the model's table and the record's; and the period in years of the record's."""
        steps = max(self.season.selected.sum() / 10, 1.5 * self.model.period)
        own = replace(self.checks, supports=self.fitter.supports, observed=self.fitter.observed)

        def tables() -> tuple[pd.DataFrame, pd.DataFrame]:
            drops = own.record_drops(*self._layout, steps)
            periods = steps, self.return_steps
            return areal_reduction(self.model, self.nesting, drops, periods, self._floor == 0)

        model, record = stage("reduction", (self._fit_key, self.return_steps), tables)
        return model, record, steps / self.season.steps_per_year

    @lazy
    def step(self) -> int | None:
        if self.study.date is None or self.study.date == UNCONDITIONAL:
            return None
        time, date = self.record.time, self.study.date.upper()
        try:
            step = steps_of(time, date + time.iso(0)[10:] * (len(date) == 10), 1, "‹date›")[0]
        except StudyError:
            raise StudyError(
                f"{date} is no step of the record, which runs from {time.label(0)} to "
                f"{time.label(time.steps - 1)}. Choose another ‹date›."
            ) from None
        if np.isnan(self.nesting.values[step]).all():
            raise StudyError(
                f"The record has no values on {self.study.date}. Choose another ‹date›."
            )
        return step

    @lazy
    def fields(self) -> Ensemble:
        def draw() -> Ensemble:
            own = partial(FineFields, self.model, self.nesting.supports, self._floor)
            fields, sites = stage("fine fields", self._fit_key, own), len(self.nesting.fine)
            if self.step is None:
                one = fields.unconditional(self.return_steps)
            else:
                one = fields.conditional(self.nesting.values[self.step].astype(float))
            return drawn(one, study.count, study.seed, sites)

        study = self.study
        given = study.return_period if self.step is None else str(self.step)
        return stage("fields", (self._fit_key, given, study.count, study.seed), draw)

    def headline(self) -> str:
        coarse = self.checks.levels(self.return_steps)[: len(self.nesting.coarse)]
        own = self.record, self.season, len(self.events), self.study.return_period
        return answer.levels_sentence(*own, self.levels(), coarse)

    def about(self) -> str:
        day = None if self.step is None else self.record.time.label(self.step)
        return answer.fields_sentence(self.study, day, self.shape_test, self.shape)

    def warnings(self) -> list[str]:
        return list(dict.fromkeys(self._warnings()))

    def _warnings(self) -> Iterator[str]:
        yield from about_optimum(
            self.optimum, "Try fewer covariates, no anisotropy or another ‹fit›."
        )
        yield from (*self.record.warnings, *(self._gauges.warnings if self._gauges else ()))
        yield from cautions.about_shape(self.shape_test, self.shape)
        yield from cautions.about_cells(self.nesting, self.checks, self.names, LEAST_COVER)
        yield from cautions.about_fit(
            self._fit, len(self.events), self.record.quantity, self.season
        )
        yield from cautions.about_gauges(self.nesting, self.record.quantity)
        yield from cautions.about_slopes(self.optimum.values, self.record.quantity)
        if self.step is not None:
            yield from cautions.about_date(self.nesting.values[self.step], self.observed.thresholds)
        yield from cautions.about_period(self.study.return_period, self.season)

    def to_xarray(self) -> xr.Dataset:
        fine, quantity, variable = self.nesting.fine, self.record.quantity, self.record.variable
        name = variable if variable.isidentifier() else quantity.name
        arrays = {name: labelled(self.fields.values, ("scenario",), fine, quantity)}
        del arrays[name].attrs["cell_methods"]
        about = f"level passed once in {self.study.return_period:g} years"
        levels = on_sites(fine.as_in_file(self.levels().astype(np.float32)), (), fine)
        arrays["return_level"] = levels.assign_attrs(long_name=about, units=quantity.units)
        errors = on_sites(fine.as_in_file(self.level_errors().astype(np.float32)), (), fine)
        about = "standard error of the return level"
        arrays["return_level_error"] = errors.assign_attrs(long_name=about, units=quantity.units)
        provenance = {
            "record": self.record.name,
            "record_fingerprint": self.record.fingerprint,
            "covariates": self.raster.name,
            "study": self.study.to_dict(),
            "parameters": readable(self.optimum.values) | {"shape": self.shape},
            "warnings": list(map(with_flags, self.warnings())),
        }
        title = f"Synthetic fine fields, downscaled from the record: {self.record.name}"
        return as_result(xr.Dataset(arrays), title, provenance)

    @property
    def _floor(self) -> float:
        quantity = self.record.quantity
        return (
            0.0
            if quantity.zero_is_dry or quantity.standard_name.startswith("wind_speed")
            else -np.inf
        )

    @lazy
    def _layout(self) -> tuple[Ints, Floats]:
        """A map of the fitted supports' numbers, and their areas."""
        coarse, numbers = self.nesting.coarse, np.full(len(self.nesting.supports), -1.0)
        numbers[self.fitted] = np.arange(len(self.fitted))
        area = np.r_[coarse.area, np.ones(len(numbers) - len(coarse))][self.fitted]
        return np.nan_to_num(coarse.to_grid(numbers[: len(coarse)]), nan=-1).astype(int), area
