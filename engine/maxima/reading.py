"""Yearly maxima, from a table of them or from a record; and the places to map them on."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.maxima import Maxima, spread_out
from stormlift.engine.core.record import Record
from stormlift.engine.core.season import select_season
from stormlift.engine.io.formats.kinds import TABLES, kind_of
from stormlift.engine.io.gauges import titles
from stormlift.engine.io.gauges.network import lists_stations, station_tables
from stormlift.engine.io.gauges.stations import Stations, read_stations
from stormlift.engine.io.inputs.rasters import Raster, open_raster
from stormlift.engine.io.records.opening import open_record
from stormlift.engine.io.tables.sheets import read_sheets
from stormlift.engine.io.tables.table import Table, plain
from stormlift.engine.maxima.settings import StationsStudy
from stormlift.engine.runtime.errors import StudyError, Unclear
from stormlift.engine.runtime.files import identity

_YEAR = re.compile(r"(\d{4})(?:\.0+|[/-]\d{2,4})?")
_FINER = titles.MONTH | titles.DAY | titles.DAY_OF_YEAR | titles.DATE
_ASIDE = re.compile(r"(comment|remark|note|flag)s?")
_LEAST_COVER = 0.85
_FLAGS = (-9999, -999.9, -999, -99.9, -99, 9999, 99999)


def open_maxima(paths: Sequence[Path], study: StationsStudy) -> Maxima:
    """Station tables may be among the files."""
    tables = [path for path in paths if path.is_file() and kind_of(path) in TABLES]
    placed = list(filter(lists_stations, tables))
    others = [path for path in paths if path not in placed]
    placed = [Path(study.stations)] if study.stations else placed
    every = [
        read_stations(own, study.crs) for path in placed for own in station_tables(path, study)
    ]
    if len(others) == 1 and others[0] in tables and (table := _yearly(others[0], study)):
        return _of_table(table, every, study)
    return block_maxima(open_record(paths, **study.reading.model_dump()), study, every)


def open_targets(path: Path, study: StationsStudy) -> Raster:
    if not (path.is_file() and kind_of(path) in TABLES):
        return open_raster(path, study)
    table = read_stations(station_tables(path, study)[0], study.crs).table
    geometry, covariates = _places(table, list(table.index), path.name)
    return Raster(path.name, geometry, covariates, (identity(path), study.crs, study.decimal))


def block_maxima(record: Record, study: StationsStudy, every: Sequence[Stations] = ()) -> Maxima:
    """A season across New Year goes by the year of its end. One with large gaps is missing."""
    time, geometry = record.time, record.geometry
    geometry.require_place("A field of maxima")
    season = select_season(time, record.survey.observed, study.months)
    start = max((own for own in season.months if own - 1 not in season.months), default=1)
    crosses = {1, 12} <= set(season.months) and start > 1
    labels = (time.month_numbers + (13 - start) * crosses) // 12
    sites = spread_out(geometry, study.most_gauges) if geometry.grid else np.arange(len(geometry))
    series = pd.DataFrame(record.values.columns(sites)[season.in_months])
    yearly = series.groupby(labels[season.in_months])
    enough = yearly.count() >= _LEAST_COVER * season.steps_per_year
    values, own = yearly.max().where(enough), geometry.subset(sites)
    names = [*own.names] or [f"{own.site_noun} {site + 1}" for site in sites]
    places = {"lon": own.lon, "lat": own.lat} | {k: v[sites] for k, v in record.maps.items()}
    table = pd.DataFrame(places, names)
    if stations := _best(every, names):
        more = stations.table.reindex([stations.find(name) for name in names]).set_axis(names)
        table = table.combine_first(more)
    warnings = list(record.warnings)
    if len(season.months) < 12:
        ending = ", each under the year of its end" * crosses
        warnings.append(f"These are the maxima of {wording.season(season.months)} alone{ending}.")
    if geometry.grid:
        warnings.append(
            f"{len(sites):,} of the {len(geometry):,} cells stand in for gauges. Their maxima are "
            "of cell averages, and so are the maps': a point's are larger."
        )
    found = values.index.to_numpy(), values.to_numpy(float), *_places(table, names, record.name)
    return Maxima(record.name, *found, record.quantity.units, tuple(warnings), record.synthetic)


def _yearly(path: Path, study: StationsStudy) -> Table | None:
    """A table with a column of years, which comes first here, and with no finer dates."""
    for sheet in read_sheets(path):
        for first, ((_, header), (_, cells)) in enumerate(pairwise(sheet.rows[:100]), 1):
            at = next((n for n, title in enumerate(header) if plain(title) in titles.YEAR), None)
            if len(header) < 2 or (at is None and not cells[0].isdecimal()):
                continue
            header = [title or "year" * (n == (at or 0)) for n, title in enumerate(header)]
            years = header[at or 0]
            if {plain(title) for title in header if title != years} & _FINER:
                break
            if at is None and not _YEAR.fullmatch(cells[0]):
                break
            table = Table.of(sheet, header, sheet.rows[first:], study.decimal)
            others = [
                own for own in table.cells if own != years and not _ASIDE.fullmatch(plain(own))
            ]
            # A footnote has nothing beside it.
            filled = (table.cells != "").sum(axis=1) > 1
            table = table.rows(filled & ~table.cells.duplicated())
            return replace(table, cells=table.cells[[years, *others]])
    return None


def _of_table(table: Table, every: Sequence[Stations], study: StationsStudy) -> Maxima:
    first, *columns = map(str, table.cells.columns)
    years: dict[int, int] = {}
    for line, text in table.cells[first].items():
        year = _YEAR.fullmatch(text)
        if not year or int(year[1]) in years:
            raise StudyError(
                f"Line {line} of {table.name} starts with {text!r}, which is "
                f"{'a year given before' if year else 'no year'}. Give one row a year, and one "
                "column a station."
            )
        years[int(year[1])] = line
    names = [titles.without_units(title) for title in columns]
    if not every:
        raise Unclear(
            f"{table.name} does not say where its gauges lie. Give a table with the columns "
            "station, lon and lat, with ‹stations›.",
            "stations",
        )
    stations = _best(every, names) or every[0]
    if unknown := [name for name in names if stations.find(name) is None]:
        raise StudyError(
            f"{stations.file} does not list {wording.listed(unknown)}. Add them, remove their "
            f"columns from {table.name}, or give another table with ‹stations›."
        )
    if study.months or study.dates or study.sum_to:
        raise StudyError(
            f"{table.name} holds one value a year. Leave out ‹months›, ‹dates› and ‹sum_to›."
        )
    values, warnings = table.numbers(columns), []
    flags, rest = (
        np.isin(values, _FLAGS),
        values[np.isfinite(values) & ~np.isin(values, (0, *_FLAGS))],
    )
    # Where no maximum comes near zero, a zero is a gap.
    if len(rest) and np.quantile(rest, 0.01) > 0.1 * abs(np.median(rest)):
        flags |= values == 0
    for flag in np.unique(values[flags]):
        warnings.append(
            f"Read as missing: {wording.counted(int(np.sum(values == flag)), 'value')} of {flag:g}."
        )
    written = {own for title in columns if (own := titles.units_in(title))}
    if len(written) > 1:
        raise StudyError(f"{table.name} mixes {wording.listed(sorted(written))}. Use one unit.")
    units = study.units or next(iter(written), None) or titles.units_in(table.name) or ""
    order, listed = np.argsort(list(years)), stations.table.loc[list(map(stations.find, names))]
    places = _places(listed, names, stations.file)
    found = np.array(list(years))[order], np.where(flags, np.nan, values)[order]
    return Maxima(table.name, *found, *places, units, tuple(warnings))


def _best(every: Sequence[Stations], names: Sequence[str]) -> Stations | None:
    counts = [sum(own.find(name) is not None for name in names) for own in every]
    return every[int(np.argmax(counts))] if any(counts) else None


def _places(table: pd.DataFrame, names: list[str], file: str) -> tuple[Geometry, dict[str, Floats]]:
    covariates = {str(name): table[name].to_numpy(float) for name in table if name != "line"}
    lon, lat = covariates["lon"], covariates["lat"]
    if (lost := ~((np.abs(lon) <= 360) & (np.abs(lat) <= 90))).any():
        raise StudyError(
            f"{file} gives no longitude and latitude in degrees for "
            f"{wording.listed(np.array(names)[lost].tolist())}. Correct them."
        )
    for name, own in covariates.items():
        covariates[name] = np.where(np.isin(own, _FLAGS) & (name != "lon"), np.nan, own)
    # A list of names is split at its commas.
    return Geometry.of_gauges(lon, lat, tuple(n.replace(",", ";") for n in names)), covariates
