"""The values of a dated table, wide or long, as (date, station, value) entries."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats
from stormlift.engine.io.gauges import titles
from stormlift.engine.io.gauges.dated_tables import Stamped
from stormlift.engine.io.gauges.stations import Stations, station_column
from stormlift.engine.io.tables.table import MISSING, Table, plain
from stormlift.engine.io.units import looks_like_rain, looks_like_temperature
from stormlift.engine.runtime.errors import StudyError

UNNAMED = "value"
_NO_VALUES = {
    *titles.STATION,
    *titles.LON,
    *titles.LAT,
    *titles.X,
    *titles.Y,
    *titles.UNITS,
    *titles.ELEMENT,
}


@dataclass(frozen=True, eq=False)
class Series:
    file: str
    variable: str
    units: str
    dates: Any
    stations: Any
    values: Floats
    """Each of these three has one entry a value."""


def value_columns(table: Table) -> list[str]:
    titled = map(str, table.cells)
    return [t for t in titled if plain(t) not in _NO_VALUES and not titles.ASIDE.search(plain(t))]


def series_in(
    stamped: Stamped, stations: Stations, wanted: str | None, lone: str | None = None
) -> Iterator[Series]:
    """Give one for each variable. `lone` is the station, if the table is known to be of one."""
    table = stamped.table
    columns = value_columns(table)
    found = {
        t: stations.find(t) or stations.find(re.sub(r"[(\[].*[)\]]", "", t)) for t in table.cells
    }
    gauges = {title: name for title, name in found.items() if name}
    named = station_column(table)
    if named is None and lone is None and not gauges:
        named = next((t for t in columns if _names(table.cells[t], stations)), None)
    if named in gauges or (named is None and gauges):
        yield _wide(stamped, stations, gauges, [t for t in columns if t not in gauges])
        return
    if named is not None:
        names = table.cells[named].replace("", None).ffill().fillna("")
        known = {name: stations.find(name) for name in names.unique()}
        if unknown := [name for name, own in known.items() if own is None]:
            raise _unplaced(table.name, unknown, stations)
        own = names.map(known).to_numpy()
    else:
        matches = set(filter(None, map(stations.find, source_words(stamped))))
        if lone is not None:
            matches = {lone}
        if len(matches) != 1:
            raise _unplaced(table.name, columns, stations)
        own = np.full(len(table.cells), matches.pop(), dtype=object)
    columns = [title for title in columns if title != named]
    if not columns:
        raise StudyError(f"{table.name} has no column of values. Add one, such as `value`.")
    stated = table.column(titles.UNITS)
    for title in columns:
        variable = title if title == wanted else titles.without_units(title)
        units = stamped.units[title] or (
            ", ".join(table.cells[stated].unique()[:3]) if stated else ""
        )
        needed = (
            len(columns) == 1 or wanted in (variable, title) or (not wanted and is_rain(variable))
        )
        with suppress(*() if needed else [StudyError]):
            values = table.numbers([title], traces=True)[:, 0]
            element = table.column(titles.ELEMENT) if len(columns) == 1 else None
            kinds = table.cells[element].to_numpy() if element else np.full(len(own), variable)
            for kind in pd.unique(kinds):
                rows = kinds == kind
                yield Series(
                    table.name, str(kind), units, stamped.dates[rows], own[rows], values[rows]
                )


def source_words(stamped: Stamped) -> list[str]:
    """List the parts of the file's and the sheet's name, one of which may name the gauge."""
    stem = PurePath(stamped.table.name).stem
    return [stamped.title, stem, *re.split(r"[\W_]+", stem)]


def _wide(
    stamped: Stamped, stations: Stations, gauges: dict[str, str], others: list[str]
) -> Series:
    table = stamped.table
    if unknown := [t for t in others if not table.cells[t].str.lower().isin(MISSING).all()]:
        raise _unplaced(table.name, unknown, stations)
    if len(units := {stamped.units[title] for title in gauges} - {""}) > 1:
        raise StudyError(
            f"The gauges of {table.name} have different units ({wording.listed(sorted(units))}). "
            "Convert them to one."
        )
    words = re.split(r"[\W_]+", PurePath(table.name).stem)
    kinds = (
        w
        for w in words
        if looks_like_temperature(xr.DataArray(0, name=w)) or "wind" in w.lower() or is_rain(w)
    )
    values = table.numbers(list(gauges), traces=True)
    names = np.tile(np.array(list(gauges.values()), dtype=object), len(values))
    dates = np.repeat(stamped.dates, len(gauges))
    return Series(
        table.name, next(kinds, UNNAMED), min(units, default=""), dates, names, values.ravel()
    )


def _names(column: pd.Series, stations: Stations) -> bool:
    """Whether this column, whatever its title, holds the stations' names."""
    texts = column.iloc[:1000].unique()
    return all(stations.find(text) for text in texts) and not all(map(str.isdecimal, texts))


def is_rain(name: str) -> bool:
    return looks_like_rain(xr.DataArray(0, name=name))


def _unplaced(file: str, names: list[str], stations: Stations) -> StudyError:
    return StudyError(
        f"{file} has values for {wording.listed([repr(name) for name in names], 5)}, which "
        f"{stations.file} does not list (it has {wording.listed(stations.table.index, 3)}). Add "
        "them there, remove them here, or give the right table with ‹stations›."
    )
