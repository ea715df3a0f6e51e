"""Read yearly maxima from a table of them or from a record, and the places to map them on."""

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
    """Read a table of maxima, or take them from a record. Station tables may be among the files."""
    tables = [path for path in paths if path.is_file() and kind_of(path) in TABLES]
    placed = list(filter(lists_stations, tables))
    others = [path for path in paths if path not in placed]
    placed = [Path(study.stations)] if study.stations else placed
    sheets = (sheet for path in placed for sheet in station_tables(path, study))
    listings = [read_stations(sheet, study.crs) for sheet in sheets]
    if len(others) == 1 and others[0] in tables and (table := _yearly(others[0], study)):
        return _of_table(table, listings, study)
    return block_maxima(open_record(paths, **study.reading.model_dump()), study, listings)


def open_targets(path: Path, study: StationsStudy) -> Raster:
    if not (path.is_file() and kind_of(path) in TABLES):
        return open_raster(path, study)
    table = read_stations(station_tables(path, study)[0], study.crs).table
    geometry, covariates = _places(table, list(table.index), path.name)
    return Raster(path.name, geometry, covariates, (identity(path), study.crs, study.decimal))


def block_maxima(record: Record, study: StationsStudy, listings: Sequence[Stations] = ()) -> Maxima:
    """Take each year's maximum, unless the year has large gaps.

    A season that crosses New Year goes by the year of its end.
    """
    time, geometry = record.time, record.geometry
    geometry.require_place("A field of maxima")
    season = select_season(time, record.survey.observed, study.months)
    start = max((month for month in season.months if month - 1 not in season.months), default=1)
    crosses = {1, 12} <= set(season.months) and start > 1
    labels = (time.month_numbers + (13 - start if crosses else 0)) // 12
    sites = spread_out(geometry, study.most_gauges) if geometry.grid else np.arange(len(geometry))
    series = pd.DataFrame(record.values.columns(sites)[season.in_months])
    yearly = series.groupby(labels[season.in_months])
    enough = yearly.count() >= _LEAST_COVER * season.steps_per_year
    values, used = yearly.max().where(enough), geometry.subset(sites)
    names = [*used.names] or [f"{used.site_noun} {site + 1}" for site in sites]
    maps = {name: column[sites] for name, column in record.maps.items()}
    table = pd.DataFrame({"lon": used.lon, "lat": used.lat} | maps, names)
    if stations := _best(listings, names):
        more = stations.table.reindex([stations.find(name) for name in names]).set_axis(names)
        table = table.combine_first(more)
    warnings = list(record.warnings)
    if len(season.months) < 12:
        ending = ", each under the year of its end" if crosses else ""
        warnings.append(f"These are the maxima of {wording.season(season.months)} alone{ending}.")
    if geometry.grid:
        warnings.append(
            f"{len(sites):,} of the {len(geometry):,} cells stand in for gauges. Their maxima are "
            "of cell averages, and so are the maps': a point's are larger."
        )
    years, maxima, units = values.index.to_numpy(), values.to_numpy(float), record.quantity.units
    used, covariates = _places(table, names, record.name)
    notes = tuple(warnings)
    return Maxima(record.name, years, maxima, used, covariates, units, notes, record.synthetic)


def _yearly(path: Path, study: StationsStudy) -> Table | None:
    """Find a table with a column of years and no finer dates, and put that column first."""
    for sheet in read_sheets(path):
        for first, ((_, header), (_, cells)) in enumerate(pairwise(sheet.rows[:100]), 1):
            at = next((n for n, title in enumerate(header) if plain(title) in titles.YEAR), None)
            if len(header) < 2 or (at is None and not cells[0].isdecimal()):
                continue
            years = header[at or 0] or "year"
            header = [years if n == (at or 0) else title for n, title in enumerate(header)]
            if {plain(title) for title in header if title != years} & _FINER:
                break
            if at is None and not _YEAR.fullmatch(cells[0]):
                break
            table = Table.of(sheet, header, sheet.rows[first:], study.decimal)
            others = [title for title in table.cells if not _ASIDE.fullmatch(plain(title))]
            others = [title for title in others if title != years]
            # A footnote has nothing beside it.
            filled = (table.cells != "").sum(axis=1) > 1
            table = table.rows(filled & ~table.cells.duplicated())
            return replace(table, cells=table.cells[[years, *others]])
    return None


def _of_table(table: Table, listings: Sequence[Stations], study: StationsStudy) -> Maxima:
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
    if not listings:
        raise Unclear(
            f"{table.name} does not say where its gauges lie. Give a table with the columns "
            "station, lon and lat, with ‹stations›.",
            "stations",
        )
    stations = _best(listings, names) or listings[0]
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
    flags = np.isin(values, _FLAGS)
    rest = values[np.isfinite(values) & ~flags & (values != 0)]
    # Where no maximum comes near zero, a zero is a gap.
    if len(rest) and np.quantile(rest, 0.01) > 0.1 * abs(np.median(rest)):
        flags |= values == 0
    for flag in np.unique(values[flags]):
        many = wording.counted(int(np.sum(values == flag)), "value")
        warnings.append(f"Read as missing: {many} of {flag:g}.")
    written = set(filter(None, map(titles.units_in, columns)))
    if len(written) > 1:
        raise StudyError(f"{table.name} mixes {wording.listed(sorted(written))}. Use one unit.")
    units = study.units or next(iter(written), None) or titles.units_in(table.name) or ""
    order, listed = np.argsort(list(years)), stations.table.loc[list(map(stations.find, names))]
    geometry, covariates = _places(listed, names, stations.file)
    in_order, maxima = np.array(list(years))[order], np.where(flags, np.nan, values)[order]
    return Maxima(table.name, in_order, maxima, geometry, covariates, units, tuple(warnings))


def _best(listings: Sequence[Stations], names: Sequence[str]) -> Stations | None:
    """Choose the station table that lists the most of these names, if any lists one."""
    counts = [sum(table.find(name) is not None for name in names) for table in listings]
    return listings[int(np.argmax(counts))] if any(counts) else None


def _places(table: pd.DataFrame, names: list[str], file: str) -> tuple[Geometry, dict[str, Floats]]:
    covariates = {str(name): table[name].to_numpy(float) for name in table if name != "line"}
    lon, lat = covariates["lon"], covariates["lat"]
    if (lost := ~((np.abs(lon) <= 360) & (np.abs(lat) <= 90))).any():
        raise StudyError(
            f"{file} gives no longitude and latitude in degrees for "
            f"{wording.listed(np.array(names)[lost].tolist())}. Correct them."
        )
    for name, values in covariates.items():
        covariates[name] = np.where(np.isin(values, _FLAGS) & (name != "lon"), np.nan, values)
    # A list of names is split at its commas.
    return Geometry.of_gauges(lon, lat, tuple(n.replace(",", ";") for n in names)), covariates
