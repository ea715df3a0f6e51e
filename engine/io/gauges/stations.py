"""This module reads a table of stations, with their names, places and covariates."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyproj

from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.grid import LON_LAT
from stormlift.engine.io.gauges import titles
from stormlift.engine.io.places.systems import given_system, no_system
from stormlift.engine.io.tables.table import Table, plain
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.lazy import lazy


@dataclass(frozen=True, eq=False)
class Stations:
    file: str
    table: pd.DataFrame
    """It holds lon, lat and the other columns of numbers, by name. Places may be missing."""
    aliases: dict[str, str]
    """Text in the other columns leads to a station's name, where it fits one station alone."""
    placed: bool = True
    """It is False for a lone gauge that no table lists."""

    def find(self, name: str) -> str | None:
        """Find a station's name, whatever a spreadsheet did to its case and leading zeros."""
        return name if name in self.table.index else self._loosely.get(loose(name))

    @lazy
    def _loosely(self) -> dict[str, str]:
        names = pd.Series(self.table.index, [loose(name) for name in self.table.index])
        others = {loose(alias): name for alias, name in self.aliases.items()}
        return others | dict(names[~names.index.duplicated(keep=False)])


def has_places(cells: list[str]) -> bool:
    names = set(map(plain, cells))
    return any(names & x and names & y for x, y in ((titles.LON, titles.LAT), (titles.X, titles.Y)))


def station_column(table: Table) -> str | None:
    names = {plain(title): str(title) for title in reversed(table.cells.columns)}
    return next((names[name] for name in titles.STATION if name in names), None)


def read_stations(table: Table, crs: str | None) -> Stations:
    lon, lat = table.column(titles.LON), table.column(titles.LAT)
    x, y = (lon, lat) if lon and lat else (table.column(titles.X), table.column(titles.Y))
    named = station_column(table) or next((str(t) for t in table.cells if t not in (x, y)), None)
    if named is None or x is None or y is None:
        raise StudyError(f"{table.name} needs the columns station, lon and lat. Add them.")
    table = table.rows(~table.cells.duplicated([named, x, y]) & (table.cells[named] != ""))
    # A footnote has nothing beside it.
    table = table.rows((table.cells != "").sum(axis=1) > 1)
    names = table.cells[named]
    east, north = _degrees(table, x, y) if x == lon else table.numbers([x, y]).T
    if (repeated := names.duplicated()).any():
        raise StudyError(
            f"{table.name} puts station {names[repeated].iloc[0]!r} in two places (see line "
            f"{names.index[repeated][0]}). Keep one, or give each its own name."
        )
    if x != lon:
        if crs is None:
            raise no_system(table.name, east[np.isfinite(east)], north[np.isfinite(north)])
        scale = 1000 if "km" in x.lower() else 1
        if len(names) > 2 and scale * _extent(east, north) < 500 and given_system(crs).is_projected:
            raise StudyError(
                f"By {table.name}, all stations lie within 500 m. If x and y are in km, call them "
                "x_km and y_km; if they have separators of thousands, remove those."
            )
        to_degrees = pyproj.Transformer.from_crs(given_system(crs), LON_LAT, always_xy=True)
        east, north = to_degrees.transform(east * scale, north * scale)
    at_zero = (east == 0) & (north == 0)
    if (np.hypot(east, north) > 10).any():  # There, 0 and 0 stand for "unknown".
        east = np.where(at_zero, np.nan, east)
    places = pd.DataFrame({"lon": east, "lat": north, "line": names.index}, names.to_numpy())
    aliases: dict[str, str] = {}
    for title in table.cells.columns.difference([named, x, y], sort=False):
        if plain(title) in titles.STATION:
            is_unique = ~table.cells[title].duplicated(keep=False)
            aliases |= dict(zip(table.cells[title][is_unique], names[is_unique], strict=True))
        elif plain(title) not in titles.X | titles.Y | {"lon", "lat", "line"}:
            with suppress(StudyError):
                places[title] = table.numbers([title])[:, 0]
    return Stations(table.name, places, aliases)


def _extent(east: Floats, north: Floats) -> float:
    return float(np.hypot(np.nanmax(east) - np.nanmin(east), np.nanmax(north) - np.nanmin(north)))


def _degrees(table: Table, lon: str, lat: str) -> Floats:
    """Read degrees east and north, also from 70.5W, 52:06:00, 46°03'09"N or a title of (°W)."""
    cells, signs = table.cells[[lon, lat]].copy(), []
    for title in (lon, lat):
        letters = cells[title].str.upper().str.extract(r"^([NSEW])|([NSEW])$").bfill(axis=1)[0]
        cells[title] = cells[title].str.strip("NSEWnsew ").map(_decimal)
        turned = bool(re.search(r"[(\[].*(?<![A-Za-z])(W|S|[Ww]est|[Ss]outh)\b", title))
        signs.append(letters.isin(["W", "S"]) | (letters.isna() & turned))
    values = replace(table, cells=cells).numbers([lon, lat]).T
    degrees: Floats = np.where(signs, -np.abs(values), values)
    return degrees


def _decimal(text: str) -> str:
    """Turn degrees, minutes and seconds into decimal degrees."""
    parts = re.fullmatch(
        r"""([-+]?)(\d+)[:°º ] ?(\d+(?:\.\d+)?)(?:[:'′ ] ?(?:(\d+(?:[.,]\d+)?)["″']*)?)?""", text
    )
    if not parts:
        return text.rstrip("°º ")
    sign, *numbers = parts.groups("0")
    degrees, minutes, seconds = (float(number.replace(",", ".")) for number in numbers)
    return f"{sign}{degrees + minutes / 60 + seconds / 3600:.7f}"


def loose(name: str) -> str:
    """Strip a name of what spreadsheets and R change: case, spaces, a leading X or zeros."""
    words = unicodedata.normalize("NFKC", name).casefold().split()
    return re.sub(r"^[x0]*(\d+)(\.0)?$", r"\1", " ".join(words).removesuffix("."))
