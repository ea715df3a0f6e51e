"""This module reads a variable's time stamps, and what its file says of the steps they mark."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Literal

import cftime
import numpy as np
import xarray as xr

from stormlift.engine.core.arrays import Floats
from stormlift.engine.io.formats.text import text_of
from stormlift.engine.io.time import era5
from stormlift.engine.io.time.written_dates import is_date, read_dates
from stormlift.engine.runtime.errors import StudyError

EPOCH = "seconds since 1970-01-01"
_NAMES = ("valid_time", "time", "times", "date", "datetime", "t")
_DAY = 86400
_YEAR = 365.25 * _DAY


@dataclass(frozen=True, eq=False)
class Stamps:
    seconds: Floats
    """They count from 1970 in the calendar, and are NaN where a stamp is missing."""
    calendar: str = "standard"
    length: float | None = None
    """A value covers this many seconds, if the file says so."""
    marks: Literal["start", "end"] | None = None

    @classmethod
    def of(cls, dates: Any) -> "Stamps":
        dates = np.atleast_1d(dates)
        if dates.dtype.kind == "M":
            elapsed = dates.astype("datetime64[ms]") - np.datetime64(0, "s")
            seconds = elapsed / np.timedelta64(1, "s")
            calendar = "proleptic_gregorian"
        else:
            calendar = dates.flat[0].calendar
            seconds = np.asarray(cftime.date2num(dates, EPOCH, calendar), dtype=float)
        years = 1970 + seconds / _YEAR
        # In these years the calendars agree, and files use any of their names.
        if (calendar == "proleptic_gregorian" and not (years < 1583).any()) or (
            calendar == "julian" and (np.abs(years - 2000) < 99).all()
        ):
            calendar = "standard"
        return cls(seconds, calendar)


def time_coordinate(dataset: xr.Dataset, array: xr.DataArray) -> Hashable | None:
    """Find the variable that dates this one. The valid time comes first, and a scalar last."""
    ranked = [
        (variable.ndim == 0 and array.ndim > 2, _rank(key), key not in variable.dims, number, key)
        for number, (key, variable) in enumerate(dataset.variables.items())
        if set(variable.dims) <= set(array.dims) and variable.size and _holds_dates(key, variable)
    ]
    return min(ranked)[-1] if ranked else None


def read_stamps(dataset: xr.Dataset, array: xr.DataArray, key: Hashable, file: str) -> Stamps:
    stamps = Stamps.of(_dates(dataset.variables[key], file))
    time = dataset[key]
    names = (time.attrs.get("bounds"), time.encoding.get("bounds"), f"{key}_bnds", f"{key}_bounds")
    bounds = next((dataset[name] for name in names if name in dataset.variables), None)
    if bounds is not None and bounds.size == 2 * time.size and _holds_dates("", bounds.variable):
        ends = Stamps.of(bounds.transpose(*time.dims, ...).to_numpy()).seconds.reshape(-1, 2)
        return _covering(stamps, ends.min(axis=1), ends.max(axis=1))
    if "start_time" in dataset and dataset["start_time"].dims == time.dims and key != "start_time":
        starts = Stamps.of(_dates(dataset.variables["start_time"], file)).seconds
        return _covering(stamps, starts, stamps.seconds)
    is_accumulated = array.attrs.get("GRIB_stepType") == "accum"
    if not (is_accumulated or era5.is_rain(array)):
        return replace(stamps, marks=dataset.encoding.get("stamp"))
    hours = re.fullmatch(r"(\d+)-(\d+)", str(array.attrs.get("GRIB_stepRange")))
    length = 3600.0 * (int(hours[2]) - int(hours[1])) if hours else 0
    # Daily sums keep the attributes of their hours, but are dated by their own day.
    is_daily = len(stamps.seconds) > 1 and not (stamps.seconds % _DAY).any()
    may_be_sums = is_daily and length < _DAY and not (is_accumulated and era5.is_land(array))
    return replace(stamps, length=length or None, marks=None if may_be_sums else "end")


def _covering(stamps: Stamps, starts: Floats, ends: Floats) -> Stamps:
    length, first = float(np.median(ends - starts)), stamps.seconds[0]
    if not length > 0:
        return stamps
    if first in (starts[0], ends[0]):
        return replace(stamps, length=length, marks="start" if first == starts[0] else "end")
    return replace(stamps, length=length)


def _rank(key: Hashable) -> int:
    name = str(key).lower()
    return _NAMES.index(name) if name in _NAMES else len(_NAMES)


def _holds_dates(key: Hashable, variable: xr.Variable) -> bool:
    kind = variable.dtype.kind
    if kind == "M":
        return True
    if kind != "O" and not (_rank(key) < len(_NAMES) and variable.ndim <= 1):
        return False
    first = variable[(0,) * variable.ndim].to_numpy().item()
    if isinstance(first, cftime.datetime):
        return True
    # Dates as text, or as numbers such as 20010930. Smaller numbers are only counts.
    text = text_of(first)
    if kind in "fiu":
        return bool(re.fullmatch(r"(18|19|20|21)\d\d[01]\d[0-3]\d(\d\d){0,2}(\.\d+)?", text))
    return _rank(key) < len(_NAMES) and is_date(text)


def _dates(variable: xr.Variable, file: str) -> Any:
    values = np.atleast_1d(variable.to_numpy())
    if values.dtype.kind == "M" or isinstance(values.flat[0], cftime.datetime):
        return values
    fraction = np.zeros(len(values))
    if values.dtype.kind in "fiu":
        if not np.isfinite(values).all():
            raise StudyError(f"{file} has a step without a time stamp. Give it one, or remove it.")
        values, fraction = values.astype(np.int64), values % 1
    texts = list(map(text_of, values))
    dates, _ = read_dates(texts, None, lambda index: f"step {index + 1} of {file}")
    return dates + np.rint(fraction * 1440).astype("timedelta64[m]")
