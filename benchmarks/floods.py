"""How well functionals are matched to real rivers, and how well floods are screened.

python benchmarks/floods.py [rivers] [joint] [speed] [--shared FOLDER]

With no part named, all three run. All but `joint` read real records in the shared folder.
"""

import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Each process has a core to itself.
os.environ["STORMLIFT_CACHE_GB"] = "0"

import numpy as np
import pandas as pd
import shapely
from parts import parser_for, parts_to_run
from scipy.ndimage import maximum_filter1d
from storms import TUTORIAL_BASIN
from timing import best_of, machine
from validation_truth import HOURLY, rain_of

from stormlift.engine import Analysis, Record, Study, flood, match, open_record
from stormlift.engine.core.arrays import Floats, window_sums
from stormlift.engine.core.blocks import Blocks, pack
from stormlift.engine.core.quantity import RAIN
from stormlift.engine.floods.joint import Joint
from stormlift.engine.runtime.cache import BLOCKS, STAGES
from stormlift.engine.runtime.tasks import THREADS
from stormlift.engine.storms.episodes.search import decluster
from stormlift.engine.storms.frequency.classical import fit_gev
from stormlift.engine.storms.supports.catchment import catchment_weights
from stormlift.engine.synthetic import example
from stormlift.engine.synthetic.known import GEOMETRY

PARTS = ("rivers", "joint", "speed")
PIECES, PIECE_YEARS, RECORD_YEARS = 40, 100, 30
JOINT_YEARS = np.array([2.0, 10, 100])
_MIDDLE = float(GEOMETRY.lon.mean())
HALVES = {
    "West": shapely.box(GEOMETRY.lon.min(), GEOMETRY.lat.min(), _MIDDLE, GEOMETRY.lat.max()).wkt,
    "East": shapely.box(_MIDDLE, GEOMETRY.lat.min(), GEOMETRY.lon.max(), GEOMETRY.lat.max()).wkt,
}
PAIRS = ("West:1h,East:1h", "West:12h,East:12h", "1h,24h")


def rivers(shared: Path) -> None:
    """The response is fitted once to all the discharge, and once to its first ten years alone."""
    folder = shared / "validation" / "rivers"
    rain, flows = (
        pd.read_csv(folder / f"france_daily_{name}.csv", index_col=0, parse_dates=True)
        for name in ("rain_mm", "discharge_m3s")
    )
    rows, decade = {}, np.array([10.0])
    for river, area in pd.read_csv(folder / "france_stations.csv", index_col=0)["area_km2"].items():
        record = open_record(rain[river], units="mm")
        matched = match(record, flows[river])
        scenarios = Analysis(
            record, Study.of(durations="1d,2d,3d,5d,10d", return_period="1+")
        ).scenarios()
        screened, from_half = (
            flood(scenarios, record=record, floods=known, area=area).curve_at(decade)["peak"][0]
            for known in (flows[river], flows[river][:"2008"])
        )
        years = flows[river].resample("YS-SEP")
        observed = fit_gev(years.max()[years.count() > 300].to_numpy()).levels(decade)[0]
        rows[river] = {
            "km²": area,
            "best": matched.described(matched.scores.best),
            "unseen": matched.unseen["caught"],
            "chance": matched.unseen["chance"],
            "one day": matched.plain["caught"],
            "observed Q10": observed,
            "screening": screened,
            "ratio": screened / observed,
            "from ten years": from_half / observed,
        }
    table = pd.DataFrame.from_dict(rows, orient="index")
    print("\n## Ten French rivers\n", table.round(2).to_string(), sep="\n")
    print(
        table[["unseen", "chance", "one day", "ratio", "from ten years"]]
        .mean()
        .round(3)
        .to_string()
    )


def joint_piece(piece: int) -> dict[str, tuple[Floats, pd.DataFrame]]:
    """Give each pair's depths in a piece of the long run, and its table from the first 30 years."""
    rain = rain_of(HOURLY, PIECE_YEARS, 5_000_000 + piece)
    time = replace(example.TIME, steps=len(rain) * RECORD_YEARS // PIECE_YEARS)
    values = replace(Blocks.holding(pack(rain[: time.steps]), len(GEOMETRY)), key=piece)
    record = Record("Synthetic", RAIN.name, values, time, GEOMETRY, RAIN, synthetic=True)
    study = Study.of(
        durations="1h,3h,12h,1d", return_period="1+", subcatchments=tuple(HALVES.items())
    )
    scenarios = Analysis(record, study).scenarios()
    weights = {"": GEOMETRY.area} | {
        name: catchment_weights(GEOMETRY, wkt)[0] for name, wkt in HALVES.items()
    }
    results = {}
    for pair in PAIRS:
        sums = []
        for measure in pair.split(","):
            place, _, hours = measure.rpartition(":")
            sums.append(window_sums(rain @ weights[place] / weights[place].sum(), int(hours[:-1])))
        # A storm is the two days about a peak of either depth.
        peaks = decluster(
            np.maximum(*(series / np.quantile(series, 0.9999) for series in sums)),
            48,
            5 * PIECE_YEARS,
        )
        depths = np.array([maximum_filter1d(series, 49)[peaks] for series in sums])
        results[pair] = depths, flood(scenarios, response_time="4h", joint=pair).joint
    STAGES.clear()
    BLOCKS.clear()
    return results


def joint() -> None:
    with ProcessPoolExecutor(THREADS, get_context("spawn")) as pool:
        pieces = list(pool.map(joint_piece, range(PIECES)))
    print(
        f"\n## Joint return periods from {RECORD_YEARS} years, against {PIECES * PIECE_YEARS:,}\n"
    )
    for pair in PAIRS:
        first, second = np.concatenate([piece[pair][0] for piece in pieces], axis=1)
        rates = np.full(len(first), 1 / (PIECES * PIECE_YEARS))
        names = ["both", "either", "second_given_first"]
        truth = (
            Joint(("", ""), first, second, rates)
            .table(JOINT_YEARS)
            .set_index("return_period")[names]
        )
        tables = pd.concat([piece[pair][1] for piece in pieces]).set_index("return_period")
        ratios = (tables.loc[JOINT_YEARS, names] / truth).groupby(level=0)
        within = ratios.agg(lambda ratio: ratio.between(1 / 1.5, 1.5).mean())
        parts = {"truth": truth, "median ratio": ratios.median(), "share within 1.5": within}
        print(pair, pd.concat(parts, axis=1).round(2).to_string(), sep="\n")


def speed(shared: Path) -> None:
    records = shared / "data" / "records"
    cance = open_record(records / "cance_radar_hourly_pr_2014-09_2015-01.nc")
    discharge = shared / "validation" / "rivers" / "cance_hourly_discharge_m3s.csv"
    match(cance, discharge)  # This loads the kernels.
    print(f"\n## Speed ({machine()})\n")
    for catchment in (records / "cance_catchment.geojson", None):
        time_scan(cance, Study.of(catchment=catchment), discharge)
    for outline in (TUTORIAL_BASIN, None):
        time_scan(open_record("example"), Study.of(catchment=outline), "synthetic")


def time_scan(record: Record, study: Study, river: str | Path) -> None:
    """One change of functional is its episodes and the headline, with the margins fitted."""

    def change(duration: str) -> None:
        analysis = Analysis(record, study.replace(duration=duration))
        analysis.episode_table()
        analysis.headline()

    STAGES.clear()
    change("2h")
    one = np.median([best_of(1, partial(change, duration)).cpu for duration in ("3h", "6h", "9h")])
    scan = best_of(1, partial(match, record, river, study)).cpu
    count, area = (
        len(match(record, river, study).table),
        "catchment" if study["catchment"] else "domain",
    )
    print(
        f"{record.name}, {area}: one change {one:.2f} CPU s; {count} functionals {scan:.2f} s, "
        f"{scan / one:.0f} times that"
    )


def main() -> None:
    for part, arguments in parts_to_run(parser_for(__doc__, PARTS), PARTS, synthetic="joint"):
        if part == "joint":
            joint()
        elif part == "rivers":
            rivers(arguments.shared)
        else:
            speed(arguments.shared)


if __name__ == "__main__":
    main()
