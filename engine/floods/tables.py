"""Give a flood's results as a reader sees them: tables with titles, and sentences on them."""

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.floods.screening import Flood
from stormlift.engine.floods.sentences import joint_sentence

_MOST_MAKERS = 8


def result_label(flood: Flood) -> str:
    if flood.result == "damage":
        return "Damage"
    label = "Screening peak" if flood.response else "Peak"
    return f"{label} ({flood.units})" if flood.units else label


def curve_table(flood: Flood) -> pd.DataFrame:
    """Give the frequency curve, or else the critical duration of each return period."""
    table = flood.critical if flood.curve is None else flood.curve
    assert table is not None
    names = {"return_period": "Years", "lower": "95% from", "upper": "to", "damage": "Damage"}
    names |= {"duration_hours": "Critical duration (h)", "file": "Pattern next above the mean"}
    return table.dropna(axis=1, how="all").rename(
        columns=names | {flood.result: result_label(flood)}
    )


def makers_table(flood: Flood) -> pd.DataFrame | None:
    """Sum the storms that reach the leading flood by their source, largest share first."""
    if (makers := flood.makers) is None or makers.empty:
        return None
    sources = makers["file"]
    if "source_end" in makers:
        sources = makers["source_end"].map(lambda end: end.isoformat(" ")[:16])
    # The storms are in order of share, so the first of each source is its likeliest.
    groups = makers.groupby(sources, sort=False)
    table = pd.DataFrame(
        {
            "Share (%)": 100 * groups["share"].sum(),
            "Likeliest storm": groups["file"].first(),
            "Its whole depth (mm)": groups["depth"].first(),
            "Rarest in (h)": groups["rarest_duration_hours"].first(),
        }
    )
    return table.nlargest(_MOST_MAKERS, "Share (%)").rename_axis("Source storm").reset_index()


def joint_table(flood: Flood) -> pd.DataFrame | None:
    if flood.joint is None or flood.joint.empty:
        return None
    names = {
        "return_period": "Years, each",
        "first_level": "First (mm)",
        "second_level": "Second (mm)",
        "both": "Both (years)",
        "either": "Either (years)",
        "second_given_first": "Second, given first (1 in)",
        "first_given_second": "First, given second (1 in)",
    }
    return flood.joint[list(names)].rename(columns=names).replace(np.inf, np.nan)


def makers_title(flood: Flood) -> str:
    years = flood.leading_row["return_period"] if flood.leading_row is not None else 100
    return f"The storms that make the {years:g}-year flood"


def titled_tables(flood: Flood) -> dict[str, pd.DataFrame]:
    tables = {
        "Floods by return period": curve_table(flood),
        makers_title(flood): makers_table(flood),
        "Joint return periods": joint_table(flood),
    }
    if flood.by_duration is not None:
        names = {"return_period": "Years", "duration_hours": "Duration (h)"}
        spread = flood.by_duration.rename(
            columns=lambda name: names.get(name, name.replace("_", " ").capitalize())
        )
        tables[f"{result_label(flood)} by duration"] = spread
    return {title: table for title, table in tables.items() if table is not None}


def about_makers(flood: Flood) -> str:
    if (makers := flood.makers) is None or makers["rarest_duration_hours"].nunique() < 2:
        return ""
    shares = makers.groupby("rarest_duration_hours")["share"].sum().nlargest(3)
    parts = [f"{wording.duration(hours)} ({share:.0%})" for hours, share in shares.items()]
    return f"{makers_title(flood)} are most often rarest in {', '.join(parts)}."


def about_joint(flood: Flood) -> str:
    if flood.pair is None or flood.joint is None or flood.joint.empty:
        return ""
    nearest = np.abs(np.log(flood.joint["return_period"] / 100)).idxmin()
    return joint_sentence(flood.joint.loc[nearest], flood.pair.names)


def readings(flood: Flood) -> list[str]:
    return list(filter(None, (about_makers(flood), about_joint(flood))))
