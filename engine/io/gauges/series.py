"""This module turns a dated table, wide or long, into (date, station, value) entries."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.io.gauges import titles
from stormlift.engine.io.gauges.dated_tables import Stamped
from stormlift.engine.io.gauges.stations import Stations, station_column
from stormlift.engine.io.tables.table import MISSING, Table, plain
from stormlift.engine.io.units import looks_like_rain, looks_like_temperature
from stormlift.engine.runtime.errors import StudyError

UNNAMED = "value"
_NO_VALUES = titles.OF_STATION | titles.UNITS | titles.ELEMENT


@dataclass(frozen=True, eq=False)
class Series:
    file: str
    variable: str
    units: str
    dates: Any
    sites: Ints
    values: Floats
    """Each of these three has one entry a value. Sites are rows of the station table."""


def value_columns(table: Table) -> list[str]:
    columns = [str(title) for title in table.cells if plain(title) not in _NO_VALUES]
    return [title for title in columns if not titles.is_aside(title)]


def series_in(
    stamped: Stamped, stations: Stations, wanted: str | None, lone: str | None = None
) -> Iterator[Series]:
    """Yield a series for each variable. `lone` is the station, if the table has only one."""
    table = stamped.table
    columns = value_columns(table)
    gauges = {
        title: name
        for title in table.cells
        if (name := stations.find(title) or stations.find(re.sub(r"[(\[].*[)\]]", "", title)))
    }
    named = station_column(table)
    if named is None and lone is None and not gauges:
        named = next((t for t in columns if _names(table.cells[t], stations)), None)
    if named in gauges or (named is None and gauges):
        yield _wide(stamped, stations, gauges, [t for t in columns if t not in gauges])
        return
    if named is not None:
        names = table.cells[named].replace("", None).ffill().fillna("")
        known = {name: stations.find(name) for name in names.unique()}
        if unknown := [name for name, station in known.items() if station is None]:
            raise _unplaced(table.name, unknown, stations)
        sites = stations.table.index.get_indexer(names.map(known))
    else:
        matches = set(filter(None, map(stations.find, source_words(stamped))))
        if lone is not None:
            matches = {lone}
        if len(matches) != 1:
            raise _unplaced(table.name, columns, stations)
        sites = np.full(len(table.cells), stations.table.index.get_loc(matches.pop()))
    columns = [title for title in columns if title != named]
    if not columns:
        raise StudyError(f"{table.name} has no column of values. Add one, such as `value`.")
    stated = table.column(titles.UNITS)
    for title in columns:
        variable = title if title == wanted else titles.without_units(title)
        units = stamped.units[title] or (
            ", ".join(table.cells[stated].unique()[:3]) if stated else ""
        )
        is_wanted = wanted in (variable, title) if wanted else is_rain(variable)
        try:
            values = table.numbers([title], traces=True)[:, 0]
        except StudyError:
            if is_wanted or len(columns) == 1:
                raise
            continue
        element = table.column(titles.ELEMENT) if len(columns) == 1 else None
        if element is None:
            yield Series(table.name, variable, units, stamped.dates, sites, values)
            continue
        kinds = table.cells[element].to_numpy()
        for kind in pd.unique(kinds):
            rows = kinds == kind
            dates = stamped.dates[rows]
            yield Series(table.name, str(kind), units, dates, sites[rows], values[rows])


def source_words(stamped: Stamped) -> list[str]:
    """List the parts of the file's and the sheet's name, one of which may name the gauge."""
    stem = PurePath(stamped.table.name).stem
    return [stamped.title, stem, *re.split(r"[\W_]+", stem)]


def _wide(
    stamped: Stamped, stations: Stations, gauges: dict[str, str], others: list[str]
) -> Series:
    """Read a table that has a column for each gauge."""
    table = stamped.table
    if unknown := [t for t in others if not table.cells[t].str.lower().isin(MISSING).all()]:
        raise _unplaced(table.name, unknown, stations)
    if len(units := {stamped.units[title] for title in gauges} - {""}) > 1:
        raise StudyError(
            f"The gauges of {table.name} have different units ({wording.listed(sorted(units))}). "
            "Convert them to one."
        )
    words = re.split(r"[\W_]+", PurePath(table.name).stem)
    variable = next((word for word in words if is_wind_or_heat(word) or is_rain(word)), UNNAMED)
    values = table.numbers(list(gauges), traces=True)
    sites = np.tile(stations.table.index.get_indexer(list(gauges.values())), len(values))
    dates = np.repeat(stamped.dates, len(gauges))
    return Series(table.name, variable, min(units, default=""), dates, sites, values.ravel())


def _names(column: pd.Series, stations: Stations) -> bool:
    """Tell whether this column, whatever its title, holds the stations' names."""
    texts = column.iloc[:1000].unique()
    return all(stations.find(text) for text in texts) and not all(map(str.isdecimal, texts))


def is_rain(name: str) -> bool:
    return looks_like_rain(xr.DataArray(0, name=name))


def is_wind_or_heat(name: str) -> bool:
    return "wind" in name.lower() or looks_like_temperature(xr.DataArray(0, name=name))


def _unplaced(file: str, names: list[str], stations: Stations) -> StudyError:
    return StudyError(
        f"{file} has values for {wording.listed([repr(name) for name in names], 5)}, which "
        f"{stations.file} does not list (it has {wording.listed(stations.table.index, 3)}). Add "
        "them there, remove them here, or give the right table with ‹stations›."
    )
