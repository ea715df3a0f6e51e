"""This module finds dates in the names of files and bands."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import zip_longest
from typing import Any

import numpy as np

from stormlift.engine.io.time.written_dates import read_dates

_IN_NAME = re.compile(
    r"(?<!\d)((?:18|19|20|21)\d\d)([-._]?)(\d\d)\2(\d\d)"
    r"(?:(?:[-._T]|-S)?(\d\d)(?:[-._:h]?(\d\d)(?:[-._:]?(\d\d))?)?)?(?![\dh])"
)
_DAY_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-._]?([0-3]\d\d)(?:[-._T]([0-2]\d))?(?!\d)")
_YEAR_LAST = re.compile(
    r"(?<!\d)([0-3]\d)[-._]?([0-3]\d)[-._]?((?:19|20)\d\d)(?:[-._T](\d\d)(\d\d)?)?(?!\d)"
)

Date = Any
"""A date is a `datetime64`, or None."""


def dates_in(names: Sequence[str], order: str | None = None) -> list[Date]:
    """Give a date for each name. Of several in a name, take the first that varies among names."""
    by_position = list(zip_longest(*map(_year_first, names)))
    late = [_YEAR_LAST.search(name) for name in names]
    if sum(map(bool, late)) > sum(date is not None for date in (by_position or [()])[0]):
        dated = [name for name, match in zip(names, late, strict=True) if match]
        texts = ["{}/{}/{} {}:{}".format(*match.groups("00")) for match in late if match]
        dates = iter(read_dates(texts, order, lambda index: f"in the name {dated[index]}")[0])
        return [next(dates) if match else None for match in late]
    # A date that all share is the product's version, or the day that it was made.
    varying = (
        dates for dates in by_position if len(set(dates) - {None}) > 1 or len(set(names)) == 1
    )
    return list(next(varying, [None] * len(names)))


def _year_first(name: str) -> list[Date]:
    """Find the dates that are written as 20010930, 2001.09.30T06, or day 2001273."""
    dates = []
    for match in _IN_NAME.finditer(name):
        year, _, month, day, *clock = match.groups("0")
        hour, minute, second = map(int, clock)
        try:
            date = datetime(int(year), int(month), int(day), 0, minute, second)
        except ValueError:
            continue
        if hour <= 24:
            dates.append(np.datetime64(date + timedelta(hours=hour), "s"))
    return dates or [
        np.datetime64(year, "s") + np.timedelta64(24 * (int(day) - 1) + int(hour or 0), "h")
        for year, day, hour in _DAY_IN_NAME.findall(name)
        if 1 <= int(day) <= 366
    ]
