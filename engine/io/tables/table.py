"""This module holds tables with a header. Cells stay text until a reader asks for numbers."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from stormlift.engine.core.arrays import Floats
from stormlift.engine.io.tables.chunks import Chunk
from stormlift.engine.io.tables.sheets import Row, Sheet, read_sheets
from stormlift.engine.runtime.errors import StudyError, Unclear

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "missing", "m", "nd", "n.d.", "\\n"}
    | {"-", "--", "---", "–", "—", "?", ".", "*", "***", "#nv", "#n/d", "<na>"}
)
_TRACES = ("t", "tr", "trace", "ip")
_SPACES = "[ \u00a0\u202f']"
_POINTED = r"[-+]?(?:\d{1,3}(?:,\d{3})+\.\d*|\d{1,3}(?:,\d{3}){2,}|\d*\.\d+(?:[eE][-+]?\d+)?)"
_COMMA = r"[-+]?(?:\d{1,3}(?:\.\d{3})+,\d*|\d{1,3}(?:\.\d{3}){2,}|\d*,\d+(?:[eE][-+]?\d+)?)"
_EITHER = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"


@dataclass(frozen=True)
class Table:
    name: str
    cells: pd.DataFrame
    """The cells are text. The index holds line numbers, and the columns are the header's cells."""
    decimal: str | None = None
    """The decimal mark is "point" or "comma", if the user has said which."""

    @classmethod
    def of(
        cls, sheet: Sheet, header: list[str], rows: list[Row], decimal: str | None = None
    ) -> "Table":
        pieces = cls.pieces(sheet, header, rows, decimal)
        return cls(sheet.name, pd.concat([piece.cells for piece in pieces]), decimal)

    @classmethod
    def pieces(
        cls, sheet: Sheet, header: list[str], rows: list[Row], decimal: str | None = None
    ) -> Iterator["Table"]:
        """Yield these rows of the sheet, with its middle among them, a chunk at a time.

        Columns without a title are left out, and so are comments and repeats of the header.
        """
        named = [index for index, title in enumerate(header) if title]
        titles = [header[index] for index in named]
        if repeated := [title for title, count in Counter(titles).items() if count > 1]:
            raise StudyError(f"{sheet.name} has two columns called {repeated[0]!r}. Rename one.")
        body = [(n, cells) for n, cells in rows if cells != header and not cells[0].startswith("#")]
        if not body:
            raise StudyError(f"{sheet.name} has no rows under its header. Choose another file.")
        width = named[-1] + 1
        for lines, cells in _chunks(sheet, body, width):
            if (is_long := cells[:, width:].astype(bool).any(axis=1)).any():
                raise StudyError(
                    f"Line {lines[is_long][0]} of {sheet.name} has more cells than the header. If "
                    "its numbers have decimal commas, put them in quotes, or separate the cells by "
                    "semicolons."
                )
            yield cls(sheet.name, pd.DataFrame(cells[:, named], lines, titles, object), decimal)

    def rows(self, kept: pd.Series) -> "Table":
        return replace(self, cells=self.cells[kept])

    def without(self, titles: Sequence[str]) -> "Table":
        return replace(self, cells=self.cells.drop(columns=titles))

    def column(self, names: Collection[str]) -> str | None:
        """Find the column that goes by one of these plain names."""
        matches = [str(title) for title in self.cells if plain(title) in names]
        if len(matches) > 1:
            raise StudyError(
                f"In {self.name}, the columns {matches[0]!r} and {matches[1]!r} stand for the same "
                "thing. Remove or rename one."
            )
        return matches[0] if matches else None

    def numbers(self, titles: Sequence[str], traces: bool = False) -> Floats:
        """Read these columns as numbers over (row, column), with NaN for a missing value.

        The columns share one decimal mark. With `traces`, a trace of rain is 0.
        """
        codes, texts = pd.factorize(self.cells[list(titles)].to_numpy().ravel())
        spelled = pd.Series(texts, dtype=object).str.replace("−", "-")
        spelled = spelled.str.replace(rf"(?<=\d){_SPACES}(?=\d{{3}}(?!\d))", "", regex=True)
        if traces:
            spelled = spelled.mask(spelled.str.lower().isin(_TRACES), "0")

        def cell(kinds: pd.Series) -> str:
            row, column = divmod(int(np.argmax(kinds.to_numpy(bool)[codes])), len(titles))
            text = self.cells[titles[column]].iloc[row]
            return f"{text!r} (line {self.cells.index[row]}, column {titles[column]!r})"

        unclear = spelled.str.fullmatch(_EITHER)
        points, commas = (spelled.str.fullmatch(kind) for kind in (_POINTED, _COMMA))
        with_comma = (commas & ~unclear).any()
        if with_comma and (points & ~unclear).any():
            raise StudyError(
                f"{self.name} mixes decimal points, as in {cell(points & ~unclear)}, with decimal "
                f"commas, as in {cell(commas & ~unclear)}. Use one of them throughout."
            )
        if not (with_comma or (points & ~unclear).any()) and commas.any():
            if self.decimal is None:
                raise Unclear(
                    f"In {self.name}, the comma in {cell(commas)} may mark decimals or thousands. "
                    "Say which is the decimal mark with ‹decimal›: comma or point.",
                    "decimal",
                    ("comma", "point"),
                )
            with_comma = self.decimal == "comma"
        grouping, mark = (".", ",") if with_comma else (",", ".")
        plainly = spelled.str.replace(rf"(?<=\d)\{grouping}(?=\d{{3}}(?!\d))", "", regex=True)
        values = pd.to_numeric(plainly.str.replace(mark, "."), errors="coerce").astype(float)
        if (wrong := ~np.isfinite(values) & ~spelled.str.lower().isin(MISSING)).any():
            raise StudyError(
                f"In {self.name}, {cell(wrong)} is no number. Correct it, or leave the cell empty "
                "if the value is missing."
            )
        numbers: Floats = values.to_numpy(copy=True)[codes].reshape(-1, len(titles))
        return numbers


def _chunks(sheet: Sheet, body: list[Row], width: int) -> Iterator[Chunk]:
    if (middle := sheet.middle) is None:
        yield _padded(body, width)
        return
    first_line = middle.line_at(middle.start)
    if head := [row for row in body if row[0] < first_line]:
        yield _padded(head, width)
    # Files that were joined end to end repeat the rows above their values.
    above = {tuple(filter(None, cells)) for line, cells in sheet.rows if line < body[0][0]}
    starts = {cells[0] for line, cells in sheet.rows if line < body[0][0]}
    for lines, cells in middle.chunks(width):
        kept = np.ones(len(lines), dtype=bool)
        for row, text in enumerate(cells[:, 0]):
            if text[:1] == "#" or (text in starts and tuple(filter(None, cells[row])) in above):
                kept[row] = False
        if kept.any():
            yield Chunk(lines[kept], cells[kept])
    if tail := body[len(head) :]:
        yield _padded(tail, width)


def _padded(rows: list[Row], width: int) -> Chunk:
    width = max(width, *(len(cells) for _, cells in rows))
    cells = np.full((len(rows), width), "", dtype=object)
    for padded, (_, texts) in zip(cells, rows, strict=True):
        padded[: len(texts)] = texts
    return Chunk(np.array([line for line, _ in rows]), cells)


def plain(title: object) -> str:
    """Strip a column's name of case, units and punctuation: "Lon (°E)" becomes "lon"."""
    return re.sub(r"[\W_]+", "", re.sub(r"\(.*\)|\[.*\]", "", str(title)).lower())


def read_table(path: Path, is_header: Callable[[list[str]], bool], needs: str) -> Table:
    """Read the table under the first row that `is_header`.

    If there is none, `needs` completes the message "... has no header with ...".
    """
    for sheet in read_sheets(path):
        for first, (_, cells) in enumerate(sheet.rows):
            if is_header(cells):
                return Table.of(sheet, cells, sheet.rows[first + 1 :])
    raise StudyError(f"{path.name} has no header with {needs}. Add one, or choose another file.")
