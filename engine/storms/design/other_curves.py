"""Give the design curves of other durations and places, in keeping with the study's own."""

from contextlib import suppress

import numpy as np

from stormlift.engine.core.arrays import Floats, divide
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.stage import stage
from stormlift.engine.storms.design.design import Design
from stormlift.engine.storms.frequency.curve import Curve
from stormlift.engine.storms.frequency.peak_law import PeakLaw
from stormlift.engine.storms.frequency.yardstick import YEARS, Yardstick, burst_steps
from stormlift.engine.study.values import duration_text


def curve_for(design: Design, steps: int) -> Curve | None:
    """Give the design area's curve for this duration, or None if the record supports none.

    Beside the lifted curve, other durations take storm peaks. Where an adopted table has no such
    duration, storm peaks are scaled as they would have to be to meet it at the study's own.
    """
    if steps == design.rain.steps:
        return design.curve
    adopted = design.lifted.study.design.is_adopted
    if adopted and (other := _at_duration(design, steps)):
        return other.curve
    with suppress(StudyError):
        curve = _by_peaks(design, steps).by_peaks.curve_for(steps)
        if not adopted:
            return curve
        years = np.exp(curve.log_years)
        peaks = design.by_peaks.curve.level(years)
        levels = _in_step(design, curve.levels, peaks, design.curve.level(years))
        return Curve(np.maximum.accumulate(levels), curve.log_years)
    return None


def levels_elsewhere(design: Design, law: PeakLaw, steps: int) -> Floats:
    """Tabulate another place's storm peaks, over (..., `YEARS`).

    They are raised as the design area's are, by sliding durations or an adopted curve.
    """
    levels, study = law.levels(steps, YEARS), design.lifted.study
    is_raised = design.source != "lifted" and (study.design.is_adopted or study["sliding"])
    if is_raised and (curve := curve_for(design, steps)):
        fitted = _by_peaks(design, steps).by_peaks.law.levels(steps, YEARS)
        levels = _in_step(design, levels, fitted, curve.level(YEARS))
    return np.where(np.isnan(levels), np.nan, np.fmax.accumulate(levels, axis=-1))


def yardstick_for(design: Design, steps: int, also: tuple[int, ...] = ()) -> Yardstick:
    """Gather the curves for storms of `steps`, at the usual durations and those in `also`."""
    lifted, time = design.lifted, design.lifted.record.time

    def gather() -> Yardstick:
        durations = sorted({*burst_steps(time.step_hours, steps).tolist(), *also})
        curves = {length: curve for length in durations if (curve := curve_for(design, length))}
        laws = lifted.site_laws(steps)
        levels = np.stack([levels_elsewhere(design, laws, length).T for length in (1, steps)], 1)
        weights, quantity = lifted.functional.support.layout.site_weight, lifted.record.quantity
        return Yardstick(steps, time.step_seconds, quantity, weights, curves, levels)

    key = lifted.episodes_key, lifted.study.design, lifted.study["lifting"], steps, also
    return stage("yardstick", key, gather)


def _at_duration(design: Design, steps: int) -> Design | None:
    return design.variant(duration=duration_text(steps * design.lifted.record.time.step_seconds))


def _by_peaks(design: Design, steps: int) -> Design:
    """Give a design whose storm peaks were fitted as far as this duration."""
    if steps <= design.rain.peaks.steps[-1]:
        return design
    return design.changed(duration=duration_text(steps * design.lifted.record.time.step_seconds))


def _in_step(design: Design, levels: Floats, before: Floats, after: Floats) -> Floats:
    """Change `levels` as `before` becomes `after`: rain by that ratio, the rest by that shift."""
    if design.lifted.record.quantity.zero_is_dry:
        return np.asarray(levels * np.nan_to_num(divide(after, before), nan=1))
    return np.asarray(levels + np.nan_to_num(after - before))
