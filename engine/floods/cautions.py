"""What a reader must know before using a flood."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats
from stormlift.engine.floods.response import Response
from stormlift.engine.study.flood_settings import ResponseSettings
from stormlift.engine.study.settings import Study
from stormlift.engine.study.values import duration_hours

_POOR_LIKENESS = 0.5
_FAR_FROM_OBSERVED = 1.3
_ENOUGH_YEARS = 9.5


def about_response(
    response: Response, settings: ResponseSettings, likeness: float
) -> Iterator[str]:
    """`likeness` is that of routed rain and discharge, or NaN without discharge."""
    yield (
        "This is a screening estimate, from one loss and one unit hydrograph. It is no substitute "
        "for a flood model."
    )
    has_losses = settings.curve_number is not None or settings.continuing_loss is not None
    if np.isnan(likeness) and not (settings.response_time and has_losses):
        yield (
            "The response time or the losses are guesses, so the flood can be wrong by a factor of "
            "two or more. Give them (‹response_time›, ‹curve_number›), or discharge (‹floods›)."
        )
    if likeness < _POOR_LIKENESS:
        yield (
            f"Routed rain follows this river's floods poorly (a correlation of {likeness:.2f}), as "
            "under snowmelt or on chalk. Check that the river, its area and its units are this "
            "catchment's, and do not extrapolate this curve."
        )
    if response.hours < response.step_hours:
        yield (
            "The catchment responds within one step of the rain, so peaks are means over "
            f"{wording.duration(response.step_hours)}, and the true ones are higher."
        )


def about_critical(critical: pd.Series, hours: Floats, step_hours: float) -> Iterator[str]:
    if (critical == hours.max()).any():
        yield "The longest duration is critical, so a longer may be worse. Add one (‹durations›)."
    elif hours.min() > step_hours and (critical == hours.min()).any():
        yield "The shortest duration is critical, so a shorter may be worse. Add one (‹durations›)."


def about_durations(study: Study, response: Response | None) -> Iterator[str]:
    longest = duration_hours((study.sets.durations or (study["duration"],))[-1])
    if response and longest < 2 * response.hours:
        yield (
            f"The storms' longest duration, {wording.duration(longest)}, is short for this "
            "response, so floods may be too low. Add one of twice the response time (‹durations›)."
        )
    elif not study.sets.durations:
        yield "The storms have one duration, which may not be critical. List several (‹durations›)."


def about_observed(observed: pd.DataFrame, years: float) -> Iterator[str]:
    """`observed` may have a column `curve`, with the curve's peak at the same return period."""
    if years < _ENOUGH_YEARS:
        yield f"Only {wording.years(years)} of discharge say little of rare floods."
    larger = observed[observed["return_period"] >= 2].dropna()
    if "curve" in larger and len(larger):
        ratio = float((larger["curve"] / larger["peak"]).median())
        if not 1 / _FAR_FROM_OBSERVED < ratio < _FAR_FROM_OBSERVED:
            yield f"At the same return periods, the curve is {ratio:.2g} times the river's floods."
