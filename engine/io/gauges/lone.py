"""This module reads tables of one gauge, which need no station table."""

from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.io.gauges import titles
from stormlift.engine.io.gauges.dated_tables import Stamped
from stormlift.engine.io.gauges.series import is_rain, is_wind_or_heat, value_columns
from stormlift.engine.io.gauges.stations import Stations, station_column
from stormlift.engine.io.tables.table import MISSING, plain
from stormlift.engine.runtime.errors import StudyError, Unclear
from stormlift.engine.study.reading import Reading

NO_NAME = ""
"""This stands for a gauge that its table does not name."""


def gauges_in(dated: list[Stamped], reading: Reading) -> list[str]:
    """List the gauges that these tables seem to hold, judged without a station table."""
    names = list(dict.fromkeys(name for table in dated for name in _gauge_names(table, reading)))
    if names == [NO_NAME] and _overlap(dated):
        return [_source_name(table) for table in dated]
    return names


def one_gauge(dated: list[Stamped], reading: Reading) -> tuple[list[Stamped], str]:
    """Cut the tables down to their only gauge, or the selected one, and give its name."""
    names, wanted = gauges_in(dated, reading), reading.selected.get("gauge")
    if wanted is None and len(names) > 1:
        raise Unclear(
            f"{dated[0].table.name} does not say where its gauges lie "
            f"({wording.listed(names, 3)}), and storms over several gauges need their places. "
            "Give a table with the columns station, lon and lat, with ‹stations›; or read one "
            f"gauge alone, with ‹select› gauge={names[0] or 'NAME'}.",
            "stations",
        )
    if wanted is not None and wanted not in names:
        raise StudyError(
            f"{dated[0].table.name} has no gauge {wanted!r}. Leave out ‹select›, or give it one "
            f"of: {wording.listed([f'gauge={name}' for name in names if name])}."
        )
    name = wanted or names[0]
    holding = [table for table in dated if name in _gauge_names(table, reading)]
    holding = holding or [table for table in dated if name == _source_name(table)]
    return [_only(table, name, reading) for table in holding], name


def without_place(name: str, file: str) -> Stations:
    """Make the station table of one gauge whose place nothing gives."""
    table = pd.DataFrame({"lon": np.nan, "lat": np.nan, "line": 0}, [name])
    return Stations(file, table, {}, placed=False)


def _gauge_names(stamped: Stamped, reading: Reading) -> list[str]:
    table = stamped.table
    if named := station_column(table):
        return [name for name in table.cells[named].unique() if name] or [NO_NAME]
    columns = _filled_columns(stamped)
    if _are_variables(columns, reading.variable):
        return [NO_NAME]
    return [titles.without_units(title) for title in columns] or [NO_NAME]


def _filled_columns(stamped: Stamped) -> list[str]:
    cells = stamped.table.cells
    return [
        title
        for title in value_columns(stamped.table)
        if any(text.lower() not in MISSING for text in cells[title])
    ]


def _are_variables(columns: list[str], wanted: str | None) -> bool:
    """Tell whether the columns are one gauge's variables, rather than several gauges."""
    names = [titles.without_units(title) for title in columns]
    if wanted in (*columns, *names) or sum(map(is_rain, names)) == 1:
        return True
    return all(plain(name) in titles.VALUE or is_wind_or_heat(name) for name in names)


def _overlap(dated: list[Stamped]) -> bool:
    """Tell whether the tables' periods overlap by more than the stamp where two meet."""
    periods = sorted((table.dates.min(), table.dates.max()) for table in dated)
    return any(start < end for (_, end), (start, _) in pairwise(periods))


def _source_name(stamped: Stamped) -> str:
    return stamped.title or PurePath(stamped.table.name).stem


def _only(stamped: Stamped, name: str, reading: Reading) -> Stamped:
    table = stamped.table
    if named := station_column(table):
        names = table.cells[named].replace("", None).ffill().fillna(name)
        return replace(stamped, table=table.without([named])).rows(names == name)
    columns = _filled_columns(stamped)
    if not _are_variables(columns, reading.variable):
        others = [title for title in value_columns(table) if titles.without_units(title) != name]
        return replace(stamped, table=table.without(others)) if columns else stamped
    if len(columns) == 1:
        return stamped
    note = (
        f"Took the columns {wording.listed(columns, 4)} for the variables of one gauge. If each "
        "is a gauge, give their places with ‹stations›."
    )
    return stamped.noting(note)
