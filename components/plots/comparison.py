"""Pinned studies, side by side. Each keeps its letter's colour."""

import calendar
from collections.abc import Mapping
from typing import Any

import holoviews as hv
import numpy as np

from stormlift.components.plots import style
from stormlift.engine.core.arrays import Floats


def _slots(names: list[str], groups: int) -> list[tuple[str, str, Floats, float]]:
    """Each study's colour, and the left edge and width of its place in every group."""
    width = 0.8 / len(names)
    return [
        (
            name,
            style.SERIES[ord(name) - ord("A")],
            np.arange(groups) - 0.4 + index * width,
            0.9 * width,
        )
        for index, name in enumerate(names)
    ]


def seasons(shares: Mapping[str, Floats]) -> Any:
    layers = [
        hv.Rectangles((left, np.zeros(12), left + width, 100 * shares[name]), label=name).opts(
            color=colour, line_alpha=0
        )
        for name, colour, left, width in _slots(list(shares), 12)
    ]
    ticks, top = list(enumerate(calendar.month_abbr[1:])), 125 * np.max(list(shares.values()))
    options = {"xticks": ticks, "xlim": (-0.6, 11.6), "ylim": (0, top), "legend_cols": 4}
    return style.chart(layers, "Seasons of the episodes", "Month", "Episodes (%)", 270, **options)


def risk_boxes(risks: Mapping[str, Mapping[str, Floats]], label: str) -> Any:
    measures, layers, drawn = list(next(iter(risks.values()))), [], []
    for name, colour, left, width in _slots(list(risks), len(measures)):
        spreads = [
            np.percentile(values if len(values) else np.nan, [5, 25, 50, 75, 95])
            for values in risks[name].values()
        ]
        low, first, median, third, high = np.transpose(spreads)
        middle = left + width / 2
        layers += [
            hv.Segments((middle, low, middle, high)).opts(color=colour),
            hv.Rectangles((left, first, left + width, third), label=name).opts(
                color=colour, line_alpha=0
            ),
            hv.Segments((left, median, left + width, median)).opts(color="black", line_width=2),
        ]
        drawn += [low, high]
    options = {
        "xticks": list(enumerate(measures)),
        "xlim": (-0.6, len(measures) - 0.4),
        "legend_cols": 4,
    }
    title = "Risk measures of the scenarios (whiskers: 5% to 95%)"
    return style.chart(
        layers,
        title,
        "Measure and level",
        label,
        270,
        ylim=style.limits(*drawn, margin=0.15),
        **options,
    )
