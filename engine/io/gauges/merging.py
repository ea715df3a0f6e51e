"""This module merges the entries of many tables into arrays over time and gauge."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.io.gauges import titles
from stormlift.engine.io.gauges.dated_tables import Stamped
from stormlift.engine.io.gauges.even_steps import Entries, Evened, Spacing
from stormlift.engine.io.gauges.series import UNNAMED, Series, is_rain, is_wind_or_heat
from stormlift.engine.io.gauges.stations import Stations
from stormlift.engine.io.records.cleaning import Cleaner
from stormlift.engine.io.time.step_axis import within
from stormlift.engine.io.units import AS_WRITTEN, conversion
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.limits import MOST_TABLE_VALUES
from stormlift.engine.study.reading import Reading


def dataset_of(
    dated: list[Stamped], all_series: list[Series], stations: Stations, reading: Reading
) -> xr.Dataset:
    """Its `encoding` holds the notes and warnings on reading it, and what its stamps mark."""
    notes = [note for table in dated for note in table.notes]
    warnings = [warning for table in dated for warning in table.warnings]
    table, columns = _used_stations(all_series, stations)
    by_name: dict[str, list[Series]] = {}
    for series in all_series:
        by_name.setdefault(series.variable, []).append(series)
    units = {name: _units(series, reading, notes) for name, series in by_name.items()}
    entries = {name: _entries(series, columns, reading) for name, series in by_name.items()}
    encoding: dict[str, Any] = {"notes": notes, "warnings": warnings, "stamp": dated[0].stamp}
    stamps = _distinct([entry.seconds for entry in entries.values()])
    rain = _rain_among(list(entries), reading)
    if rain and (evened := _evened(dated, entries[rain], stamps, rain, units[rain], reading)):
        entries, stamps = {rain: evened.entries}, _distinct([evened.entries.seconds])
        notes += filter(None, [evened.note])
        warnings += evened.warnings
        encoding |= {"stamp": evened.stamp, "totals": "step"}
    if len(stamps) * len(table) > MOST_TABLE_VALUES:
        raise StudyError(
            f"The tables make {len(stamps):,} dates by {len(table):,} gauges; the limit is "
            f"{MOST_TABLE_VALUES:,} values. Keep fewer, or convert them to NetCDF."
        )
    variables, repeats = {}, 0
    for name, entry in entries.items():
        values, repeated = _matrix(entry, stamps, table.index)
        repeats += repeated
        if not reading.step and len(table) > 1:
            _check_one_step(values, stamps, table.index)
        variables[name] = (("time", "gauge"), values, {"units": units[name]})
    if repeats:
        notes.append(f"Dropped {wording.counted(repeats, 'repeated value')}.")
    if list(variables) == [UNNAMED] and reading.variable:
        variables = {reading.variable: variables[UNNAMED]}
    covariates = {
        title: ("gauge", table[title].to_numpy())
        for title in table.columns[3:]
        if title not in {*variables, "time", "gauge"}
    }
    coords: dict[str, Any] = {"time": stamps.view("datetime64[s]")}
    if any(table.index):
        coords["gauge"] = table.index.to_numpy(object)
    if stations.placed:
        coords |= {name: ("gauge", table[name].to_numpy()) for name in ("lon", "lat")}
    dataset = xr.Dataset(variables | covariates, coords)
    dataset.encoding = encoding
    return dataset


def _used_stations(all_series: list[Series], stations: Stations) -> tuple[pd.DataFrame, Ints]:
    """Give the stations with values, and each station's place among those, or -1."""
    is_used = np.zeros(len(stations.table), dtype=bool)
    for series in all_series:
        is_used[series.sites[~np.isnan(series.values)]] = True
    if not is_used.any():
        raise StudyError("Every value in the table is missing. Choose another file.")
    table = stations.table[is_used]
    lost = ~((table["lon"].abs() <= 360) & (table["lat"].abs() <= 90))
    if stations.placed and lost.any():
        raise StudyError(
            f"Station {table.index[lost][0]!r} (line {table['line'][lost].iloc[0]} of "
            f"{stations.file}) has no longitude and latitude on Earth. Give them in degrees; or "
            "name the columns x and y, and give their coordinate system with ‹crs›."
        )
    return table, np.where(is_used, np.cumsum(is_used) - 1, -1).astype(np.int32)


def _entries(all_series: list[Series], columns: Ints, reading: Reading) -> Entries:
    dates = np.concatenate([series.dates for series in all_series], dtype="datetime64[s]")
    sites = np.concatenate([columns[series.sites] for series in all_series])
    values = np.concatenate([series.values for series in all_series])
    entries = Entries(dates.view(np.int64), sites, values)
    kept = sites >= 0
    if reading.dates:
        kept &= within(entries.seconds.astype(float), "standard", reading.dates)
    return entries if kept.all() else Entries(entries.seconds[kept], sites[kept], values[kept])


def _distinct(seconds: list[Ints]) -> Ints:
    # A stable sort is quick on rows that are mostly in order already.
    ordered = np.sort(np.concatenate(seconds), kind="stable")
    return np.asarray(ordered[np.append(True, ordered[1:] != ordered[:-1])])


def _rain_among(names: list[str], reading: Reading) -> str | None:
    wanted = [name for name in names if name == reading.variable]
    rain = wanted or (names if len(names) == 1 else list(filter(is_rain, names)))
    return rain[0] if len(rain) == 1 and not is_wind_or_heat(rain[0]) else None


def _evened(
    dated: list[Stamped], entries: Entries, stamps: Ints, name: str, units: str, reading: Reading
) -> Evened | None:
    array = xr.DataArray(0.0, name=name, attrs={"units": units})
    converted = conversion(array, reading.units, 3600)
    if converted and not converted.quantity.adds_up:
        return None
    # A code for a missing value would not be known once it had been added to others.
    clean = Cleaner.of(array, converted or AS_WRITTEN)
    cleaned = clean(entries.values, reading.totals == "running", None)
    if (is_code := np.isnan(cleaned) & ~np.isnan(entries.values)).any():
        entries = entries._replace(values=np.where(is_code, np.nan, entries.values))
    first = dated[0]
    spacing = Spacing(first.table.name, entries, stamps, reading, first.stamp, first.dry_gap_days)
    return spacing.evened(can_be_summed=not (converted and converted.is_rate))


def _matrix(entries: Entries, stamps: Ints, names: pd.Index) -> tuple[Floats, int]:
    """Give the values over (stamp, gauge), and count those that are given again."""
    cells = np.searchsorted(stamps, entries.seconds) * len(names) + entries.sites
    values = np.full(len(stamps) * len(names), np.nan)
    is_given = np.zeros(len(values), dtype=bool)
    is_given[cells] = True
    repeats = len(cells) - int(is_given.sum())
    if repeats == 0:
        values[cells] = entries.values
        return values.reshape(-1, len(names)), 0
    known = ~np.isnan(entries.values)
    cells, written = cells[known], entries.values[known]
    values[cells] = written
    if len(differing := np.flatnonzero(values[cells] != written)):
        entry = differing[cells[differing].argmin()]
        row, site = divmod(int(cells[entry]), len(names))
        stamp = pd.Timestamp(stamps[row], unit="s").isoformat(" ", "minutes").removesuffix(" 00:00")
        station = f" for station {names[site]!r}" if any(names) else ""
        raise StudyError(
            f"The stamp {stamp} occurs more than once{station}, with different values "
            f"({written[entry]:g} and {values[cells[entry]]:g}). Remove the wrong one. If a clock "
            "was put back then, write the stamps in UTC."
        )
    return values.reshape(-1, len(names)), repeats


def _check_one_step(values: Floats, stamps: Ints, names: pd.Index) -> None:
    """A day's total among hourly gauges would pass for an hour's."""
    steps = {}
    for name, column in zip(names, values.T, strict=True):
        gaps = pd.Series(np.diff(stamps[~np.isnan(column)])).value_counts()
        if gaps.sum() >= 20 and gaps.iloc[0] > 0.8 * gaps.sum():
            steps[gaps.index[0] / 3600] = name
    if len(steps) > 1:
        short, long = (
            f"{steps[hours]!r} every {wording.duration(hours)}"
            for hours in (min(steps), max(steps))
        )
        raise StudyError(
            f"The gauges have different steps: {short}, and {long}. Sum them to one step, or keep "
            "one kind; or, if every value is of the shorter step, say so with ‹step›."
        )


def _units(all_series: list[Series], reading: Reading, notes: list[str]) -> str:
    """Take the units from the header, or else from the file's name."""
    stated = {series.units or titles.units_in(series.file) or "" for series in all_series}
    if len(stated - {""}) > 1 and not reading.units:
        raise StudyError(
            f"The tables have different units ({wording.listed(sorted(stated))}). Convert them to "
            "one, or say with ‹units› that they have."
        )
    units = max(stated)
    if units and not (reading.units or any(series.units for series in all_series)):
        notes.append(f"Took the units, {units}, from the file's name.")
    return units
