"""This module words the questions and warnings for a record that may not be what it seems."""

import re
from collections.abc import Iterator

import numpy as np
import xarray as xr

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.quantity import world_record_mm
from stormlift.engine.core.time_axis import TimeAxis
from stormlift.engine.core.wording import number
from stormlift.engine.io.records.scanning import Scan
from stormlift.engine.io.units import conversion, looks_like_temperature, written_units
from stormlift.engine.runtime.errors import Unclear

_RAIN_GUESSES = ("mm", "0.1 mm", "m", "in", "mm/h", "mm/day", "kg m-2 s-1")
_OTHER_GUESSES = ("degC", "K", "degF", "m/s")
_USUAL_YEAR_MM = 5, 15_000
_NO_RAIN = re.compile(r"run.?off|evap|melt|discharge|elevation|height|soil", re.I)


def unknown_units(
    array: xr.DataArray, given: str | None, time: TimeAxis, sample: Floats
) -> Unclear:
    """Ask for the units, and show the yearly total that each guess would imply."""
    text = given or written_units(array)
    problem = f"are {text!r}, which stormlift does not know" if text else "are not given"
    question = f"The units of {array.name!r} {problem}."
    values = sample[np.isfinite(sample)]
    if looks_like_temperature(array) or len(np.unique(values[values <= -1])) > 10:
        if len(values):
            question += f" Its values run from {values.min():.4g} to {values.max():.4g}."
        return Unclear(
            f"{question} Say what they are with ‹units›: {', '.join(_OTHER_GUESSES)}.",
            "units",
            _OTHER_GUESSES,
        )
    values = values[values > -0.01]
    yearly = float(values.mean(dtype=float)) * time.steps_in() if len(values) else np.nan
    guesses = [
        f"{guess!r} would give {number(yearly * implied.factor)}"
        for guess in _RAIN_GUESSES
        if (implied := conversion(array, guess, time.step_seconds))
    ]
    if len(values) and time.steps * time.step_hours < 24 * 28:
        question += f" Its largest value is {values.max():.4g}, and it is too short to be typical."
    return Unclear(
        f"{question} As a mean annual total in mm, {'; '.join(guesses)}. Say which is right with "
        f"‹units› (or {', '.join(_OTHER_GUESSES)} if it is no rain).",
        "units",
        _RAIN_GUESSES + _OTHER_GUESSES,
    )


def about_rain(array: xr.DataArray, scan: Scan, time: TimeAxis, gauges: bool) -> Iterator[str]:
    described = " ".join(str(array.attrs.get(key, "")) for key in ("long_name", "standard_name"))
    if _NO_RAIN.search(described) and not re.search("precip|rain", described, re.I):
        yield (
            f"{array.name!r} is read as rain, but is described as {described.strip()!r}. Check it "
            "(‹variable›)."
        )
    yield from _about_dry_steps(scan, time, gauges)
    yearly, largest = scan.yearly(time), scan.largest
    days, (least, most) = time.steps * time.step_hours / 24, _USUAL_YEAR_MM
    if days >= 28 and (yearly > most or 0 < yearly < least):
        yield f"The record averages {number(yearly)} mm a year. Check its units (‹units›)."
    if largest > (record := world_record_mm(time.step_hours)):
        yield (
            f"The largest value, {number(largest)} mm in {wording.duration(time.step_hours)}, is "
            f"above the world record of about {number(record)} mm. Check it and the units "
            "(‹units›), or strike its episode (‹strike›)."
        )


def about_valid_range(array: xr.DataArray, largest: float, factor: float) -> Iterator[str]:
    """`largest` is in mm, and `factor` turns the file's unpacked values into those."""
    valid = np.ravel(array.attrs.get("valid_range", array.attrs.get("valid_max", np.nan)))[-1]
    if not isinstance(valid, np.number):
        return
    limit = float(valid)
    # A packed variable's range should be packed too, but one of floats is often not.
    if isinstance(valid, np.integer):
        scale, offset = (array.encoding.get(key) for key in ("scale_factor", "add_offset"))
        limit = limit * float(scale or 1) + float(offset or 0)
    if largest > 1.0001 * limit * factor:
        yield (
            f"Values up to {number(largest)} mm are kept, though the file calls those above "
            f"{limit * factor:g} invalid. If they are, strike their episodes (‹strike›)."
        )


def check_is_total(array: xr.DataArray) -> None:
    methods = str(array.attrs.get("cell_methods", ""))
    if method := re.search(
        r"time: *(?:\w+: *)*(maximum|minimum|median|mode|range|variance)", methods
    ):
        raise Unclear(
            f"{array.name!r} holds each step's {method[1]} (cell_methods), not its rain. Open the "
            "totals or means; or, if the file is mistaken, give ‹totals=step›.",
            "totals",
            ("step",),
        )


def _about_dry_steps(scan: Scan, time: TimeAxis, gauges: bool) -> Iterator[str]:
    # A grid's absent steps are seasons or lost files; a table's may be its dry days.
    steps = time.steps if gauges else np.count_nonzero(scan.present)
    missing = 1 - scan.present.sum() / (steps * scan.has_data.sum())
    if scan.dry.sum() < 0.01 * scan.present.sum() and missing > 0.25:
        yield (
            f"{missing:.0%} of the values are missing, and hardly any is dry. If dry steps are "
            "left out, empty or marked as no data, write them as 0: as it is, storms seem too "
            "frequent."
        )
    observed = np.flatnonzero(scan.present)
    edges = np.diff((scan.dry == scan.present)[observed], prepend=False, append=False)
    runs = np.flatnonzero(edges).reshape(-1, 2)
    if len(runs) and scan.yearly(time) > 100:
        first, stop = runs[np.diff(runs).argmax()]
        if (stop - first) * time.step_hours >= 24 * 365:
            yield (
                f"Every value from {time.label(observed[first])} to "
                f"{time.label(observed[stop - 1])} is 0. If those stand for missing values, storms "
                "seem too rare: leave them out (‹dates›, ‹strike›)."
            )
