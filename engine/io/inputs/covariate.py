"""This module reads a dated series, such as a climate index, from a table."""

import re
from pathlib import Path

import numpy as np

from stormlift.engine.io.gauges import titles
from stormlift.engine.io.tables.table import Table, plain, read_table
from stormlift.engine.io.time.written_dates import is_date, read_dates
from stormlift.engine.runtime.errors import StudyError

_NEEDS = "a column of dates (or year, or year and month) and one of values"
_DATED = titles.DATE | titles.YEAR | titles.MONTH


def read_covariate(path: Path) -> tuple[tuple[str, float], ...]:
    """Read dates, in ISO 8601, and their values. Rows without a value are left out."""
    table = read_table(path, lambda cells: not _DATED.isdisjoint(map(plain, cells)), _NEEDS)
    dated = [str(title) for title in table.cells if plain(title) in _DATED | titles.DAY]
    others = [str(title) for title in table.cells if title not in dated]
    others = [title for title in others if table.cells[title].str.contains(r"^\W*\d").any()]
    if len(others) != 1:
        raise StudyError(
            f"{path.name} needs {_NEEDS}, and has: {', '.join(table.cells)}. Keep only those."
        )
    table = table.rows(table.cells[others[0]] != "")
    values, dates = table.numbers(others)[:, 0], _dates(table, dated)
    if (flagged := np.isin(values, (-99.9, -99.99, -999, -999.9, -9999))).any():
        raise StudyError(
            f"Line {table.cells.index[flagged][0]} of {path.name} has {values[flagged][0]:g}, "
            "which looks like a mark for a missing value. Leave such cells empty."
        )
    rows = {row for row in zip(dates, values.tolist(), strict=True) if not np.isnan(row[1])}
    if len(dict(rows)) < max(len(rows), 2):
        raise StudyError(f"{path.name} needs two dates or more, each with one value. Correct it.")
    return tuple(sorted(rows))


def _dates(table: Table, dated: list[str]) -> list[str]:
    kinds = (titles.YEAR, titles.MONTH, titles.DAY)
    parts = [title for kind in kinds for title in dated if plain(title) in kind]
    if len(dated) > 1 and (len(parts) < len(dated) or plain(parts[0]) not in titles.YEAR):
        raise StudyError(f"{table.name} has dates in {', '.join(dated)}. Keep one such column.")
    rows = table.cells[parts if len(dated) > 1 else dated].to_numpy()
    texts = ["-".join(text.removesuffix(".0") for text in row) for row in rows]
    # A month or a year stands for its first day.
    for index, text in enumerate(texts):
        if re.fullmatch(r"\d{4}([-/]\d\d?)?", text):
            texts[index] = "-".join([*re.split("[-/]", text), "1", "1"][:3])
    for line, text in zip(table.cells.index, texts, strict=True):
        if not is_date(text):
            raise StudyError(f"{text!r} (line {line} of {table.name}) is no date. Correct it.")
    try:
        dates = read_dates(texts, None, lambda n: f"line {table.cells.index[n]} of {table.name}")[0]
    except StudyError as error:
        cause = error.message.split(". ")[0]
        raise StudyError(f"{cause}. Write the covariate's dates as 2001-09-30.") from None
    return list(map(str, np.datetime_as_string(dates, "m")))
