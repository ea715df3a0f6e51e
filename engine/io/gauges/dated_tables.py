"""Find the header and the dates in a table of values."""

import re
from dataclasses import dataclass
from itertools import chain
from typing import Any

import pandas as pd

from stormlift.engine.io.formats.decoding import MONTHLY
from stormlift.engine.io.gauges import titles
from stormlift.engine.io.tables.sheets import Row, Sheet
from stormlift.engine.io.tables.table import MISSING, Table, plain
from stormlift.engine.io.time.written_dates import is_date, read_dates
from stormlift.engine.io.units import is_unit
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.study.reading import Reading

_SEARCHED_ROWS = 300
_CLOCK = re.compile(r"\d\d?([:h]\d\d){0,2}( ?[ap]m)?|\d{4}( utc)?", re.I)
_SUMMARY = re.compile(r"totals?|sum|mean|average|max(imum)?|min(imum)?|summe|somme|totale|count")


@dataclass(frozen=True, eq=False)
class Stamped:
    """This is a table of values, with a date for each row."""

    table: Table
    """The columns of dates have been taken out."""
    dates: Any
    units: dict[str, str]
    """Each column has the units that the header or the rows around it give, or ""."""
    notes: list[str]
    title: str
    """This is the title of its sheet."""


def header_row(sheet: Sheet) -> int | None:
    """Find the header of a table whose rows are dated."""
    rows = sheet.rows[:_SEARCHED_ROWS]
    for index, (_, cells) in enumerate(rows):
        if _in_parts(cells):
            return index
    # Lines of metadata may hold dates too, so the body is the longest run of dated rows.
    runs: dict[tuple[int, int], int] = {}
    starts: dict[int, int] = {}
    for index, (_, cells) in enumerate(rows):
        dated = [
            column
            for column, text in enumerate(cells[:8])
            if len(cells) > 1 and _is_stamp(text, rows[starts.get(column, index) - 1][1], column)
        ]
        starts = {column: starts.get(column, index) for column in dated}
        for column, start in starts.items():
            runs[start, column] = index - start + 1
    if not runs:
        return None
    longest = max(runs.values())
    start, column = min(key for key, length in runs.items() if length >= min(longest, 8))
    above = range(start - 1, -1, -1)
    width = max(len(cells) for _, cells in rows[start : start + 5])
    named = (
        i for i in above if _names_dates(rows[i][1], column) and len(rows[i][1]) >= min(width, 3)
    )
    # Telling units takes seconds the first time, so it is tried last.
    return next(chain(named, (i for i in above if not _is_units(rows[i][1]))), None)


def read_stamped(sheet: Sheet, first: int, reading: Reading) -> Stamped:
    first_title, *other_titles = sheet.rows[first][1]
    header = [first_title.lstrip("#% "), *other_titles]
    body = [row for row in sheet.rows[first + 1 :] if row[1] != sheet.rows[first][1]]
    names = set(map(plain, header))
    in_parts = _in_parts(header)

    def is_dated(row: Row) -> bool:
        if in_parts:
            return any(re.fullmatch(r"\d{4}(\.0)?", text) for text in row[1][:10])
        return any(map(is_date, row[1][:8]))

    lead = next((index for index, row in enumerate(body) if is_dated(row)), 0)
    between = [cells for _, cells in body[:lead]]
    for line, cells in body[:lead]:
        if cells[0][:1].isdecimal():
            raise StudyError(f"{cells[0]!r} (line {line} of {sheet.name}) is no date. Correct it.")
    body, notes = body[lead:], []
    while len(body) > 1 and not is_dated(body[-1]) and _is_footer(body[-1][1]):
        notes = [f"Left out the foot of {sheet.name}, from line {body.pop()[0]}."]
    if not in_parts and body and not names & titles.DATE:
        # R leaves its row names without a heading, and pandas gives them an empty one.
        longest = max(len(cells) for _, cells in body[:50])
        if longest > len(header):
            header = ["date", *header]
        elif not header[0]:
            header = ["date", *header[1:]]
    elif body and all(
        len(cells) == len(header) + 1 and cells[0].isdecimal() and not is_date(cells[0])
        for _, cells in body[:50]
    ):
        header = ["index", *header]
    table = Table.of(sheet, header, body, reading.decimal)
    texts, used = _date_texts(table, in_parts)
    dates, more = read_dates(
        texts.tolist(), reading.date_order, lambda i: f"line {texts.index[i]} of {sheet.name}"
    )
    above = (titles.units_in(text) for _, cells in sheet.rows[:first] for text in cells)
    overall = set(filter(None, above))
    unit_rows = (dict(zip(header, cells, strict=False)) for cells in between if _is_units(cells))
    below = next(unit_rows, {})
    units = {
        title: titles.units_in(title)
        or below.get(title, "").strip("()[]")
        or (min(overall) if len(overall) == 1 else "")
        for title in table.cells
    }
    return Stamped(table.without(used), dates, units, notes + more, sheet.title)


def refusal(sheet: Sheet) -> StudyError:
    """Explain why a table without dated rows cannot be read."""
    for _, cells in sheet.rows[:_SEARCHED_ROWS]:
        names = set(map(plain, cells))
        numbers = {re.sub(r"^\D*0?", "", text) for text in cells}
        if {"1", "15", "28", "31"} <= numbers and names & titles.MONTH:
            return StudyError(
                f"{sheet.name} has a row for each month and a column for each day. Reshape it to "
                "a row for each date."
            )
        has_months = names & titles.YEAR and names & titles.MONTH
        monthly = has_months or re.fullmatch(r"\d{4}-\d\d", cells[0])
        if monthly or plain(cells[0]) in titles.YEAR:
            kind = "monthly" if monthly else "yearly maxima or other yearly"
            return StudyError(MONTHLY.format(name=sheet.name, kind=kind))
    return StudyError(
        f"{sheet.name} has no column of dates under a header, so it is no table of gauges. Give it "
        "a first row such as `date,GAUGE1,GAUGE2` or `date,station,value`, and a row for each "
        "date. For yearly maxima, the first row is `year,GAUGE1,GAUGE2`."
    )


def _in_parts(header: list[str]) -> bool:
    """Tell whether dates are split over columns, such as year, month and day."""
    names = set(map(plain, header))
    within = names & titles.DAY_OF_YEAR or (names & titles.MONTH and names & titles.DAY)
    return bool(names & titles.YEAR and within)


def _names_dates(cells: list[str], column: int) -> bool:
    return column < len(cells) and plain(cells[column]) in titles.DATE


def _is_stamp(text: str, above: list[str], column: int) -> bool:
    """A bare number may be a station's, so it is a date only under a title that says so."""
    return is_date(text) and (
        not re.fullmatch(r"\d{5}([.,]\d+)?", text) or _names_dates(above, column)
    )


def _is_units(cells: list[str]) -> bool:
    texts = [text.strip("()[]") for text in cells[1:] if text.lower() not in MISSING]
    return (
        bool(texts)
        and is_unit(texts[-1])
        and len(set(texts)) <= max(len(texts) // 2, 1) + 3 * (len(texts) < 6)
        and not texts[-1].isupper()
    )


def _is_footer(cells: list[str]) -> bool:
    filled = [text for text in cells if text]
    return bool(_SUMMARY.match(plain(filled[0]))) or not any(
        re.fullmatch(r"[-+\d.,/: ]+", text) for text in filled[1:] or filled
    )


def _is_dates(column: pd.Series) -> bool:
    # A remark in one cell, such as "about 0.5", may look like a date.
    numbers = (text.replace(".", "").isdecimal() for text in column.iloc[:_SEARCHED_ROWS])
    return is_date(column.iloc[0]) and not any(numbers)


def _date_texts(table: Table, in_parts: bool) -> tuple[pd.Series, list[str]]:
    """Give each row's date as one text, and the columns that the dates came from."""
    cells = table.cells

    def titled(names: set[str]) -> list[str]:
        return [title for title in cells if plain(title) in names]

    def whole(title: str) -> pd.Series:
        return cells[title].str.removesuffix(".0")

    dated = [title for title in cells.columns[:8] if all(map(is_date, cells[title].iloc[:1]))]
    dated = [title for title in dated if plain(title) in titles.DATE] or dated
    if in_parts and not (titled(titles.MONTH) and titled(titles.DAY)):
        used = [titled(names)[0] for names in (titles.YEAR, titles.DAY_OF_YEAR)]
        written = whole(used[0]) + " " + whole(used[1])
        days = pd.to_datetime(written, format="%Y %j", errors="coerce")
        texts = days.dt.strftime("%Y-%m-%d").fillna(written)
    elif in_parts:
        used = [titled(names)[0] for names in (titles.YEAR, titles.MONTH, titles.DAY)]
        texts = whole(used[0]) + "-" + whole(used[1]) + "-" + whole(used[2])
    else:
        used = dated[:1] or [cells.columns[0]]
        texts = cells[used[0]]
    # Further columns of dates, such as a step's other end, are no values.
    used += [title for title in cells.columns[:8] if title not in used and _is_dates(cells[title])]
    spare = titled(titles.DAY_OF_YEAR) + (dated if in_parts else [])
    of_days = titles.DATE | titles.DAY_OF_YEAR
    used += [title for title in spare if plain(title) in of_days and title not in used]
    hours = [title for title in titled(titles.HOUR) if title not in used]
    if clock := next((title for title in hours if _CLOCK.fullmatch(whole(title).iloc[0])), None):
        texts = texts.str.replace(r"[ T]00:00(:00)?$", "", regex=True) + " " + whole(clock)
        used.append(clock)
        for minute in titled(titles.MINUTE)[:1]:
            texts = texts + ":" + whole(minute).str.zfill(2)
            used.append(minute)
    return texts, used
