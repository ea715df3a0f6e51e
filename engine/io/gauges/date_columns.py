"""Find the columns that date a table's rows, and turn them into stamps."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stormlift.engine.io.gauges import titles
from stormlift.engine.io.tables.table import MISSING, Table, plain
from stormlift.engine.io.time.written_dates import is_date, plain_dates, read_dates
from stormlift.engine.runtime.errors import StudyError

_CLOCK = re.compile(r"\d\d?([:h]\d\d){0,2}( ?[ap]m)?|\d{4}( utc)?", re.I)
_SEARCHED_COLUMNS = 8


def is_in_parts(header: Iterable[str]) -> bool:
    """Tell whether dates are split over columns, such as year, month and day."""
    names = set(map(plain, header))
    within = names & titles.DAY_OF_YEAR or (names & titles.MONTH and names & titles.DAY)
    return bool(names & titles.YEAR and within)


@dataclass(frozen=True)
class DateColumns:
    day: tuple[str, ...]
    """These are one column of dates; a year and its day; or a year, a month and a day."""
    clock: str | None = None
    minute: str | None = None
    """Without a `clock`, minutes count from the date, up to a whole day."""
    spare: tuple[str, ...] = ()
    """Further columns of dates, such as a step's other end, are no values."""

    @classmethod
    def of(cls, cells: pd.DataFrame, gauges: Collection[str] = ()) -> "DateColumns":
        """Judge by a table's first rows. A column that is named for one of `gauges` is no clock."""

        def titled(names: set[str]) -> list[str]:
            return [title for title in cells if plain(title) in names]

        leading, in_parts = cells.columns[:_SEARCHED_COLUMNS], is_in_parts(cells.columns)
        dated = [title for title in leading if is_date(cells[title].iloc[0])]
        dated = [title for title in dated if plain(title) in titles.DATE] or dated
        if not in_parts:
            day = dated[:1] or [cells.columns[0]]
        elif titled(titles.MONTH) and titled(titles.DAY):
            day = [titled(names)[0] for names in (titles.YEAR, titles.MONTH, titles.DAY)]
        else:
            day = [titled(names)[0] for names in (titles.YEAR, titles.DAY_OF_YEAR)]
        spare = [title for title in leading if _holds_dates(cells[title])]
        spare += titled(titles.DAY_OF_YEAR)
        spare += [title for title in dated if in_parts and plain(title) in titles.DATE]
        free = [title for title in cells if title not in (*day, *spare) and title not in gauges]
        days_repeat = bool(cells.duplicated(day).any())
        clocks = (title for title in free if plain(title) in titles.HOUR)
        clock = next((title for title in clocks if _is_clock(cells[title], days_repeat)), None)
        minutes = [title for title in free if plain(title) in titles.MINUTE]
        if not clock:
            minutes = [t for t in minutes if days_repeat and _counts_minutes(cells[t], cells[day])]
        return cls(tuple(day), clock, next(iter(minutes), None), tuple(spare))

    def split(self, pieces: Iterable[Table], order: str | None) -> tuple[Table, Any, list[str]]:
        """Join a table's pieces. Give its other columns, its stamps, and notes on reading them."""
        rest, parts = [], []
        for piece in pieces:
            texts = self._texts(piece.cells).tolist()
            # Stamps take a tenth of the memory of their texts.
            stamps = plain_dates(texts)
            parts.append(np.array(texts, dtype=object) if stamps is None else stamps)
            rest.append(piece.without([*self.day, *self.spare]).cells.copy())
        table = replace(piece, cells=pd.concat(rest))
        if all(part.dtype.kind == "M" for part in parts):
            dates, notes = np.concatenate(parts), list[str]()
        else:
            texts = [str(text) for part in parts for text in part]
            lines = table.cells.index
            dates, notes = read_dates(texts, order, lambda i: f"line {lines[i]} of {table.name}")
        if self.minute and not self.clock:
            dates = dates + _minutes(table, self.minute)
        return table.without(list(filter(None, (self.clock, self.minute)))), dates, notes

    def _texts(self, cells: pd.DataFrame) -> pd.Series:
        texts = cells[self.day[0]]
        if len(self.day) == 2:
            written = _whole(texts) + " " + _whole(cells[self.day[1]])
            days = pd.to_datetime(written, format="%Y %j", errors="coerce")
            texts = days.dt.strftime("%Y-%m-%d").fillna(written)
        elif len(self.day) == 3:
            month, day = (_whole(cells[title]).str.zfill(2) for title in self.day[1:])
            texts = _whole(texts) + "-" + month + "-" + day
        if not self.clock:
            return texts
        clock = _whole(cells[self.clock])
        if self.minute:
            clock = clock.str.zfill(2) + ":" + _whole(cells[self.minute]).str.zfill(2)
        elif clock.str.fullmatch(r"\d\d?").all():
            clock = clock.str.zfill(2) + ":00"
        return texts.str.replace(r"[ T]00:00(:00)?$", "", regex=True) + " " + clock


def _whole(column: pd.Series) -> pd.Series:
    return column.str.removesuffix(".0")


def _holds_dates(column: pd.Series) -> bool:
    # A remark in one cell, such as "about 0.5", may look like a date.
    if not is_date(column.iloc[0]):
        return False
    filled = column[~column.str.lower().isin(MISSING)]
    has_numbers = any(text.replace(".", "").isdecimal() for text in filled)
    return not has_numbers and filled.map(is_date).mean() > 0.5


def _is_clock(column: pd.Series, days_repeat: bool) -> bool:
    """A gauge may be called Ora or Hora. Its values have decimals, or come once a day and vary."""
    texts = _whole(column)
    if not _CLOCK.fullmatch(texts.iloc[0]):
        return False
    if texts.str.contains(r"[:hm]|^\d{4}", case=False).any():
        return True
    if texts.str.contains(r"[.,]").any():
        return False
    return days_repeat or "0" not in set(texts) or texts.nunique() == 1


def _counts_minutes(column: pd.Series, days: pd.DataFrame) -> bool:
    """Minutes rise within a day, which a column of minimum temperatures does not."""
    if not _whole(column).str.fullmatch(r"\d{1,4}").all():
        return False
    same_day = (days == days.shift()).all(axis=1)
    return bool((column.astype(float).diff()[same_day] >= 0).mean() > 0.9)


def _minutes(table: Table, title: str) -> Any:
    minutes = table.numbers([title])[:, 0]
    if (wrong := ~((minutes >= 0) & (minutes <= 1440))).any():
        raise StudyError(
            f"Line {table.cells.index[wrong][0]} of {table.name} has no minute from 0 to 1440 in "
            f"the column {title!r}. Correct it."
        )
    return np.rint(60 * minutes).astype("timedelta64[s]")
