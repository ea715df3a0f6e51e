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
    table: Table
    """Without the columns of dates."""
    dates: Any
    units: dict[str, str]
    """By column, where the header or the rows around it give them."""
    notes: list[str]
    title: str
    """Of its sheet."""


def header_row(sheet: Sheet) -> int | None:
    """Of a table whose rows are dated."""
    rows = sheet.rows[:_SEARCHED_ROWS]
    for index, (_, cells) in enumerate(rows):
        if _in_parts(cells):
            return index
    # Lines of metadata may hold dates too, so the body is the longest run of dated rows.
    runs: dict[tuple[int, int], int] = {}
    starts: dict[int, int] = {}
    for index, (_, cells) in enumerate(rows):
        dated = [
            c
            for c, text in enumerate(cells[:8])
            if len(cells) > 1 and _is_stamp(text, rows[starts.get(c, index) - 1][1], c)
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
    header = [
        title.lstrip("#% ") if not n else title for n, title in enumerate(sheet.rows[first][1])
    ]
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
        header = (
            ["date", *header[longest <= len(header) :]]
            if not header[0] or longest > len(header)
            else header
        )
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
    below = next((dict(zip(header, own, strict=False)) for own in between if _is_units(own)), {})
    units = {
        title: titles.units_in(title)
        or below.get(title, "").strip("()[]")
        or (min(overall) if len(overall) == 1 else "")
        for title in table.cells
    }
    return Stamped(table.without(used), dates, units, notes + more, sheet.title)


def refusal(sheet: Sheet) -> StudyError:
    """For a table without dated rows."""
    for _, cells in sheet.rows[:_SEARCHED_ROWS]:
        names = set(map(plain, cells))
        numbers = {re.sub(r"^\D*0?", "", text) for text in cells}
        if {"1", "15", "28", "31"} <= numbers and names & titles.MONTH:
            return StudyError(
                f"{sheet.name} has a row for each month and a column for each day. Reshape it to "
                "a row for each date."
            )
        monthly = bool(names & titles.YEAR and names & titles.MONTH) or re.fullmatch(
            r"\d{4}-\d\d", cells[0]
        )
        if monthly or plain(cells[0]) in titles.YEAR:
            kind = "monthly" if monthly else "yearly maxima or other yearly"
            return StudyError(MONTHLY.format(name=sheet.name, kind=kind))
    return StudyError(
        f"{sheet.name} has no column of dates under a header, so it is no table of gauges. Give it "
        "a first row such as `date,GAUGE1,GAUGE2` or `date,station,value`, and a row for each "
        "date. For yearly maxima, the first row is `year,GAUGE1,GAUGE2`."
    )


def _in_parts(header: list[str]) -> bool:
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


def _date_texts(table: Table, in_parts: bool) -> tuple[pd.Series, list[str]]:
    """With the columns that they came from."""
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
    others = [
        t
        for t in cells.columns[:8]
        if t not in used
        and is_date(cells[t].iloc[0])
        # A remark in one cell, such as "about 0.5", may look like a date.
        and not any(text.replace(".", "").isdecimal() for text in cells[t].iloc[:_SEARCHED_ROWS])
    ]
    used += others + [
        t
        for t in titled(titles.DAY_OF_YEAR) + (dated if in_parts else [])
        if plain(t) in titles.DATE | titles.DAY_OF_YEAR and t not in used + others
    ]
    for clock in [
        t for t in titled(titles.HOUR) if t not in used and _CLOCK.fullmatch(whole(t).iloc[0])
    ][:1]:
        texts = texts.str.replace(r"[ T]00:00(:00)?$", "", regex=True) + " " + whole(clock)
        used.append(clock)
        for minute in titled(titles.MINUTE)[:1]:
            texts = texts + ":" + whole(minute).str.zfill(2)
            used.append(minute)
    return texts, used
