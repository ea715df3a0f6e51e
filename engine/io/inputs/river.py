"""Read a river's discharge, or a list of the dates of its floods."""

import hashlib
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import dropwhile
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats
from stormlift.engine.io.gauges import titles
from stormlift.engine.io.gauges.dated_tables import Stamped, header_row, read_stamped
from stormlift.engine.io.gauges.frames import stamped_frame
from stormlift.engine.io.gauges.stations import station_column
from stormlift.engine.io.tables.sheets import Sheet, read_sheets
from stormlift.engine.io.tables.table import MISSING, Table, plain
from stormlift.engine.io.time.written_dates import is_date, read_dates
from stormlift.engine.runtime.errors import StudyError, Unclear
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.study.flood_settings import RiverSettings
from stormlift.engine.study.reading import Reading

RiverSource: TypeAlias = str | PathLike[str] | pd.Series | pd.DataFrame | Iterable[Any]
_FLOW = re.compile(r"^q(obs|mm|ls|m3s)?$|discharge|flow|d[eé]bit|abfluss|portata|caudal|runoff")
_UNITS = {
    r"m\^?[3³]\W*s|cumec|cms": ("m³/s", 1.0),
    r"ft\^?[3³]\W*s|cfs": ("ft³/s", 0.028316847),
    r"ml\W*d": ("ML/day", 1000 / 86400),
    r"(?<![a-z])l\W*s(?![a-z])": ("l/s", 0.001),
    r"(?<![a-z])(mm|cm|m|ft|feet)(?![a-z\d³^])|stage|level": (
        "levels or depths, not discharge",
        np.nan,
    ),
}
_LONGEST_STEP_DAYS = 3
_LEAST_FILLED = 0.05


@dataclass(frozen=True, eq=False)
class River:
    name: str
    dates: Any
    """They rise, in seconds."""
    flows: Floats | None
    """Each date has this discharge. A list of floods has none."""
    is_in_m3s: bool = True
    """If not, the values are levels or depths, which serve to find floods but not to size them."""
    notes: tuple[str, ...] = ()
    area_km2: float | None = None
    """Only the synthetic river knows its area."""

    @lazy
    def key(self) -> str:
        flows = b"" if self.flows is None else self.flows.tobytes()
        return hashlib.sha256(self.dates.tobytes() + flows).hexdigest()

    @lazy
    def step_seconds(self) -> int:
        """Give the series' usual step. A listed date without a time of day stands for that day."""
        if self.flows is None:
            return 86400 if (self.dates.astype("datetime64[D]") == self.dates).all() else 1
        return int(np.median(np.diff(self.dates).astype(int)))


def read_river(source: RiverSource, settings: RiverSettings, gauges: Collection[str] = ()) -> River:
    """Read a table or pandas. A column that is named like the record's one gauge is the river's."""
    reading = Reading(date_order=settings.river_date_order, decimal=settings.river_decimal)
    try:
        if isinstance(source, str | PathLike):
            stamped = _from_file(Path(source), reading)
        elif isinstance(source, pd.Series | pd.DataFrame) and np.asarray(source).dtype.kind != "M":
            stamped = stamped_frame(source, reading)
        else:
            rows = [(line, [str(date)]) for line, date in enumerate(np.ravel(list(source)), 1)]
            stamped = _listed(Sheet("the list of floods", rows), reading)
        return _river(stamped, settings.river, gauges)
    except StudyError as error:
        raise StudyError(re.sub("‹(date_order|decimal)›", r"‹river_\1›", error.message)) from None


def _from_file(path: Path, reading: Reading) -> Stamped:
    sheets = [sheet for sheet in read_sheets(path) if sheet.rows]
    for sheet in sheets:
        if not is_date(sheet.rows[0][1][0]) and (first := header_row(sheet)) is not None:
            return read_stamped(sheet, first, reading)
    if not sheets:
        raise StudyError(f"{path.name} is empty. Give a table of dates and discharge (‹floods›).")
    return _listed(sheets[0].whole(), reading)


def _listed(sheet: Sheet, reading: Reading) -> Stamped:
    """Read dates alone, under a title or not. A value beside them is taken as discharge."""
    rows = [(line, _date_first(cells)) for line, cells in sheet.rows if cells[0][:1] not in "#`"]
    rows = list(dropwhile(lambda row: not (is_date(row[1][0]) or row[1][0][:1].isdecimal()), rows))
    if not any(is_date(cells[0]) for _, cells in rows):
        raise StudyError(
            f"{sheet.name} has no dates in its first column. Give it a first row such as "
            "`date,discharge_m3s` and a row for each date, or list one flood's date a line."
        )
    texts = [cells[0] for _, cells in rows]
    dates, notes = read_dates(
        texts, reading.date_order, lambda n: f"line {rows[n][0]} of {sheet.name}"
    )
    cells = pd.DataFrame([cells[1:] for _, cells in rows], [line for line, _ in rows], dtype=object)
    table = Table(
        sheet.name, cells.fillna("").rename(columns=lambda n: f"column {n + 2}"), reading.decimal
    )
    return Stamped(table, dates, {}, notes, "")


def _date_first(cells: list[str]) -> list[str]:
    """With one column, nothing shows how cells are parted, so a date may have been split."""
    whole = " ".join(cells).strip('"')
    return (
        [whole] if is_date(whole) and not is_date(cells[0]) else [cells[0].strip('"'), *cells[1:]]
    )


def _river(stamped: Stamped, wanted: str | None, gauges: Collection[str]) -> River:
    table, dates, notes = stamped.table, stamped.dates.astype("datetime64[s]"), list(stamped.notes)
    named = station_column(table)
    if named and not _is_list(dates) and len(stations := table.cells[named].unique()) > 1:
        rows = table.cells[named] == _chosen(table.name, list(stations), wanted, gauges)
        table, dates, wanted = table.rows(rows), dates[rows.to_numpy()], None
    if _is_list(dates):
        return River(table.name, np.unique(dates), None, notes=tuple(notes))
    columns = [
        str(title)
        for title, cells in table.cells.items()
        if plain(title) not in titles.OF_STATION
        and (_FLOW.search(plain(title)) or not titles.is_aside(str(title)))
        and not re.search(r"flag|qual", plain(title))
        and cells[~cells.str.lower().isin(MISSING)].iloc[:100].str.contains(r"\d").any()
    ]
    if not columns:
        raise StudyError(
            f"{table.name} has dates that follow each other, as a series does, but no discharge. "
            "Add a column of it, or list only the dates of floods."
        )
    likely = [title for title in columns if _FLOW.search(plain(title))]
    if wanted is None or (named and wanted in set(table.cells[named])):
        columns, wanted = likely or columns, None
    title = _chosen(table.name, columns, wanted, gauges)
    if wanted is None and len(columns) > 1:
        notes.append(f"Took the column {title!r} of {table.name}, since the gauge has that name.")
    flows = table.numbers([title])[:, 0]
    if negative := int((flows < 0).sum()):
        notes.append(
            f"Took {wording.counted(negative, 'negative value')} in {table.name} as missing."
        )
    series = pd.Series(np.where(flows < 0, np.nan, flows), dates).dropna()
    if (differing := series.groupby(level=0).nunique() > 1).any():
        raise StudyError(f"{table.name} has two values for {differing.idxmax()}. Remove one.")
    series = series[~series.index.duplicated()].sort_index()
    if len(series) < 3:
        raise StudyError(
            f"The column {title!r} of {table.name} has almost no values. Choose another (‹river›)."
        )
    units, factor = _units_of(f"{title} {stamped.units.get(title, '')}")
    if factor != 1:
        notes.append(f"Read {title!r} as {units}.")
    values = series.to_numpy() * (1 if np.isnan(factor) else factor)
    known = series.index.to_numpy("datetime64[s]")
    return River(table.name, known, values, not np.isnan(factor), tuple(notes))


def _is_list(dates: Any) -> bool:
    """Floods lie days or months apart, and a series' dates follow each other."""
    gaps = np.diff(np.unique(dates)).astype(int)
    if len(gaps) < 20 or np.median(gaps) > 86400 * _LONGEST_STEP_DAYS:
        return True
    return bool(np.median(gaps) < _LEAST_FILLED * gaps.mean())


def _chosen(file: str, names: list[str], wanted: str | None, gauges: Collection[str]) -> str:
    if wanted is None and len(gauges) == 1 and set(gauges) <= set(names):
        (wanted,) = gauges
    if wanted is None and len(names) == 1:
        return names[0]
    if wanted in names:
        return str(wanted)
    cause = f"has no {wanted!r}" if wanted else "holds several series"
    raise Unclear(f"{file} {cause}. Give ‹river› one of: {wording.listed(names)}.", "river", names)


def _units_of(title: str) -> tuple[str, float]:
    """Name the units, and give their factor to m³/s. A title that names none is taken as m³/s."""
    spelled = title.lower().replace("_", " ")
    return next(
        (unit for pattern, unit in _UNITS.items() if re.search(pattern, spelled)), ("m³/s", 1.0)
    )
