"""Plot floods: their frequency curve, their spread by duration, hydrographs and joint depths."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from stormlift.components.plots import style
from stormlift.components.plots.basemap import joined
from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.wording import duration
from stormlift.engine.floods.joint import Joint

_HEIGHT = 340
_MOST_DOTS = 2000


def frequency(curve: pd.DataFrame, result: str, observed: pd.DataFrame | None, label: str) -> Any:
    years, values = curve["return_period"].to_numpy(), curve[result].to_numpy()
    limits = curve.reindex(columns=["lower", "upper"]).to_numpy(dtype=float).T
    legend = "Curve, with the rain's 95% band" if np.isfinite(limits).all(axis=0).any() else "Curve"
    layers = [
        style.band(years, limits, style.LIFTED),
        style.line((years, values), style.LIFTED, legend, line_width=3),
    ]
    drawn = [values, limits]
    if observed is not None and result == "peak":
        periods, peaks = observed[["return_period", "peak"]].to_numpy().T
        layers.append(style.dots((periods, peaks), style.OBSERVED, "Observed peaks", size=7))
        years, drawn = np.append(years, periods), [*drawn, peaks]
    options: dict[str, Any] = {
        "xlim": style.limits(years, log=True, margin=0.02),
        "ylim": (0, style.limits(*drawn)[1]),
    }
    return style.chart(
        layers, "Flood frequency", "Return period (years)", label, _HEIGHT, logx=True, **options
    )


def boxes(spread: pd.DataFrame, label: str) -> Any:
    """Draw a box for each duration and return period. A dot marks the mean."""
    hours, layers = np.unique(spread["duration_hours"]), []
    by_period = list(spread.groupby("return_period", dropna=False))
    width = 0.8 / len(by_period)
    for number, (years, rows) in enumerate(by_period):
        colour = style.SERIES[number % len(style.SERIES)]
        x = np.searchsorted(hours, rows["duration_hours"]) - 0.4 + width * (number + 0.5)
        least, low, median, high, most, mean = (
            rows[["least", "lower_quartile", "median", "upper_quartile", "most", "mean"]]
            .to_numpy()
            .T
        )
        left, right = x - 0.4 * width, x + 0.4 * width
        layers += [
            hv.Segments((x, least, x, most)).opts(color=colour),
            style.bars((left, low, right, high), colour, f"{years:.4g} years "),
            hv.Segments((left, median, right, median)).opts(color=style.FITTED, line_width=2),
            style.dots((x, mean), colour, size=8, line_color="white"),
        ]
    options = {
        "xlim": (-0.6, len(hours) - 0.4),
        "ylim": (0, 1.2 * max(spread["most"].max(), 1e-6)),
        "xticks": list(enumerate(map(duration, hours))),
        "legend_cols": 4,
    }
    return style.chart(
        layers, "By duration: the dot is the mean", "Duration", label, _HEIGHT, **options
    )


def hydrographs(flows: Floats, step_hours: float, title: str, units: str) -> Any:
    """Draw a line for each storm of (storm, step) flows. The first stands out."""
    times = step_hours * (np.arange(flows.shape[1]) + 0.5)
    lines = joined([np.column_stack([times, flow]) for flow in flows])
    layers = [
        style.line(lines, style.MUTED, alpha=0.6, line_width=1),
        style.line((times, flows[0]), style.LIFTED, line_width=3),
    ]
    options: dict[str, Any] = {"xlim": (0, times[-1]), "ylim": (0, 1.08 * max(flows.max(), 1e-6))}
    x, y = "Time since the storm began (h)", f"Screening flow ({units})"
    return style.chart(layers, title, x, y, _HEIGHT, **options)


def joint(pair: Joint, table: pd.DataFrame) -> Any:
    """Draw each storm's two depths, with the levels of 10 and 100 years."""
    first, second = pair.first[:_MOST_DOTS], pair.second[:_MOST_DOTS]
    right, top = (1.05 * max(depths.max(), 1e-6) for depths in (first, second))
    layers = [style.dots((first, second), style.OBSERVED, size=4, alpha=0.4)]
    for row, colour in zip(
        table[table["return_period"].isin([10, 100])].itertuples(), style.SERIES[1:], strict=False
    ):
        x, y = row.first_level, row.second_level
        cross = joined([np.array([[x, 0], [x, top]]), np.array([[0, y], [right, y]])])
        layers.append(style.line(cross, colour, f"{row.return_period:g} years", line_dash="dashed"))
    x_label, y_label = (f"Depth {name} (mm)" for name in pair.names)
    title = "The set's storms; rare ones have small rates"
    return style.chart(layers, title, x_label, y_label, _HEIGHT, xlim=(0, right), ylim=(0, top))
