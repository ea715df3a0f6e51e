"""This module reads a pandas Series or DataFrame as it would the same table from a file."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stormlift.engine.io.gauges import titles
from stormlift.engine.io.gauges.dated_tables import Stamped, header_row, read_stamped
from stormlift.engine.io.gauges.network import network_of, station_tables
from stormlift.engine.io.gauges.repairs import repaired
from stormlift.engine.io.gauges.series import UNNAMED
from stormlift.engine.io.tables.sheets import Sheet
from stormlift.engine.io.tables.table import Table, plain
from stormlift.engine.io.time.written_dates import TURNED_TO_UTC
from stormlift.engine.io.variables import Opened
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.study.reading import Reading


def open_frame(source: pd.Series | pd.DataFrame, reading: Reading) -> Opened:
    stamped = repaired(stamped_frame(source, reading), reading)
    placed = station_tables(Path(reading.stations), reading) if reading.stations else []
    return network_of([stamped], placed, reading)


def stamped_frame(source: pd.Series | pd.DataFrame, reading: Reading) -> Stamped:
    name = "the Series" if isinstance(source, pd.Series) else "the DataFrame"
    if isinstance(source, pd.Series):
        source = source.to_frame(UNNAMED if source.name is None else str(source.name))
    if source.empty:
        raise StudyError(f"There are no values in {name}. Give one with a row for each date.")
    return _stamped(_flat(source, name), name, reading)


def _flat(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Give the frame plain titles, and turn its index into columns unless that counts rows."""
    if frame.columns.nlevels > 1:
        raise StudyError(
            f"The columns of {name} have {frame.columns.nlevels} levels. Keep the one that names "
            "the gauges, as with frame.droplevel(0, axis=1)."
        )
    counts_rows = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    # As after set_index("time", drop=False).
    repeats_columns = all(level in frame.columns for level in frame.index.names)
    if not (counts_rows or repeats_columns):
        if frame.index.names == [None]:
            frame = frame.rename_axis("date")
        frame = frame.reset_index(allow_duplicates=True)
    columns = pd.Index([str(title).strip() for title in frame.columns])
    if columns.has_duplicates:
        raise StudyError(
            f"There are two columns called {columns[columns.duplicated()][0]!r} in {name}. "
            "Rename one."
        )
    return frame.set_axis(columns, axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1))


def _stamped(frame: pd.DataFrame, name: str, reading: Reading) -> Stamped:
    timed = [title for title in frame if _holds_stamps(frame[title])]
    # Hours in a column of their own are joined to the dates as they are in a file.
    has_hours = any(plain(title) in titles.HOUR for title in frame if title not in timed)
    if not timed or has_hours:
        return _from_text(frame, name, reading)
    dates, notes = _dates(frame[timed[0]], name)
    cells = _as_text(frame.drop(columns=timed))
    units = {str(title): titles.units_in(str(title)) or "" for title in cells}
    return Stamped(Table(name, cells, reading.decimal), dates, units, notes, "")


def _holds_stamps(column: pd.Series) -> bool:
    return column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype)


def _dates(column: pd.Series, name: str) -> tuple[Any, list[str]]:
    """Keep the local clock, as for a file, unless its offset from UTC changes."""
    if column.isna().any():
        raise StudyError(
            f"Row {column.isna().idxmax()} of {name} has no time stamp (NaT). Give it one, or "
            "drop that row."
        )
    is_period = isinstance(column.dtype, pd.PeriodDtype)
    stamps = pd.DatetimeIndex(column.dt.to_timestamp() if is_period else column)
    clock, notes = stamps.tz_localize(None), []
    if stamps.tz is not None and (clock - stamps.tz_convert(None)).nunique() > 1:
        # Days from one local midnight to the next stay days, though two a year are not 24 h.
        is_daily = (clock == clock.normalize()).all()
        if not is_daily:
            clock, notes = stamps.tz_convert(None), [TURNED_TO_UTC]
    return clock.round("s").to_numpy("datetime64[s]"), notes


def _as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Spell each distinct value once, and leave the missing ones empty."""
    cells = {}
    for title in frame:
        codes, distinct = pd.factorize(frame[title])
        texts = [str(value).strip() for value in np.asarray(distinct)]
        # A missing value has the code -1, which picks the last text.
        cells[title] = np.array([*texts, ""], dtype=object)[codes]
    return pd.DataFrame(cells, frame.index, dtype=object)


def _from_text(frame: pd.DataFrame, name: str, reading: Reading) -> Stamped:
    rows = _as_text(frame).to_numpy().tolist()
    sheet = Sheet(name, list(enumerate([list(frame.columns), *rows])))
    if header_row(sheet) != 0:
        raise StudyError(
            f"There are no dates in the index or the columns of {name}. Give it a DatetimeIndex, "
            "as with frame.set_index(pd.to_datetime(frame['time']))."
        )
    return read_stamped(sheet, 0, reading)
