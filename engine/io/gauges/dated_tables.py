"""Find the header and the dates in a table of values."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, Literal

import numpy as np

from stormlift.engine.io.formats.decoding import MONTHLY
from stormlift.engine.io.gauges import titles
from stormlift.engine.io.gauges.date_columns import DateColumns, is_in_parts
from stormlift.engine.io.tables.sheets import Row, Sheet
from stormlift.engine.io.tables.table import MISSING, Table, plain
from stormlift.engine.io.time.written_dates import is_date
from stormlift.engine.io.units import is_unit
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.study.reading import Reading

_SEARCHED_ROWS = 300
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
    warnings: tuple[str, ...] = ()
    stamp: Literal["start", "end"] | None = None
    """Its stamps mark this end of their steps, if that is known."""
    dry_gap_days: float = 0
    """Its layout leaves dry steps out, and so rows that are absent for up to this long are dry."""

    def rows(self, kept: Any) -> "Stamped":
        kept = np.asarray(kept)
        return replace(self, table=self.table.rows(kept), dates=self.dates[kept])

    def with_cells(self, title: str, rows: Any, text: str) -> "Stamped":
        """Give a copy in which these rows of one column hold this text."""
        cells = self.table.cells
        changed = cells.assign(**{title: cells[title].mask(np.asarray(rows), text)})
        return replace(self, table=replace(self.table, cells=changed))

    def noting(self, note: str) -> "Stamped":
        return replace(self, notes=[*self.notes, note])

    def warning(self, warning: str) -> "Stamped":
        return replace(self, warnings=(*self.warnings, warning))


def header_row(sheet: Sheet) -> int | None:
    """Find the header of a table whose rows are dated."""
    rows = sheet.rows[:_SEARCHED_ROWS]
    for index, (_, cells) in enumerate(rows):
        if is_in_parts(cells):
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


def read_stamped(
    sheet: Sheet, first: int, reading: Reading, gauges: Collection[str] = ()
) -> Stamped:
    """Read the table whose header is row `first`. `gauges` are the names known to be stations'."""
    first_title, *other_titles = sheet.rows[first][1]
    header = [first_title.lstrip("#% "), *other_titles]
    body = [row for row in sheet.rows[first + 1 :] if row[1] != sheet.rows[first][1]]
    names = set(map(plain, header))
    in_parts = is_in_parts(header)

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
    pieces = Table.pieces(sheet, header, body, reading.decimal)
    head = next(pieces)
    columns = DateColumns.of(head.cells.iloc[:_SEARCHED_ROWS], gauges)
    table, dates, more = columns.split(chain([head], pieces), reading.date_order)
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
    return Stamped(table, dates, units, notes + more, sheet.title)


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


def is_summary(text: str) -> bool:
    return bool(_SUMMARY.fullmatch(plain(text)))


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
