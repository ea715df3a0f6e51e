"""This module reads dates as people write them."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stormlift.engine.runtime.errors import StudyError, Unclear

TURNED_TO_UTC = "The stamps have several offsets from UTC, so all were turned to UTC."

_ISO = re.compile(r"[1-9]\d{3}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?", re.ASCII)
_DIGITS = re.compile(r"(?:18|19|20|21)\d{8}(?:\d\d)?", re.ASCII)
_ENDS_IN_CLOCK = re.compile(r"\d (?:[01]\d:[0-5]\d|2[0-3]:[0-5]\d|24:00)$", re.ASCII)
_CLOCK = (
    r"(?:[t _,-]+(\d\d?)(?:[:h.]?(\d\d)(?:[:.]?(\d\d)(?:[.,]\d+)?)?)?h?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?(?:([-+]\d\d):?(\d\d)?)?)?"
)
_PART = r"(\d{1,4}|[^\W\d_]{3,})(?:st|nd|rd|th|er)?"
_GAP = r"(?:[-/., ]+(?:de |of )?|[年月])"
_SPELLED = re.compile(rf"(?:[^\W\d_]+\.?,? )??{_PART}{_GAP}{_PART}{_GAP}(\d{{1,4}})[日.]?{_CLOCK}")
_COMPACT = re.compile(rf"(\d{{4}})(\d\d)(\d\d){_CLOCK.replace('[t _,-]+', '[t _,-]*')}")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_UNIX = re.compile(r"1[0-7]\d{8}")
_YEAR_LAST = re.compile(r"([0-3]\d)([0-3]\d)((?:19|20)\d\d)")
_WEEKDAY = re.compile(r"^[^\W\d_]+\.?,? (?=[^\W\d_])")
# In English, French, German, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "jan|jän|ene|gen",
    "feb|f[eé]v",
    "m[aä]r|mrz|maa|mrt",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ao[uû]|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "d[eé]c|dez|dic",
)
# Where the year, the month and the day stand.
_ORDERS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}


class _Written(NamedTuple):
    parts: tuple[int, int, int]
    order: str | None
    """It is None unless the spelling settles it."""
    seconds: int
    utc_offset: int


def is_date(text: str) -> bool:
    return _written(text) is not None


def read_dates(
    texts: Sequence[str], order: str | None, where: Callable[[int], str]
) -> tuple[Any, list[str]]:
    """Read the texts as datetime64, with notes. `where` names the place of a text by its index."""
    if (stamps := plain_dates(texts)) is not None:
        return stamps, []
    if all(map(_ENDS_IN_CLOCK.search, texts)):
        # Days and times of day each repeat, so they are read apart, and once each.
        days, notes = read_dates([text[:-6] for text in texts], order, where)
        return days + _times_of_day([text[-5:] for text in texts]), notes
    return _spelled_dates(texts, order, where)


def _times_of_day(clocks: Sequence[str]) -> Any:
    codes, distinct = pd.factorize(np.asarray(clocks, dtype=object))
    minutes = np.array([60 * int(clock[:2]) + int(clock[3:]) for clock in distinct])
    return minutes.astype("timedelta64[m]")[codes]


def _spelled_dates(
    texts: Sequence[str], order: str | None, where: Callable[[int], str]
) -> tuple[Any, list[str]]:
    codes, spellings = pd.factorize(np.asarray(texts, dtype=object))

    def quoted(index: int) -> str:
        return f"{spellings[index]!r} ({where(int(np.argmax(codes == index)))})"

    parsed = [_written(text) for text in spellings]
    if None in parsed:
        raise StudyError(
            f"{quoted(parsed.index(None))} is no date. Write it as 2001-09-30 or "
            "2001-09-30 06:00, or remove that row."
        )
    written = [date for date in parsed if date]
    open_ones = [index for index, date in enumerate(written) if date.order is None]
    orders = [order] if order else list(_ORDERS) if open_ones else ["ymd"]
    readings = {name: _days(written, name) for name in orders}
    valid = {name: days for name, days in readings.items() if not np.isnat(days).any()}
    if not valid:
        name = min(readings, key=lambda order: np.isnat(readings[order]).sum())
        read_as = f", read as {name} like the others" if open_ones else ""
        raise StudyError(
            f"{quoted(int(np.isnat(readings[name]).argmax()))} is no valid date{read_as}. Correct "
            "it, or give the order (‹date_order›). Other calendars than the usual one need NetCDF."
        )
    # A spreadsheet turns into dates only the texts that fit its own order, and swaps those.
    settled = [date for date in written if date.order == "ymd"]
    may_be_swapped = open_ones and settled and max(date.parts[2] for date in settled) <= 12
    if may_be_swapped and not any(map(_in_order, valid.values())):
        raise StudyError(
            f"Some dates are text, such as {quoted(open_ones[0])}, and the others are out of "
            "order: a spreadsheet has probably swapped their day and month. Import the dates "
            "again, as text."
        )
    if len(valid) > 1 and any(written[index].parts[2] < 100 for index in open_ones):
        valid = {name: days for name, days in valid.items() if _in_order(days)} or valid
    (name, days), *others = valid.items()
    if differing := [np.flatnonzero(days != other) for _, other in others if (days != other).any()]:
        raise Unclear(
            f"The date {quoted(differing[0][0])} can be read in more than one order. Say which "
            f"with ‹date_order›: {' or '.join(valid)}.",
            "date_order",
            valid,
        )
    seconds, offsets = np.array([date[2:] for date in written], dtype=np.int64).T
    notes = [f"Read dates such as {spellings[i]!r} as {days[i]}." for i in open_ones[-1:]]
    if np.ptp(offsets):
        seconds = seconds - offsets
        notes.append(TURNED_TO_UTC)
    return (days + seconds.astype("timedelta64[s]"))[codes], notes


def plain_dates(texts: Sequence[str]) -> Any:
    """Read the usual spellings all at once, which is 20 times as fast; give None for any other."""
    if all(map(_DIGITS.fullmatch, texts)):
        texts = [f"{t[:4]}-{t[4:6]}-{t[6:8]}T{t[8:10]}:{t[10:] or '00'}" for t in texts]
    elif not all(map(_ISO.fullmatch, texts)):
        return None
    try:
        return np.array(texts, dtype="datetime64[s]")
    except ValueError:  # As for 24:00, or 30 February.
        return None


def _written(text: str) -> _Written | None:
    text = " ".join(text.lower().split()).lstrip("'")
    if _SERIAL.fullmatch(text):  # A spreadsheet's count of days.
        minutes = round(float(text.replace(",", ".")) * 1440)
        text = (datetime(1899, 12, 30) + timedelta(minutes=minutes)).isoformat(" ")
    elif _UNIX.fullmatch(text):
        text = (datetime(1970, 1, 1) + timedelta(seconds=int(text))).isoformat(" ")
    elif (year_last := _YEAR_LAST.fullmatch(text)) and int(text[4:6]) > 12:
        text = "/".join(year_last.groups())
    if not (match := _COMPACT.fullmatch(text) or _SPELLED.fullmatch(_WEEKDAY.sub("", text))):
        return None
    *parts, hour, minute, second, half, zone, zone_minute = match.groups("0")
    if any(len(part) == 3 and part.isdecimal() for part in parts):  # As in 2,018,050,100.
        return None
    order = "ymd" if len(parts[0]) == 4 and parts[0].isdecimal() else None
    for index, part in enumerate(parts):
        if not part.isdecimal():
            month = next((n for n, pattern in enumerate(_MONTHS, 1) if re.match(pattern, part)), 0)
            parts[index], order = str(month), order or ("mdy", "dmy")[index]
    hours = int(hour) if half == "0" else int(hour) % 12 + (12 if half == "p" else 0)
    seconds = 3600 * hours + 60 * int(minute) + int(second)
    if seconds > 86400 or int(minute) > 59:
        return None
    offset = 3600 * int(zone) + 60 * int(zone_minute) * (-1 if zone[0] == "-" else 1)
    return _Written((int(parts[0]), int(parts[1]), int(parts[2])), order, seconds, offset)


def _days(written: list[_Written], order: str) -> Any:
    """Give each date's day in this order, or NaT where that is no date."""
    places = np.array([_ORDERS[date.order or order] for date in written])
    year, month, day = np.take_along_axis(np.array([date.parts for date in written]), places, 1).T
    if (short := year < 100).any():
        # The record begins after the longest run of years that it lacks.
        held = np.unique(year[short])
        first = held[np.diff(held, prepend=held[-1] - 100).argmax()]
        century = 2000 if first < 50 and held[0] == first else 1900
        year = np.where(short, century + first + (year - first) % 100, year)
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    valid = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months) & (year > 999)
    return np.where(valid, days, np.datetime64("NaT", "D"))


def _in_order(days: Any) -> bool:
    return bool((days[:-1] <= days[1:]).all() or (days[:-1] >= days[1:]).all())
