"""Our depths from whole records, over those of KOSTRA and of NOAA Atlas 14."""

from pathlib import Path

import numpy as np
import pandas as pd

from stormlift.engine import Analysis, Study, open_record
from stormlift.engine.core.wording import duration

PERIODS = [2.0, 10.0, 100.0]
KOSTRA_MINUTES = {
    "goerlitz_5min": (5, 15, 60, 360, 1440, 4320),
    "upper_main_dwd_hourly": (60, 360, 1440, 4320),
    "south_germany_dwd_daily": (1440, 2880, 4320),
}
ATLAS_MINUTES = (1440, 2880, 4320, 10080)


def ratios(rain: pd.Series, official: pd.DataFrame, minutes: tuple[int, ...]) -> pd.DataFrame:
    """Official tables are for sliding durations, so ours are corrected to those."""
    analysis = Analysis(open_record(rain, units="mm"), Study.of(sliding=True))
    table = analysis.idf([f"{length}min" for length in minutes], PERIODS)
    theirs = official.set_index("duration_min").loc[list(minutes)]
    depths = theirs[[f"T{years:g}" for years in PERIODS]].to_numpy().ravel()
    table["ratio"] = table["level"] / depths
    table["in_band"] = (table["lower"] <= depths) & (depths <= table["upper"])
    return table.assign(official=depths)


def show(name: str, tables: list[pd.DataFrame]) -> None:
    table = pd.concat(tables)
    medians = table.pivot_table("ratio", "duration_hours", "return_period", "median")
    century = table[table["return_period"] == 100].groupby("duration_hours")
    summary = medians.rename(columns="ratio at {:g} y".format).assign(
        ours=century["level"].median(),
        official=century["official"].median(),
        tenth=century["ratio"].quantile(0.1),
        ninetieth=century["ratio"].quantile(0.9),
        in_band=century["in_band"].mean(),
    )
    print(f"\n{name}, median of {len(tables)} gauges; the last five columns are at 100 years:")
    print(summary.rename(index=duration).round(2).to_string())


def sliding_factors(rain: pd.Series) -> list[float]:
    """Measure how much more sliding days hold than fixed ones, in the mean annual maximum."""
    days, factors = rain.resample("D").sum(), []
    for count in (1, 2, 3):
        sliding = rain.rolling(24 * count, min_periods=1).sum().resample("YS").max()
        factors.append(sliding.mean() / days.rolling(count).sum().resample("YS").max().mean())
    return factors


def main(shared: Path) -> None:
    def read(name: str) -> pd.DataFrame:
        path = shared / "validation" / "gauges" / f"{name}_mm.csv.gz"
        return pd.read_csv(path, index_col=0, parse_dates=True)

    print("\n## Our depth over the official one")
    kostra = pd.read_csv(shared / "validation" / "official" / "kostra2010r_mm.csv")
    by_gauge = dict(list(kostra.drop_duplicates(["station", "duration_min"]).groupby("station")))
    for name, minutes in KOSTRA_MINUTES.items():
        listed = [rain for gauge, rain in read(name).items() if gauge in by_gauge]
        show(f"KOSTRA, {name}", [ratios(rain, by_gauge[rain.name], minutes) for rain in listed])
    atlas = pd.read_csv(shared / "validation" / "official" / "atlas14_central_park_mm.csv")
    rain, estimates = read("new_york_central_park_daily").iloc[:, 0], atlas["value"] == "estimate"
    show("Atlas 14, Central Park", [ratios(rain, atlas[estimates], ATLAS_MINUTES)])
    hourly = [read(f"{name}_hourly") for name in ("providence", "lynchburg", "goerlitz")]
    factors = np.mean([sliding_factors(table.iloc[:, 0]) for table in hourly], axis=0)
    print(
        "\nSliding over fixed days at three hourly gauges, for 1, 2 and 3 days:", factors.round(3)
    )
