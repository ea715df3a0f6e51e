"""Read a table of climate factors, and one of a yearly covariate."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.io.gauges import titles
from stormlift.engine.io.inputs.design_table import (
    PERIOD_COLUMNS,
    hours_in,
    period_in_title,
    table_of_durations,
)
from stormlift.engine.io.tables.table import MISSING, plain, read_table
from stormlift.engine.runtime.errors import StudyError, Unclear
from stormlift.engine.study.design_settings import OfficialDepth

_FACTORS = (
    "a column of durations, and a column `factor` or one for each return period, such as T100"
)
_FACTOR_TITLE = r"factor|faktor|facteur|ratio|uplift|allowance|change|increase|percent"
_LEAST_FACTOR, _MOST_FACTOR = 0.4, 4.0
_ANY_PERIOD = 100.0
_MARKS_FOR_MISSING = (-99.9, -99.99, -999, -999.9, -9999, 999, 9999)


def read_factors(path: Path) -> tuple[OfficialDepth, ...]:
    """Give rows of hours, return period and factor. A value with % is a change in percent."""
    table, duration_title = table_of_durations(path, _FACTORS)
    columns = [str(title) for title in table.cells if title != duration_title]
    periods = {
        title: period for title in columns if (period := period_in_title(title.replace("%", "")))
    }
    named = [title for title in columns if re.search(_FACTOR_TITLE, plain(title))]
    if periods:
        chosen, years = list(periods), np.array([list(periods.values())])
    elif len(named) == 1:
        period_title = table.column(PERIOD_COLUMNS)
        chosen, years = (
            named,
            table.numbers([period_title]) if period_title else np.full((1, 1), _ANY_PERIOD),
        )
    else:
        raise StudyError(
            f"{path.name} needs {_FACTORS}, and has: {wording.listed(table.cells.columns)}. "
            "Rename one."
        )
    cells = table.cells[chosen]
    in_percent = cells.map(lambda text: "%" in text).to_numpy() | [
        bool(re.search("%|percent", title.lower())) for title in chosen
    ]
    bare = replace(table, cells=cells.map(lambda text: text.replace("%", "").strip())).numbers(
        chosen
    )
    factors = np.where(in_percent, 1 + bare / 100, bare)
    if (odd := (factors < _LEAST_FACTOR) | (factors > _MOST_FACTOR)).any():
        row, column = np.argwhere(odd)[0]
        raise StudyError(
            f"{cells.iloc[row, column]!r} (line {cells.index[row]} of {path.name}) is no factor "
            f"from {_LEAST_FACTOR:g} to {_MOST_FACTOR:g}. Write a fifth more as 1.2, or as 20%."
        )
    parts = np.broadcast_arrays(hours_in(table, duration_title)[:, None], years, factors)
    rows = (
        pd.DataFrame(np.column_stack([part.ravel() for part in parts])).dropna().drop_duplicates()
    )
    if rows.empty or (rows <= 0).any(axis=None) or rows.duplicated([0, 1]).any():
        raise StudyError(
            f"{path.name} needs one factor for each duration and return period, and those above "
            "zero. If it holds several scenarios or places, keep the rows of one."
        )
    return tuple(
        sorted((hours, period, factor) for hours, period, factor in rows.to_numpy().tolist())
    )


def read_yearly(path: Path, column: str | None) -> tuple[tuple[int, float], ...]:
    """Give each year's value. A year without one is left out."""
    table = read_table(
        path, lambda cells: not titles.YEAR.isdisjoint(map(plain, cells)), "a column `year`"
    )
    year_title = table.column(titles.YEAR) or ""
    filled = table.cells.map(
        lambda text: text.lower() not in MISSING and bool(re.match(r"\W*\d", text))
    )
    others = [str(title) for title in table.cells if title != year_title and filled[title].any()]
    if not others:
        raise StudyError(f"{path.name} has no values beside its years. Add a column of them.")
    if column not in others and (column or len(others) > 1):
        cause = f"has no column {column!r}" if column else "has several covariates"
        raise Unclear(
            f"{path.name} {cause}. Give ‹trend_column› one of: {wording.listed(others)}.",
            "trend_column",
            others,
        )
    years, values = table.numbers([year_title])[:, 0], table.numbers([column or others[0]])[:, 0]
    if (marked := np.isin(values, _MARKS_FOR_MISSING)).any():
        raise StudyError(
            f"Line {table.cells.index[marked][0]} of {path.name} has {values[marked][0]:g}, which "
            "looks like a mark for a missing value. Leave such cells empty."
        )
    rows = (
        pd.DataFrame({"year": years, "value": values}, table.cells.index).dropna().drop_duplicates()
    )
    if (wrong := (rows["year"] % 1 != 0) | rows["year"].duplicated()).any():
        raise StudyError(
            f"Line {wrong.idxmax()} of {path.name} repeats a year, or gives part of one. Give one "
            "value for each whole year, such as its mean."
        )
    return tuple(sorted((int(year), value) for year, value in rows.to_numpy().tolist()))
