"""The 100-year depth from 15 years of a real gauge, against a GEV on the gauge's other years."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from stormlift.engine import Analysis, Study, open_record
from stormlift.engine.core.arrays import Floats
from stormlift.engine.runtime.cache import BLOCKS, STAGES
from stormlift.engine.runtime.tasks import THREADS
from stormlift.engine.storms.frequency.classical import fit_gev
from stormlift.engine.storms.frequency.peak_law import RAIN_PRIOR, Prior

PIECE_YEARS, FEWEST_OTHER_YEARS = 15, 13
CENTURY = np.array([100.0])
HOURLY, DAILY = {"1 h": 1, "6 h": 6, "24 h": 24}, {"1 day": 1, "3 days": 3, "5 days": 5}
RECORDS = {
    "Providence": "validation/gauges/providence_hourly_mm.csv.gz",
    "Lynchburg": "validation/gauges/lynchburg_hourly_mm.csv.gz",
    "Florida": "validation/gauges/florida_hourly_mm.csv.gz",
    "Görlitz": "validation/gauges/goerlitz_hourly_mm.csv.gz",
    "New York": "validation/gauges/new_york_central_park_daily_mm.csv.gz",
    "Fort Collins": "validation/gauges/fort_collins_daily_mm.csv.gz",
    "Colorado": "validation/gauges/colorado_ghcn_apr_oct_daily_mm.csv.gz",
    "Trentino": "data/records/trentino_daily_pr_mm_1958-2007.csv",
}
PRIORS = [
    RAIN_PRIOR._replace(mean=mean, sd=sd, fall=fall)
    for mean, sd, fall in product(
        (0.03, 0.06, 0.09, 0.12, 0.15), (0.05, 0.09, 0.15), (0, 0.01, 0.03)
    )
]
METHODS = ("storm peaks", "GEV", "GPD", "lifted")


class Gauge(NamedTuple):
    record: str
    rain: pd.Series
    durations: dict[str, int]


def gauges(shared: Path) -> Iterator[Gauge]:
    """An hourly gauge serves as a daily one too, summed over fixed days."""
    for record, path in RECORDS.items():
        table = pd.read_csv(shared / path, index_col=0, parse_dates=True)
        for _, rain in table.items():
            if "hourly" in path:
                yield Gauge(record, rain, HOURLY)
                yield Gauge(record, rain.resample("D").sum(min_count=24), DAILY)
            else:
                yield Gauge(record, rain.asfreq("D"), DAILY)


def errors_at(gauge: Gauge) -> list[dict[object, object]]:
    """Give each method's log error, for each piece of whole years and each duration."""
    rain, calendar_year = gauge.rain, pd.DatetimeIndex(gauge.rain.index).year
    steps_held = rain.groupby(calendar_year).count()
    whole_years = steps_held.index[steps_held >= 0.9 * steps_held.max()]
    rows: list[dict[object, object]] = []
    if len(whole_years) < PIECE_YEARS + FEWEST_OTHER_YEARS:
        return rows
    for first in range(0, len(whole_years) - PIECE_YEARS + 1, PIECE_YEARS):
        years = whole_years[first : first + PIECE_YEARS]
        piece = rain.where(calendar_year.isin(years))[str(years[0]) : str(years[-1])]
        record = open_record(piece, units="mm")
        for name, steps in gauge.durations.items():
            maxima = rain.rolling(steps, min_periods=1).sum().groupby(calendar_year).max()
            reference = fit_gev(maxima[whole_years.difference(years)].to_numpy()).levels(CENTURY)
            study = Study.of(duration=f"{steps * record.time.step_hours:g}h")
            design = Analysis(record, study).design
            levels: dict[str | Prior, Floats] = {
                "storm peaks": design.levels(CENTURY),
                "GEV": fit_gev(maxima[years].to_numpy()).levels(CENTURY),
                "GPD": design.levels_by("gpd", CENTURY),
                "lifted": Analysis(record, study.replace(estimator="lifted")).design.levels(
                    CENTURY
                ),
                **{prior: design.rain.peaks.law(prior).levels(steps, CENTURY) for prior in PRIORS},
            }
            errors: dict[object, object] = {
                key: np.log(level / reference)[0] for key, level in levels.items()
            }
            rows.append({"record": gauge.record, "duration": name, **errors})
    STAGES.clear()
    BLOCKS.clear()
    return rows


def by_record(errors: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """Average over each record's pieces, so that a network counts once, as a lone gauge does."""
    return errors.groupby([table["duration"], table["record"]], sort=False).mean()


def tuned_without(record: str, table: pd.DataFrame) -> Prior:
    squares = by_record(table[PRIORS] ** 2, table).drop(index=record, level="record")
    return PRIORS[int(squares.mean().argmin())]


def main(shared: Path) -> None:
    # A forked process would wait for ever on the threads that an earlier part has started.
    with ProcessPoolExecutor(THREADS, get_context("spawn")) as pool:
        table = pd.DataFrame([row for rows in pool.map(errors_at, gauges(shared)) for row in rows])
    tuned = {record: tuned_without(record, table) for record in RECORDS}
    errors = table[list(METHODS)].copy()
    errors["prior tuned on the other records"] = [
        row[tuned[row["record"]]] for row in table.to_dict("records")
    ]
    bias, squares = by_record(errors, table), by_record(errors**2, table)
    print(f"\n## Real gauges: {len(table) // 3} pieces of {PIECE_YEARS} years\n\nBias (%):")
    print((100 * np.expm1(bias.groupby("duration", sort=False).mean())).T.round(1))
    rmse = squares.groupby("duration", sort=False).mean().T
    rmse = rmse.assign(overall=rmse.mean(axis=1)) ** 0.5
    print(
        "\nLog error (RMSE):",
        rmse.assign(over_gev=rmse["overall"] / rmse["overall"]["GEV"]).round(3).to_string(),
        sep="\n",
    )
    each_piece = (errors**2).mean() ** 0.5
    print("\nWith every piece counted alike, the error over the GEV's:")
    print((each_piece / each_piece["GEV"]).round(3).to_string(), "\nand the bias (%):")
    print((100 * np.expm1(errors.groupby(table["duration"], sort=False).mean())).T.round(1))
    print("\nStorm peaks by record: bias (%), and log error over the GEV's:")
    ratio = squares.groupby("record", sort=False).mean() ** 0.5
    each_record = (100 * np.expm1(bias["storm peaks"])).unstack("duration", sort=False).round()
    print(each_record.assign(over_gev=(ratio["storm peaks"] / ratio["GEV"]).round(2)))
    print("\nThe best prior without each record:")
    print(*(f"{record}: {prior}" for record, prior in tuned.items()), sep="\n")
