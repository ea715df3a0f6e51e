"""Plot a record's coverage in time, and its annual maxima."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from stormlift.components.plots import style
from stormlift.components.plots.episodes import date_ticks
from stormlift.engine.core.time_axis import TimeAxis

WHOLE_YEAR = 0.8


def coverage(time: TimeAxis, table: pd.DataFrame) -> Any:
    edges = np.append(table["step"], time.steps)
    bars = hv.Histogram((edges, 100 * table["present"].to_numpy()))
    return style.chart(
        [bars.opts(color=style.OBSERVED, line_color=style.OBSERVED)],
        "Coverage in time",
        "Date",
        "Values present (%)",
        xlim=(0, time.steps),
        ylim=(0, 103),
        xticks=date_ticks(time),
    )


def annual_maxima(table: pd.DataFrame, step: str, units: str, site: str, sites: int) -> Any:
    """Plot each year's maximum, as a hollow dot where much of the year is missing."""
    years, alpha = table.index.to_numpy(float), np.where(table["present"] >= WHOLE_YEAR, 1.0, 0.0)
    series = [("largest", f"At any {site}", style.OBSERVED), ("areal", "Mean of all", style.LIFTED)]
    if sites == 1:
        series = [("largest", "", style.OBSERVED)]
    layers = [
        hv.Scatter((years, table[name].to_numpy(), alpha), vdims=["y", "whole"], label=label).opts(
            color=colour, fill_alpha="whole", size=7
        )
        for name, label, colour in series
    ]
    low, high = style.limits(table["largest"].to_numpy(), table["areal"].to_numpy(), margin=0.08)
    every = next((gap for gap in (1, 2, 5, 10, 20, 50) if np.ptp(years) <= 7 * gap), 200)
    span = range(int(years[0]), int(years[-1]) + 1)
    return style.chart(
        layers,
        f"Annual maxima of single steps ({step})",
        "Calendar year",
        f"Maximum ({units})",
        xlim=(years[0] - 0.8, years[-1] + 0.8),
        ylim=(low, high + 0.3 * (high - low)),
        xticks=[(year, str(year)) for year in span if year % every == 0],
        legend_cols=2,
    )
