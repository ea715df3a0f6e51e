"""This module merges the entries of many tables into arrays over time and gauge."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats
from stormlift.engine.io.gauges import titles
from stormlift.engine.io.gauges.series import UNNAMED, Series
from stormlift.engine.io.gauges.stations import Stations
from stormlift.engine.io.time.file_stamps import Stamps
from stormlift.engine.io.time.step_axis import within
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.limits import MOST_TABLE_VALUES
from stormlift.engine.study.reading import Reading


def dataset_of(
    all_series: list[Series], stations: Stations, reading: Reading, notes: list[str]
) -> xr.Dataset:
    table = stations.table
    filled = (series.stations[~np.isnan(series.values)] for series in all_series)
    used = {name for names in filled for name in pd.unique(names)}
    if not used:
        raise StudyError("Every value in the table is missing. Choose another file.")
    table = table[table.index.isin(used)]
    lost = ~((table["lon"].abs() <= 360) & (table["lat"].abs() <= 90))
    if stations.placed and lost.any():
        raise StudyError(
            f"Station {table.index[lost][0]!r} (line {table['line'][lost].iloc[0]} of "
            f"{stations.file}) has no longitude and latitude on Earth. Give them in degrees; or "
            "name the columns x and y, and give their coordinate system with ‹crs›."
        )
    names = list(dict.fromkeys(series.variable for series in all_series))
    entries = pd.concat(
        pd.DataFrame(
            {
                "variable": names.index(series.variable),
                "date": series.dates,
                "site": table.index.get_indexer(series.stations),
                "value": series.values,
            }
        )
        for series in all_series
    )
    seconds = Stamps.of(entries["date"].to_numpy()).seconds
    entries = entries[(entries["site"] >= 0) & within(seconds, "standard", reading.dates)]
    if repeats := entries.duplicated(["variable", "date", "site"]).sum():
        entries = _without_conflicts(entries.drop_duplicates(), table.index)
        notes.append(f"Dropped {wording.counted(repeats, 'repeated value')}.")
    rows, dates = pd.factorize(entries["date"], sort=True)
    if len(dates) * len(table) > MOST_TABLE_VALUES:
        raise StudyError(
            f"The tables make {len(dates):,} dates by {len(table):,} gauges; the limit is "
            f"{MOST_TABLE_VALUES:,} values. Keep fewer, or convert them to NetCDF."
        )
    variables = {}
    for number, name in enumerate(names):
        values = np.full((len(dates), len(table)), np.nan)
        chosen = (entries["variable"] == number).to_numpy()
        sites = entries["site"].to_numpy()[chosen]
        values[rows[chosen], sites] = entries["value"].to_numpy()[chosen]
        units = _units([series for series in all_series if series.variable == name], reading, notes)
        if not reading.step:
            _check_one_step(values, dates, table.index)
        variables[name] = (("time", "gauge"), values, {"units": units})
    if list(variables) == [UNNAMED] and reading.variable:
        variables = {reading.variable: variables[UNNAMED]}
    covariates = {
        title: ("gauge", table[title].to_numpy())
        for title in table.columns[3:]
        if title not in {*variables, "time", "gauge"}
    }
    coords: dict[str, Any] = {"time": dates}
    if any(table.index):
        coords["gauge"] = table.index.to_numpy(object)
    if stations.placed:
        coords |= {name: ("gauge", table[name].to_numpy()) for name in ("lon", "lat")}
    return xr.Dataset(variables | covariates, coords)


def _without_conflicts(entries: pd.DataFrame, names: pd.Index) -> pd.DataFrame:
    keys = ["variable", "date", "site"]
    entries = entries[entries["value"].notna() | ~entries.duplicated(keys, keep=False)]
    if len(twice := entries[entries.duplicated(keys, keep=False)].sort_values(keys)):
        first, second = twice.iloc[0], twice.iloc[1]
        stamp = first["date"].isoformat(" ", "minutes").removesuffix(" 00:00")
        station = f" for station {names[first['site']]!r}" if any(names) else ""
        raise StudyError(
            f"The stamp {stamp} occurs more than once{station}, with "
            f"different values ({first['value']:g} and {second['value']:g}). Remove the wrong one. "
            "If a clock was put back then, write the stamps in UTC."
        )
    return entries


def _check_one_step(values: Floats, dates: pd.DatetimeIndex, names: pd.Index) -> None:
    """A day's total among hourly gauges would pass for an hour's."""
    steps = {}
    for name, column in zip(names, values.T, strict=True):
        gaps = dates[~np.isnan(column)].to_series().diff().value_counts()
        if gaps.sum() >= 20 and gaps.iloc[0] > 0.8 * gaps.sum():
            steps[gaps.index[0].total_seconds() / 3600] = name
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
