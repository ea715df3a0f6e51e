"""Plot pinned studies side by side. Each keeps its letter's colour."""

import calendar
from collections.abc import Iterator, Mapping
from typing import Any

import holoviews as hv
import numpy as np

from stormlift.components.plots import style
from stormlift.engine.core.arrays import Floats


def _slots(names: list[str], groups: int) -> Iterator[tuple[str, str, Floats, float]]:
    """Give each study's name and colour, and the left edges and width of its bars."""
    width = 0.8 / len(names)
    for index, name in enumerate(names):
        left = np.arange(groups) - 0.4 + index * width
        yield name, style.SERIES[ord(name) - ord("A")], left, 0.9 * width


def seasons(shares: Mapping[str, Floats]) -> Any:
    layers = [
        style.bars((left, np.zeros(12), left + width, 100 * shares[name]), colour, name)
        for name, colour, left, width in _slots(list(shares), 12)
    ]
    ticks, top = list(enumerate(calendar.month_abbr[1:])), 125 * np.max(list(shares.values()))
    options = {"xticks": ticks, "xlim": (-0.6, 11.6), "ylim": (0, top), "legend_cols": 4}
    return style.chart(layers, "Seasons of the episodes", "Month", "Episodes (%)", 270, **options)


def risk_boxes(risks: Mapping[str, Mapping[str, Floats]], label: str) -> Any:
    measures, layers, whiskers = list(next(iter(risks.values()))), [], []
    for name, colour, left, width in _slots(list(risks), len(measures)):
        spreads = [
            np.percentile(values if len(values) else np.nan, [5, 25, 50, 75, 95])
            for values in risks[name].values()
        ]
        low, first, median, third, high = np.transpose(spreads)
        middle = left + width / 2
        layers += [
            hv.Segments((middle, low, middle, high)).opts(color=colour),
            style.bars((left, first, left + width, third), colour, name),
            hv.Segments((left, median, left + width, median)).opts(color="black", line_width=2),
        ]
        whiskers += [low, high]
    xlim, ylim = (-0.6, len(measures) - 0.4), style.limits(*whiskers, margin=0.15)
    options = {"xticks": list(enumerate(measures)), "xlim": xlim, "ylim": ylim, "legend_cols": 4}
    title = "Risk measures of the scenarios (whiskers: 5% to 95%)"
    return style.chart(layers, title, "Measure and level", label, 270, **options)
