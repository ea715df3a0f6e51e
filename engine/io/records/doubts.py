"""This module words the questions and warnings for a record that may not be what it seems."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.quantity import world_record_mm
from stormlift.engine.core.time_axis import TimeAxis
from stormlift.engine.core.wording import number
from stormlift.engine.io.records.scanning import Scan
from stormlift.engine.io.time.file_stamps import Stamps
from stormlift.engine.io.units import conversion, looks_like_temperature, written_units
from stormlift.engine.runtime.errors import Unclear
from stormlift.engine.study.values import duration_text

_RAIN_GUESSES = ("mm", "0.1 mm", "m", "in", "mm/h", "mm/day", "kg m-2 s-1")
_OTHER_GUESSES = ("degC", "K", "degF", "m/s")
_USUAL_YEAR_MM = 5, 15_000
_NO_RAIN = re.compile(r"run.?off|evap|melt|discharge|elevation|height|soil", re.I)
_SAYS_HOURS = re.compile(
    r"(?<![a-z\d-])(?:(one|\d+)[ _-]?(?:h|hr|hour|hourly)|hourly)"
    r"[ _-]+(?:accum|total|precip|rain|sum)",
    re.I,
)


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
    valid = np.ravel(array.attrs.get("valid_range", array.attrs.get("valid_max", np.nan)))[-1]
    if (
        written_units(array) == "mm"
        and "scale_factor" not in array.encoding
        and isinstance(valid, np.number)
        and largest > valid
    ):
        yield (
            f"Values up to {number(largest)} mm are kept, though the file calls those above "
            f"{valid:g} invalid. If they are, strike their episodes (‹strike›)."
        )
    days, (least, most) = time.steps * time.step_hours / 24, _USUAL_YEAR_MM
    if days >= 28 and (yearly > most or 0 < yearly < least):
        yield f"The record averages {number(yearly)} mm a year. Check its units (‹units›)."
    if largest > (record := world_record_mm(time.step_hours)):
        yield (
            f"The largest value, {number(largest)} mm in {wording.duration(time.step_hours)}, is "
            f"above the world record of about {number(record)} mm. Check it and the units "
            "(‹units›), or strike its episode (‹strike›)."
        )


def about_coverage(
    array: xr.DataArray, stamps: Sequence[Stamps], time: TimeAxis, yearly: float
) -> Iterator[str]:
    """Warn of totals that may cover another length of time than the step between their stamps."""
    length = stamps[0].length
    # Sums made from hourly totals often keep their descriptions, but have a whole year's rain.
    accumulated = array.attrs.get("GRIB_stepType") == "accum"
    off_midnight = accumulated and time.origin.hour != 0 and time.origin.minute == 0
    if length is None and (time.step_hours < 24 or yearly < 200 or off_midnight):
        keys = ("long_name", "comment", "description")
        description = " ".join([str(array.name), *(str(array.attrs.get(key)) for key in keys)])
        if said := _SAYS_HOURS.search(description):
            length = 3600.0 * (int(said[1]) if said[1] and said[1].isdecimal() else 1)
        elif str(array.name).lower() == "tp" and (written_units(array) == "m" or accumulated):
            length = min(3600.0, time.step_seconds)  # As ERA5 gives them, whatever the step.
    if not length or abs(length / time.step_seconds - 1) < 0.01:
        return
    span, step = wording.duration(length / 3600), wording.duration(time.step_hours)
    if length < time.step_seconds:
        yield (
            f"Each value seems to be a total of {span} only, kept every {step}: depths then hold "
            f"about {length / time.step_seconds:.0%} of the rain, and miss peaks. Get every step. "
            "If they are means of such totals, give ‹units› "
            f"{written_units(array) or 'mm'}/{duration_text(round(length))}; "
            f"if they are totals of {step}, say so with ‹step›."
        )
    else:
        yield (
            f"Each value seems to be a total of {span}, given every {step}: sums then count the "
            f"same rain several times. Keep one stamp in every {span}; or, if the values are "
            f"totals of {step}, say so with ‹step›."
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
