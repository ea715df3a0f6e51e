"""Parse the long middle of a text table in chunks, with pandas' own parser."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.tasks import current_job

_HEAD_LINES, _TAIL_LINES = 400, 100
_CHUNK_CHARACTERS = 1 << 22
_strip = np.frompyfunc(str.strip, 1, 1)


class Chunk(NamedTuple):
    lines: Any
    cells: Any
    """They are text, over (row, column). Short rows are filled up with empty cells."""


@dataclass(frozen=True, eq=False)
class Middle:
    """It is the part of a text between its first and last lines, which hold header and footer."""

    name: str
    text: str
    start: int
    stop: int
    delimiter: str | None
    """Without one, spaces part the cells."""

    @classmethod
    def of(cls, name: str, text: str, delimiter: str | None) -> "Middle | None":
        """A short text has none."""
        start, stop = 0, len(text)
        for _ in range(_HEAD_LINES):
            start = text.find("\n", start) + 1 or len(text)
        for _ in range(_TAIL_LINES):
            stop = max(text.rfind("\n", 0, stop), 0)
        start = _end_of_row(text, 0, start - 1)
        if stop <= start:
            return None
        return cls(name, text, start, _end_of_row(text, start, stop), delimiter)

    def line_at(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    def chunks(self, width: int) -> Iterator[Chunk]:
        """Yield the rows that are not empty, with at least `width` cells each."""
        start, line = self.start, self.line_at(self.start)
        while start < self.stop:
            current_job().check()
            stop = _end_of_row(self.text, start, min(start + _CHUNK_CHARACTERS, self.stop - 1))
            cells = _strip(self._parsed(self.text[start:stop].encode(), width))
            filled = cells.astype(bool).any(axis=1)
            yield Chunk(line + np.flatnonzero(filled), cells[filled])
            start, line = stop, line + self.text.count("\n", start, stop)

    def _parsed(self, content: bytes, width: int) -> Any:
        # pandas must be told beforehand how many cells the longest row can have.
        codes = np.frombuffer(content, np.uint8)
        marks = np.flatnonzero(np.isin(codes, list((self.delimiter or " \t").encode())))
        line_ends = np.append(np.flatnonzero(codes == ord("\n")), len(codes))
        most = np.diff(np.searchsorted(marks, line_ends), prepend=0).max() + 1
        try:
            return pd.read_csv(
                io.BytesIO(content),
                sep=self.delimiter or r"\s+",
                header=None,
                names=range(max(width, most)),
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
            ).to_numpy()
        except pd.errors.ParserError as error:
            raise unreadable(self.name, error) from None


def unreadable(name: str, error: Exception) -> StudyError:
    return StudyError(f"Cannot read {name} as a table: {error}. Look for an unclosed quote.")


def _end_of_row(text: str, start: int, position: int) -> int:
    """Find the first line break from `position` on that is outside quotes, and go past it."""
    quotes = 0
    while end := text.find("\n", position) + 1:
        quotes += text.count('"', start, end)
        if quotes % 2 == 0:
            return end
        start, position = end, text.find('"', end)
        if position < 0:
            break
    return len(text)
