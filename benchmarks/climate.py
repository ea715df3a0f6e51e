"""How well a record's own trend is estimated: on known truths, and on three long gauges.

python benchmarks/climate.py [truth] [gauges] [--records N] [--shared FOLDER]
"""

import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from multiprocessing import get_context
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Each process has a core to itself.
os.environ["STORMLIFT_CACHE_GB"] = "0"

import numpy as np
import pandas as pd
from parts import parser_for, parts_to_run
from scipy.stats import linregress
from scipy.stats import t as student

from stormlift.engine import Analysis, Record, Study, open_record
from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.blocks import Blocks, pack
from stormlift.engine.core.quantity import RAIN
from stormlift.engine.runtime.cache import BLOCKS, STAGES
from stormlift.engine.runtime.tasks import THREADS
from stormlift.engine.synthetic import example
from stormlift.engine.synthetic.known import GEOMETRY, PROCESSES

PARTS = ("truth", "gauges")
YEARS, WARMING = 60, 1.5
TIME = replace(example.TIME, step_seconds=86400, steps=round(365.25 * YEARS))
GAUGES = {
    "New York": "new_york_central_park_daily_mm.csv.gz",
    "Fort Collins": "fort_collins_daily_mm.csv.gz",
    "Providence": "providence_hourly_mm.csv.gz",
}


def plain_trend(covariate: Floats, maxima: Floats) -> dict[str, float]:
    """Regress the logarithms of (year, gauge) annual maxima, as if all were independent."""
    logs = np.log(maxima) - np.log(maxima).mean(axis=0)
    line = linregress(np.repeat(covariate, maxima.shape[1]), logs.ravel())
    slopes = line.slope + student.ppf(0.975, logs.size - 2) * line.stderr * np.array([0, -1, 1])
    return dict(zip(("estimate", "lower", "upper"), 100 * np.expm1(slopes), strict=True))


def estimates(seed: int) -> list[dict[str, object]]:
    """The covariate rises by 1.5 degrees in 60 years, with noise from year to year."""
    random, year = np.random.default_rng([7, seed]), TIME.month_numbers // 12
    steady = next(iter(PROCESSES.values()))(TIME.steps, random)
    covariate = np.linspace(0, WARMING, YEARS) + random.normal(0, 0.12, YEARS)
    study = Study.of(trend=tuple(zip(np.unique(year).tolist(), covariate.tolist(), strict=True)))
    rows: list[dict[str, object]] = []
    for percent, gauges in product((7, 0), (1, len(GEOMETRY))):
        rain = steady[:, :gauges] * (1 + percent / 100) ** covariate[year - year[0], None]
        values = replace(
            Blocks.holding(pack(rain.astype(np.float32)), gauges), key=(seed, percent, gauges)
        )
        record = Record(
            "Synthetic", RAIN.name, values, TIME, GEOMETRY.subset(np.arange(gauges)), RAIN
        )
        trend = Analysis(record, study).design.climate.trend
        assert trend is not None
        plain = plain_trend(covariate, pd.DataFrame(rain).groupby(year).max().to_numpy())
        for method, change in (("stormlift", trend.per_unit), ("annual maxima", plain)):
            rows.append({"truth": percent, "gauges": gauges, "method": method, **change})
    STAGES.clear()
    BLOCKS.clear()
    return rows


def truth(records: int) -> None:
    with ProcessPoolExecutor(THREADS, get_context("spawn")) as pool:
        table = pd.DataFrame([row for rows in pool.map(estimates, range(records)) for row in rows])
    table["covers"] = table["truth"].between(table["lower"], table["upper"])
    table["claims a trend"] = (table["lower"] > 0) | (table["upper"] < 0)
    groups = table.groupby(["truth", "gauges", "method"], sort=False)
    summary = (
        groups[["estimate", "covers", "claims a trend"]].mean().assign(sd=groups["estimate"].std())
    )
    print(f"\n## {records} synthetic daily records of {YEARS} years, in % a degree\n")
    print(summary.round(3).to_string())


def gauges(folder: Path) -> None:
    temperature = folder / "official" / "global_mean_temperature_anomaly_degC.csv"
    print("\n## Real gauges, against global temperature\n")
    for (name, file), column in product(GAUGES.items(), ("hadcrut5", "gistemp")):
        study = Study.of(trend=temperature, trend_column=column)
        climate = Analysis(open_record(folder / "gauges" / file), study).design.climate
        print(f"{name}, {climate.period}, {column}: {climate.trend_sentence()}")


def main() -> None:
    parser = parser_for(__doc__, PARTS)
    parser.add_argument("--records", type=int, default=200)
    for part, arguments in parts_to_run(parser, PARTS, synthetic="truth"):
        if part == "truth":
            truth(arguments.records)
        else:
            gauges(arguments.shared / "validation")


if __name__ == "__main__":
    main()
