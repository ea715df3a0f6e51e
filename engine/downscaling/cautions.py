"""Word the warnings that a reader must see before using downscaled maps."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.quantity import Quantity
from stormlift.engine.core.season import Season
from stormlift.engine.downscaling.checks import Checks
from stormlift.engine.downscaling.events import ShapeTest
from stormlift.engine.downscaling.fitting import Fitted
from stormlift.engine.downscaling.nesting import Nesting
from stormlift.engine.io.inputs.rasters import is_height
from stormlift.engine.runtime.errors import StudyError

_MOST_MISFITS, _FAR_BEYOND, _MOST_OVERREACH = 0.2, 4, 2
_FEW_EVENTS, _ROUGH = 30, 0.5


def check_covariates(covariates: Floats, names: Sequence[str], site: str) -> None:
    """Refuse a covariate that is constant, or a combination of those before it."""
    centred = covariates - covariates.mean(axis=0)
    scaled = centred / (np.abs(covariates).max(axis=0, initial=0) + 1e-9)
    for count, name in enumerate(names, 1):
        if np.linalg.matrix_rank(scaled[:, :count], 1e-4) < count:
            raise StudyError(
                f"From one {site} to the next, {name} does not vary, or only as the other "
                "covariates do. Leave it out (‹location›, ‹scale›)."
            )


def about_shape(test: ShapeTest, shape: float) -> Iterator[str]:
    if test.rejected and not shape:
        side = "low" if test.estimate > 0 else "high"
        yield (
            f"ξ = 0 is rejected but used, so rare levels are too {side}. Let it be fitted "
            "(‹shape›)."
        )
    elif test.rejected:
        yield (
            f"ξ = 0 is rejected, so ξ = {shape:.2f} is used. The paper's formulas are exact for "
            "ξ = 0 alone; the fit and the fields are approximations."
        )
    if shape < -0.499 or shape > 0.799:
        yield "ξ ended on its bound, so rare levels are not to be trusted. Try another ‹quantile›."


def about_cells(
    nesting: Nesting, checks: Checks, names: Sequence[str], least: float
) -> Iterator[str]:
    supports, (often, seldom) = nesting.supports, checks.misfits()
    if often + seldom > _MOST_MISFITS * len(supports):
        yield (
            f"The model's levels are too low in {often} of the {len(supports)} places, and too "
            f"high in {seldom}: the covariates do not explain the pattern, and the return-level "
            "maps miss it too. See the QQ plots, and try a smaller area (‹box›) or other "
            "covariates."
        )
    yield from nesting.notes
    if partly := int(np.sum(nesting.cover < least)):
        yield (
            f"{wording.counted(partly, 'coarse cell')} lie mostly off the fine grid. There, "
            "fields take the whole cell's value as the mean of the part covered."
        )
    columns = zip(names, supports.covariates.T, supports.mean_covariates.T, strict=True)
    for name, fine, coarse in columns:
        if (wider := np.ptp(fine) / np.ptp(coarse)) > _MOST_OVERREACH:
            yield (
                f"On the fine grid, {name} spans {wider:.1f} times the range that its effect was "
                "fitted on. Its highest and lowest places are extrapolated."
            )


def about_fit(fit: Fitted, events: int, quantity: Quantity, season: Season) -> Iterator[str]:
    if fit.strayed:
        yield (
            f"The fit put the tail's scale at {fit.strayed:.1f} times the cells' own, so margins "
            "and dependence were fitted apart. The model suits this record only roughly."
        )
    if events < _FEW_EVENTS:
        yield (
            f"{events} events are few: levels may be far off, and ξ cannot be told from 0. See "
            "their standard error, and try a lower ‹quantile›."
        )
    if (smoothness := fit.optimum.values["smoothness"]) < _ROUGH:
        yield (
            f"The fitted smoothness is only {smoothness:.2f}, so single fields are speckled: "
            "lasting differences between cells, which the covariates miss, pass for weather. Use "
            "the fields' mean, or other covariates."
        )
    if "temperature" in quantity.standard_name and len(season.months) == 12:
        yield (
            "Heat comes in one season. Over all months the threshold is too low for it, and levels "
            "too high: choose that season (‹months›)."
        )


def about_gauges(nesting: Nesting, quantity: Quantity) -> Iterator[str]:
    gauges = nesting.values[:, len(nesting.coarse) :]
    cells = nesting.values[:, nesting.cells[nesting.points]]
    if (both := ~np.isnan(gauges + cells)).any():
        mean, around = gauges[both].mean(), cells[both].mean()
        if not 0.5 * around <= mean <= 2 * around if quantity.adds_up else abs(mean - around) > 10:
            yield (
                f"The gauges average {wording.number(mean)} {quantity.units}, and their cells "
                f"{wording.number(around)}. Do not use this result before checking their units."
            )


def about_slopes(values: Mapping[str, float], quantity: Quantity) -> Iterator[str]:
    slopes = (values[name] for name in values if is_height(name.removeprefix("location:")))
    if "temperature" in quantity.standard_name and any(slope > 0 for slope in slopes):
        yield (
            "The fit has higher ground warmer, which is rarely so: the cells are too few or too "
            "alike to tell height from place. Do not trust the fine pattern; try the height alone "
            "(‹location›), or a larger area."
        )


def about_date(values: Floats, thresholds: Floats) -> Iterator[str]:
    if not (values > thresholds).any():
        yield (
            "No cell is extreme on this date. Fields still average back to it, but their pattern "
            "and spread are those of extreme events. Choose an event (‹date›)."
        )
    if missing := int(np.isnan(values).sum()):
        yield (
            f"On this date {wording.counted(missing, 'cell')} or gauge had no value, and is left "
            "free."
        )


def about_period(years: float, season: Season) -> Iterator[str]:
    if years > _FAR_BEYOND * season.years:
        yield (
            f"{years:g} years is {years / season.years:.0f} times the record's length: the levels "
            "rest on extrapolating the fitted tails."
        )
