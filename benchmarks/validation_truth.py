"""The 100-year depth and its band on synthetic records, over the area and at a point."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from multiprocessing import get_context

import numpy as np
import pandas as pd

from stormlift.engine import Analysis, Record, Study
from stormlift.engine.core.arrays import Values
from stormlift.engine.core.blocks import Blocks, pack
from stormlift.engine.core.quantity import RAIN
from stormlift.engine.runtime.cache import BLOCKS, STAGES
from stormlift.engine.runtime.tasks import THREADS
from stormlift.engine.storms.episodes.search import decluster
from stormlift.engine.synthetic import example
from stormlift.engine.synthetic.known import GEOMETRY, PROCESSES

HOURLY = "hourly example"
RECORD_YEARS, TRUTH_YEARS, PIECE_YEARS = 30, 20_000, 100
CENTURY = np.array([100.0])
POINT = 5
_KEPT_FROM_A_PIECE = 20


def step_hours(process: str) -> int:
    return 1 if process == HOURLY else 24


def durations(process: str) -> tuple[int, ...]:
    """List them in steps."""
    return (1, 6, 12, 24) if process == HOURLY else (1, 3)


def rain_of(process: str, years: int, seed: int) -> Values:
    steps = round(years * 365.25 * 24 / step_hours(process))
    if process != HOURLY:
        return PROCESSES[process](steps, np.random.default_rng(seed))
    offsets, sites, tenths = example.generate(GEOMETRY, replace(example.TIME, steps=steps), seed)
    rain = np.zeros((steps, len(GEOMETRY)), dtype=np.float32)
    rain[np.repeat(np.arange(steps), np.diff(offsets)), sites] = tenths / 10
    return rain


def largest_storms(process: str, piece: int) -> dict[tuple[str, str, int], list[float]]:
    rain, storms = rain_of(process, PIECE_YEARS, 1_000_000 + piece), {}
    places = {"area": rain @ GEOMETRY.area / GEOMETRY.area.sum(), "point": rain[:, POINT]}
    for (place, series), steps in product(places.items(), durations(process)):
        depths = np.convolve(series, np.ones(steps), "valid")
        apart = max(steps, 24 // step_hours(process))
        storms[process, place, steps] = depths[
            decluster(depths, apart, _KEPT_FROM_A_PIECE)
        ].tolist()
    return storms


def estimates(process: str, seed: int) -> list[dict[str, object]]:
    rain = rain_of(process, RECORD_YEARS, 2_000_000 + seed)
    values = replace(Blocks.holding(pack(rain), len(GEOMETRY)), key=(process, seed))
    time = replace(example.TIME, step_seconds=3600 * step_hours(process), steps=len(rain))
    record = Record("Synthetic", RAIN.name, values, time, GEOMETRY, RAIN, synthetic=True)
    places = {"area": None, "point": (GEOMETRY.lon[POINT], GEOMETRY.lat[POINT])}
    rows: list[dict[str, object]] = []
    for (place, at), steps in product(places.items(), durations(process)):
        study = Study.of(duration=f"{steps * step_hours(process)}h", at=at)
        design = Analysis(record, study).design
        (lower,), (upper,) = design.band(CENTURY)
        levels = {"level": design.levels(CENTURY)[0], "gev": design.levels_by("gev", CENTURY)[0]}
        case = {"process": process, "place": place, "steps": steps}
        rows.append({**case, **levels, "lower": lower, "upper": upper})
    STAGES.clear()
    BLOCKS.clear()
    return rows


def main(records: int) -> None:
    processes, truths = [*PROCESSES, HOURLY], {}
    # A forked process would wait for ever on the threads that an earlier part has started.
    with ProcessPoolExecutor(THREADS, get_context("spawn")) as pool:
        for process in processes:
            count = TRUTH_YEARS // PIECE_YEARS
            pieces = list(pool.map(largest_storms, [process] * count, range(count)))
            for case in pieces[0]:
                depths = np.sort([piece[case] for piece in pieces], axis=None)
                truths[case] = depths[-TRUTH_YEARS // 100]
        cases = zip(*product(processes, range(records)), strict=True)
        table = pd.DataFrame([row for rows in pool.map(estimates, *cases) for row in rows])
    table = table.set_index(["process", "place", "steps"])
    truth = pd.Series([truths[case] for case in table.index], table.index)
    scores = {
        "truth": truth,
        "bias": table["level"] / truth - 1,
        "log_error": np.log(table["level"] / truth) ** 2,
        "gev_log_error": np.log(table["gev"] / truth) ** 2,
        "covers": (table["lower"] <= truth) & (truth <= table["upper"]),
        "too_low": table["upper"] < truth,
        "upper_over_lower": table["upper"] / table["lower"],
    }
    summary = pd.DataFrame(scores).groupby(level=[0, 1, 2], sort=False).mean()
    summary[["log_error", "gev_log_error"]] **= 0.5
    print(f"\n## {records} synthetic records of {RECORD_YEARS} years; truth from {TRUTH_YEARS:,}\n")
    print(summary.round(3).to_string())
