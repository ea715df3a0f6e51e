"""This module joins tables of values and of stations into one dataset over time and gauge."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePath

import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.io.gauges import titles
from stormlift.engine.io.gauges.dated_tables import Stamped, header_row, read_stamped, refusal
from stormlift.engine.io.gauges.lone import gauges_in, one_gauge, without_place
from stormlift.engine.io.gauges.merging import dataset_of
from stormlift.engine.io.gauges.provider_tables import ProviderTable, recognise
from stormlift.engine.io.gauges.providers import PROVIDERS, Provider
from stormlift.engine.io.gauges.repairs import repaired
from stormlift.engine.io.gauges.series import series_in, source_words
from stormlift.engine.io.gauges.stations import (
    Stations,
    has_places,
    loose,
    read_stations,
    station_column,
)
from stormlift.engine.io.tables.sheets import Sheet, read_sheets
from stormlift.engine.io.tables.table import Table, plain
from stormlift.engine.io.variables import Opened
from stormlift.engine.runtime.errors import StudyError, Unclear
from stormlift.engine.study.reading import Reading

_ANY_STATIONS = "stations.csv"


def open_network(paths: Sequence[Path], reading: Reading, beside: Sequence[Path] = ()) -> Opened:
    """Read tables as one record. Those `beside` them serve if nothing else places the gauges."""
    return network_of(*_read_tables(paths, reading, beside), reading)


def _read_tables(
    paths: Sequence[Path], reading: Reading, beside: Sequence[Path]
) -> tuple[list[Stamped], list[Table]]:
    """Give the tables of values, and those of stations."""
    placed = station_tables(Path(reading.stations), reading) if reading.stations else []
    books: dict[Path, dict[Sheet, int]] = {}
    recognised: list[ProviderTable] = []
    in_record: list[Table] = []
    # A provider's other files are known only once one of its tables is.
    for path in sorted(paths, key=lambda path: _comes_with(path, PROVIDERS)):
        if not _comes_with(path, [table.provider for table in recognised]):
            sheets = read_sheets(path)
            if len(sheets) == 1 and (table := recognise(path, sheets[0], reading.variable)):
                recognised.append(table)
            else:
                books[path] = _sort_sheets(sheets, reading, in_record)
    if not (recognised or any(books.values())):
        raise StudyError(
            f"{paths[0].name} is a table of stations, without dated values. Open the table of "
            "values, and give this one with ‹stations›."
        )
    placed = placed or in_record or _providers_stations(recognised, paths, reading)
    known = {text for table in placed for text in table.cells.to_numpy().ravel()}
    dated = [table.read(reading, known) for table in recognised]
    dated += [table for headers in books.values() for table in _chosen(headers, known, reading)]
    if not (placed or _give_places(dated)):
        values = [table.path for table in recognised] + [path for path in books if books[path]]
        belonging = (path for path in beside if _belongs_to(path, values))
        # A provider's list of stations may be that of another download.
        listings = (p for p in belonging if not recognised or _lists_station_of(p, dated[0]))
        if listing := next(listings, None):
            placed = _providers_stations(recognised, [listing], reading)
            placed = placed or station_tables(listing, reading)
            dated[0] = dated[0].noting(f"Took the places from {listing.name}, beside the values.")
    return dated, placed


def _comes_with(path: Path, providers: Sequence[Provider]) -> bool:
    patterns = {name for p in providers for name in (p.stations_file, p.other_files) if name}
    return any(re.fullmatch(pattern, path.name) for pattern in patterns)


def _providers_stations(
    recognised: list[ProviderTable], paths: Sequence[Path], reading: Reading
) -> list[Table]:
    """Join the provider's own station files among `paths`, with each station's latest place."""
    pattern = recognised[0].provider.stations_file if recognised else ""
    listings = [path for path in paths if pattern and re.fullmatch(pattern, path.name)]
    tables = [table for path in listings for table in station_tables(path, reading)]
    if not tables:
        return []
    cells = pd.concat([table.cells for table in tables])
    cells = cells[[title for title in cells if plain(title) in titles.OF_STATION]]
    latest = cells.drop_duplicates(station_column(tables[0]), keep="last")
    return [replace(tables[0], cells=latest)]


def network_of(dated: list[Stamped], placed: list[Table], reading: Reading) -> Opened:
    """Join tables of values to their stations. One gauge needs no station table."""
    stations, notes = _stations(placed, dated, reading), []
    lone = None
    if stations is None:
        dated, lone = one_gauge(dated, reading)
        stations = without_place(lone, dated[0].table.name)
    elif _is_meant(stations, dated, reading):
        dated, name = one_gauge(dated, reading)
        lone = str(stations.table.index[0])
        stations = replace(stations, aliases={name: lone} if name else {})
        notes.append(f"Took the values for those of {lone!r}, the only station in {stations.file}.")
    all_series = [
        series for table in dated for series in series_in(table, stations, reading.variable, lone)
    ]
    dataset = dataset_of(dated, all_series, stations, reading)
    dataset.encoding["notes"][:0] = notes
    dataset.encoding["tables"] = list(dict.fromkeys(series.file for series in all_series))
    return Opened(dated[0].table.name if len(dated) == 1 else "the tables", dataset)


def tables_beside(path: Path) -> list[Path]:
    """Find NAME_stations.csv and stations.csv, beside NAME.csv or NAME_mm.csv.gz."""
    stem = PurePath(path.name.removesuffix(".gz")).stem
    name, _, last_word = stem.rpartition("_")
    names = [stem, name] if titles.units_in(f"_{last_word}") else [stem]
    candidates = [f"{name}_{_ANY_STATIONS}" for name in names] + [_ANY_STATIONS]
    return [path.with_name(name) for name in candidates if path.with_name(name).is_file()]


def providers_tables_in(folder: Path) -> list[Path]:
    """Find the station files of weather services in a folder."""
    pattern = "|".join(provider.stations_file for provider in PROVIDERS if provider.stations_file)
    return sorted(path for path in folder.glob("*") if re.fullmatch(pattern, path.name))


def _lists_station_of(listing: Path, stamped: Stamped) -> bool:
    cells = pd.concat([table.cells for table in station_tables(listing, Reading())])
    texts = {loose(str(text)) for text in cells.to_numpy().ravel()}
    return loose(stamped.table.cells["station"].iloc[0]) in texts


def _belongs_to(table: Path, values: Sequence[Path]) -> bool:
    # A plain stations.csv may be that of another record in the folder.
    is_named_for_them = table.name != _ANY_STATIONS and not _comes_with(table, PROVIDERS)
    return lists_stations(table) and (is_named_for_them or names_gauges_of(table, values))


def names_gauges_of(table: Path, values: Sequence[Path]) -> bool:
    """Tell whether a station of this table occurs in the names or first rows of these files."""
    stations: set[str] = set()
    for listing in station_tables(table, Reading()):
        named = [title for title in listing.cells if plain(title) in titles.STATION]
        names = listing.cells[named or listing.cells.columns[:1]].to_numpy().ravel()
        stations.update(loose(name) for name in names if name)
    return any(not stations.isdisjoint(map(loose, _first_words(path))) for path in values)


def _first_words(path: Path) -> set[str]:
    words = {path.stem, *re.split(r"[\W_]+", path.stem)}
    for sheet in read_sheets(path, head=True):
        words.add(sheet.title)
        texts = {text for _, cells in sheet.rows for text in cells}
        words |= texts | {re.sub(r"[(\[].*[)\]]", "", text) for text in texts}
    return words


def _is_meant(stations: Stations, dated: list[Stamped], reading: Reading) -> bool:
    """Tell whether a table's only station is that of values which do not name it."""
    if len(stations.table) != 1 or any(station_column(table.table) for table in dated):
        return False
    words = [word for table in dated for word in (*table.table.cells, *source_words(table))]
    gauges = gauges_in(dated, reading)
    return len(gauges) == 1 and not any(map(stations.find, [*words, *gauges]))


def _give_places(dated: list[Stamped]) -> bool:
    return all(has_places(list(table.table.cells)) for table in dated)


def station_tables(path: Path, reading: Reading) -> list[Table]:
    placed = list(filter(None, (_station_table(sheet, reading) for sheet in read_sheets(path))))
    if not placed:
        raise StudyError(
            f"{path.name} has no header with the columns station, lon and lat (or x and y). "
            "Add one, or give another table."
        )
    return placed


def lists_stations(path: Path) -> bool:
    """Tell from its first rows whether a file is a table of stations."""
    sheets = read_sheets(path, head=True)
    return all(_stations_header(sheet) is not None for sheet in sheets)


def _sort_sheets(sheets: list[Sheet], reading: Reading, placed: list[Table]) -> dict[Sheet, int]:
    """Give the sheets of values with their headers' rows, and add those of stations to `placed`."""
    places = [_station_table(sheet, reading) for sheet in sheets]
    placed += filter(None, places)
    headers = {
        sheet: first
        for sheet, table in zip(sheets, places, strict=True)
        if not table and (first := header_row(sheet)) is not None
    }
    if not headers and not any(places):
        raise refusal(sheets[0])
    return headers


def _chosen(headers: dict[Sheet, int], known: set[str], reading: Reading) -> list[Stamped]:
    """Read the sheets of one workbook that belong to the record."""
    names, wanted = [sheet.title for sheet in headers], reading.selected.get("sheet")
    if wanted in names:
        headers = {sheet: first for sheet, first in headers.items() if sheet.title == wanted}
    # Sheets named by year or by station belong together. Others may hold anything.
    elif any(names) and (
        wanted or (len(names) > 1 and not all(n.isdecimal() or n in known for n in names))
    ):
        raise Unclear(
            f"It is not clear which sheet of {next(iter(headers)).name} to read. Choose one with "
            f"‹select›: {wording.listed([f'sheet={name}' for name in names])}.",
            "select",
            (f"sheet={name}" for name in names),
        )
    tables = (read_stamped(sheet, first, reading, known) for sheet, first in headers.items())
    return [repaired(table, reading) for table in tables]


def _stations_header(sheet: Sheet) -> int | None:
    for first, (_, cells) in enumerate(sheet.rows[:100]):
        if has_places(cells):
            has_dates = set(map(plain, cells)) & (titles.DATE | titles.YEAR)
            # A gauge's own file may give its place above its values.
            return None if has_dates or (header_row(sheet) or 0) > first + 1 else first
    return None


def _station_table(sheet: Sheet, reading: Reading) -> Table | None:
    if (first := _stations_header(sheet)) is None:
        return None
    return Table.of(sheet, sheet.rows[first][1], sheet.rows[first + 1 :], reading.decimal)


def _stations(placed: list[Table], dated: list[Stamped], reading: Reading) -> Stations | None:
    if not placed and _give_places(dated):
        cells = pd.concat([stamped.table.cells for stamped in dated])
        kept = [title for title in cells if plain(title) in titles.OF_STATION]
        places = cells[kept].drop_duplicates()
        # A name that is spelled in two ways at one place is one station's.
        places = places[~places.map(loose, na_action="ignore").duplicated()]
        if len(places) == 1 and not any(plain(title) in titles.STATION for title in places):
            places = places.assign(station=PurePath(dated[0].table.name).stem)
        placed = [Table(dated[0].table.name, places, reading.decimal)]
    if not placed:
        return None
    candidates = [read_stations(table, reading.crs) for table in placed]
    if len(candidates) > 1:
        cells = dated[0].table.cells
        words = {*cells, *cells.iloc[0], PurePath(dated[0].table.name).stem}
        names = [word for word in words if not word.isdecimal()]
        matching = [stations for stations in candidates if any(map(stations.find, names))]
        candidates = matching or candidates
    if len(candidates) > 1:
        files = wording.listed([stations.file for stations in candidates])
        raise Unclear(
            f"It is not clear which table lists the gauges: {files}. Give one with ‹stations›.",
            "stations",
        )
    return candidates[0]
