"""This module reads an official table of depths by duration and return period."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats
from stormlift.engine.io.tables.table import Table, plain, read_table
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.study.design_settings import OfficialDepth

_NEEDS = "a column of durations, such as duration_min, and one for each return period, such as T100"
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_PERIOD_TITLE = rf"(?:t|rp|ari|hn)?[\s_=]*{_NUMBER}[\s_-]*(?:a|y|yrs?|years?|ans?|jahre?)?"
_DURATION_WORDS = ("duration", "dauer", "durée", "duree", "durata")
PERIOD_COLUMNS = ("returnperiod", "returnperiodyears", "t", "years", "ari")
_DEPTH_COLUMNS = ("depth", "depthmm", "level", "mm", "rain", "precipitation", "depthin")
_HOURS_IN = {
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 1 / 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0),
    **dict.fromkeys(("d", "day", "days"), 24.0),
}
_MM_IN_AN_INCH = 25.4


def read_design_table(path: Path, gauges: Collection[str] = ()) -> tuple[OfficialDepth, ...]:
    """Read a row for each duration and a column for each return period, or a row for each depth.

    Of a table for several places, it takes the rows that name one of these `gauges`.
    """
    table, duration_title = table_of_durations(path, _NEEDS)
    period_title, depth_title = table.column(PERIOD_COLUMNS), table.column(_DEPTH_COLUMNS)
    if period_title and depth_title:
        table = _one_place(table, [duration_title, period_title], gauges)
        depth_titles, years = [depth_title], table.numbers([period_title])
    else:
        table = _one_place(table, [duration_title], gauges)
        periods = {str(title): period_in_title(title) for title in table.cells}
        depth_titles = [title for title, period in periods.items() if period]
        years = np.array([[periods[title] for title in depth_titles]])
    if not depth_titles:
        raise StudyError(
            f"{path.name} needs {_NEEDS}, and has: {wording.listed(table.cells.columns)}. Name "
            "its columns by their return periods in years."
        )
    hours = hours_in(table, duration_title)[:, None]
    depths = _in_mm(table.numbers(depth_titles), hours, " ".join(table.cells.columns))
    rows = np.column_stack([part.ravel() for part in np.broadcast_arrays(hours, years, depths)])
    rows = rows[~np.isnan(rows).any(axis=1)]
    if len(rows) == 0 or (rows <= 0).any():
        raise StudyError(
            f"{path.name} needs durations, return periods and depths above zero. Leave a cell "
            "empty where the table gives no depth."
        )
    return tuple(sorted((duration, period, depth) for duration, period, depth in rows.tolist()))


def table_of_durations(path: Path, needs: str) -> tuple[Table, str]:
    """Read the rows that have a duration, and give the title of that column."""
    table = read_table(path, lambda cells: any(map(_is_duration, cells)), needs)
    title = next(str(title) for title in table.cells if _is_duration(title))
    return table.rows(table.cells[title] != ""), title


def _is_duration(title: object) -> bool:
    return plain(title).startswith(_DURATION_WORDS)


def period_in_title(title: object) -> float | None:
    without_units = re.sub(r"\(.*\)|\[.*\]|[\s_]mm(/h)?$", "", str(title).lower()).strip()
    match = re.fullmatch(_PERIOD_TITLE, without_units)
    return float(match[1].replace(",", ".")) if match else None


def _one_place(table: Table, keys: list[str], gauges: Collection[str]) -> Table:
    """Keep one row for each value of `keys`: the estimate and not its limits, at this gauge."""
    for wanted in (["estimate"], [name.lower() for name in gauges]):
        naming = table.cells.map(str.lower).isin(wanted).any(axis=1)
        if table.cells.duplicated(keys).any() and naming.any():
            table = table.rows(naming)
    # A table may list one place twice, under two records.
    numeric = [title for title in table.cells if title in keys or period_in_title(title)]
    if len(numeric) > len(keys):
        table = table.rows(~table.cells.duplicated(numeric))
    if (repeated := table.cells.duplicated(keys)).any():
        raise StudyError(
            f"{table.name} gives the duration {table.cells[keys[0]][repeated].iloc[0]!r} again on "
            f"line {repeated.idxmax()}, so it seems to hold several places. Keep the rows of one."
        )
    return table


def hours_in(table: Table, title: str) -> Floats:
    """Take each duration's unit from its own cell, or else from the column's title."""
    title_units = [word for word in re.findall(r"[a-z]+", title.lower()) if word in _HOURS_IN]
    hours = pd.Series(np.nan, table.cells.index)
    for line, cell in table.cells[title].items():
        match = re.fullmatch(r"(\d+(?:[.,]\d+|\s\d{3})?)[\s-]*([a-z]*)[.:]?", cell.lower())
        unit = (match[2] or "".join(title_units[-1:])) if match else ""
        if not match or unit not in _HOURS_IN:
            raise StudyError(
                f"{cell!r} (line {line} of {table.name}) is no duration with a unit. Write it as "
                "15min, 6h or 2d, or call the column duration_min or duration_h."
            )
        hours[line] = _length(match[1], in_minutes=_HOURS_IN[unit] < 1) * _HOURS_IN[unit]
    return np.asarray(hours.round(9))


def _length(text: str, in_minutes: bool) -> float:
    """Read 1,440 or 1.440 minutes as a day: no table gives thousandths of a minute."""
    if in_minutes and re.fullmatch(r"[1-9]\d?[.,]\d{3}", text):
        return float(re.sub(r"\D", "", text))
    return float("".join(text.split()).replace(",", "."))


def _in_mm(values: Floats, hours: Floats, header: str) -> Floats:
    """Convert inches and intensities, where the header says that the table holds those."""
    if re.search(r"[(\[_]in(ch|ches)?\b|\binches\b", header.lower()):
        values = values * _MM_IN_AN_INCH
    if re.search(r"(mm|in|inches)\s*/\s*h", header.lower()):
        values = values * hours
    return values
