"""This module reads the rows of text tables and workbooks, as people save them."""

import csv
import io
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import dropwhile
from pathlib import Path

import numpy as np

from stormlift.engine.core.wording import size
from stormlift.engine.io.formats.archives import unpacked_bytes
from stormlift.engine.io.formats.decoding import opening
from stormlift.engine.io.formats.kinds import kind_of
from stormlift.engine.io.formats.text import decoded, read_bytes
from stormlift.engine.io.tables.chunks import Middle, unreadable
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.limits import MOST_TABLE_BYTES

_DELIMITERS = "\t;,|"
_SNIFFED_LINES = 200
_HEAD_BYTES = 1 << 14

Row = tuple[int, list[str]]
"""A row is a line's number and its cells."""


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    """Messages call the sheet by this name."""
    rows: list[Row]
    """Empty rows are left out, and so are those of the `middle`."""
    title: str = ""
    """Only the sheets of a workbook have one."""
    middle: Middle | None = None

    def whole(self) -> "Sheet":
        """Give a copy whose `rows` are all of its rows."""
        chunks = self.middle.chunks(1) if self.middle else ()
        rows = [
            (int(line), cells[: np.flatnonzero(cells)[-1] + 1].tolist())
            for chunk in chunks
            for line, cells in zip(*chunk, strict=True)
        ]
        return Sheet(self.name, sorted([*self.rows, *rows]), self.title)


def read_sheets(path: Path, head: bool = False) -> list[Sheet]:
    """Read every sheet of the file. With `head`, only the first rows are sure to be read."""
    is_workbook = kind_of(path) == "workbook"
    length = path.stat().st_size if path.is_file() else 0
    if is_workbook and read_bytes(path, 2) == b"PK":
        length = unpacked_bytes(path)
    if length > MOST_TABLE_BYTES and (is_workbook or not head):
        raise StudyError(
            f"{path.name} holds {size(length)} of text; the limit for a table is "
            f"{size(MOST_TABLE_BYTES)}. Keep fewer gauges, or convert it to NetCDF."
        )
    # Many a file called .xls is text.
    if is_workbook and read_bytes(path, 2) in (b"PK", b"\xd0\xcf"):
        return _workbook(path, 100 if head else None)
    text = decoded(_head(path) if head else read_bytes(path))
    if text is None or "\0" in text:
        raise StudyError(f"{path.name} is no text table. Save it as CSV, in UTF-8.")
    text = text.replace("\x1a", "")
    delimiter = _delimiter(text, path.name)
    middle = None if head else Middle.of(path.name, text, delimiter)
    rows = _rows(text[: middle.start] if middle else text, 1, delimiter, path.name)
    if middle:
        rows += _rows(text[middle.stop :], middle.line_at(middle.stop), delimiter, path.name)
    widths = [len(cells) for _, cells in rows[-20:]]
    ends_short = len(widths) > 3 and widths[-1] < min(widths[:-1]) == max(widths[:-1])
    if ends_short and not head and text[-1] not in "\r\n" and rows[-1][1][0][:1].isdecimal():
        raise StudyError(
            f"{path.name} seems cut off: it ends in the middle of line {rows[-1][0]}. Download it "
            "again, or remove that line."
        )
    return [Sheet(path.name, rows, middle=middle)]


def _head(path: Path) -> bytes:
    """Read the file's start, cut after an ASCII byte so that no character is split."""
    content = read_bytes(path, _HEAD_BYTES)
    while len(content) > _HEAD_BYTES // 2 and not content[-1:].isascii():
        content = content[:-2]  # UTF-16 needs an even length.
    return content


def _workbook(path: Path, most_rows: int | None) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    with opening(path, "a workbook"), path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
        cells = {
            title: book.get_sheet_by_name(title).to_python(skip_empty_area=False, nrows=most_rows)
            for title in book.sheet_names
        }
    sheets = []
    for title, table in cells.items():
        rows = [(line, list(map(_text, row))) for line, row in enumerate(table, 1)]
        rows = [(line, cells) for line, cells in rows if any(cells)]
        indent = min((next(i for i, text in enumerate(row) if text) for _, row in rows), default=0)
        sheets.append(Sheet(path.name, [(line, row[indent:]) for line, row in rows], title))
    return [sheet for sheet in sheets if sheet.rows] or sheets[:1]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # With an exponent, no number can be taken for thousands.
        return str(int(cell)) if cell.is_integer() else f"{cell:.15e}"
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if isinstance(cell, datetime):  # Stored as a fraction of a day, it may be a hair short.
        return (cell + timedelta(seconds=0.5)).isoformat(timespec="seconds")
    return str(cell).strip()


def _delimiter(text: str, name: str) -> str | None:
    lines = [line for line in text[: 1 << 22].splitlines()[:_SNIFFED_LINES] if line.strip()]
    # SWMM's comments begin with a semicolon.
    sample = list(dropwhile(lambda line: line.startswith(";"), lines)) or lines
    try:
        delimiter = max(_DELIMITERS, key=lambda candidate: _agreement(sample, candidate))
    except csv.Error as error:
        raise unreadable(name, error) from None
    return delimiter if _agreement(sample, delimiter) else None


def _rows(text: str, first_line: int, delimiter: str | None, name: str) -> list[Row]:
    if delimiter is None:
        rows = [(n, line.split()) for n, line in enumerate(text.splitlines(), first_line)]
    else:
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        try:
            rows = [(first_line - 1 + reader.line_num, list(map(str.strip, row))) for row in reader]
        except csv.Error as error:
            raise unreadable(name, error) from None
    return [(line, cells) for line, cells in rows if any(cells)]


def _agreement(lines: list[str], delimiter: str) -> int:
    """Count the lines that this delimiter splits into the same number of cells."""
    widths = Counter(len(next(csv.reader([line], delimiter=delimiter))) for line in lines)
    del widths[1]
    most = max(widths.values(), default=0)
    return most if most >= min(2, len(lines)) else 0
