"""Plot a fitted model of dependence against the data."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from stormlift.components.plots import style
from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.quantiles import Quantiles
from stormlift.engine.storms.truth import Line


def extremogram(
    groups: dict[str, pd.DataFrame], title: str, along: str, truth: Line | None = None
) -> Any:
    """Each group has `x`, and the `empirical` values (dots) and `fitted` ones (lines) there."""
    layers = []
    for (name, group), colour in zip(groups.items(), style.SERIES, strict=False):
        layers.append(style.line((group["x"], group["fitted"]), colour, name))
        layers.append(style.dots((group["x"], group["empirical"]), colour, size=5))
    reach = style.limits(0, *(group["x"].to_numpy() for group in groups.values()))
    options: dict[str, Any] = {"xlim": reach, "ylim": (-0.03, 1.2), "legend_cols": 5}
    layers = [*layers, *style.true_line(truth, "Truth, for the rarest storms")] or [hv.Curve([])]
    return style.chart(layers, title, along, "Extremogram (probability)", 250, **options)


def quantiles(pairs: Quantiles, title: str, units: str, height: int = 230) -> Any:
    ends = style.limits(pairs.observed, pairs.fitted)
    layers = [
        style.band(pairs.fitted, pairs.limits),
        style.line((ends, ends), style.FITTED, line_width=1),
        style.dots((pairs.fitted, pairs.observed), style.OBSERVED, size=5),
    ]
    x_label, y_label = f"Model ({units})", f"Record ({units})"
    return style.chart(layers, title, x_label, y_label, height, xlim=ends, ylim=ends)


def occurrence(x: Floats, observed: Floats, fitted: Floats, unit: str) -> Any:
    layers = [
        style.dots((x, observed), style.OBSERVED, "Record", size=6),
        style.dots((x, fitted), style.LIFTED, "Model", marker="dash", size=16, line_width=2.5),
    ]
    xlim, ylim = style.limits(x), style.limits(0, np.r_[observed, fitted] * 1.3)
    title = f"Storms by {unit.lower()}"
    return style.chart(layers, title, unit, "Storms (count)", legend_cols=2, xlim=xlim, ylim=ylim)


def coefficients(table: pd.DataFrame) -> Any:
    """Plot the extremal coefficients of a square's average and maximum, by its area."""
    area = table.index.to_numpy()
    layers = [
        style.line((area, table["average"]), style.OBSERVED, "Average"),
        style.line((area, table["maximum"]), style.LIFTED, "Maximum"),
    ]
    xlim = style.limits(area, log=True)
    ylim = style.limits(table[["average", "maximum"]].to_numpy(), 1, log=True)
    options: dict[str, Any] = {"xlim": xlim, "ylim": ylim, "logx": True, "logy": True}
    return style.chart(layers, "Extremal coefficients", "Area (km²)", "θ (no unit)", **options)


def reduction(
    model: pd.DataFrame, record: pd.DataFrame, periods: tuple[str, str], units: str | None
) -> Any:
    """Plot areal reduction as factors, or with `units` as differences (if zero is arbitrary)."""
    name = "difference" if units else "factor"
    area, curves = model.index.to_numpy(), (model[name], model[f"design_{name}"])
    layers = [
        style.line((area, curve), colour, f"Model, {period}")
        for curve, period, colour in zip(curves, periods, style.SERIES, strict=False)
    ]
    observed = record.index, record[name]
    options: dict[str, Any] = {
        "xlim": style.limits(area, record.index.to_numpy(), log=True),
        "ylim": style.limits(*(series.to_numpy() for series in (*curves, record[name]))),
        "legend_position": "bottom_left",
    }
    label = f"Area less point ({units})" if units else "Area over point (factor)"
    layers.append(style.dots(observed, style.OBSERVED, f"Record, {periods[0]}", size=7))
    return style.chart(layers, "Areal reduction", "Area (km²)", label, logx=True, **options)


def madogram(table: pd.DataFrame) -> Any:
    km = table["distance_km"].to_numpy()
    layers = [
        style.dots((km, table["empirical"]), style.OBSERVED, size=3, alpha=0.4),
        style.line((km, table["fitted"]), style.LIFTED, line_width=2.5),
    ]
    label, xlim, ylim = "Extremal coefficient θ (no unit)", style.limits(0, km), (0.95, 2.2)
    return style.chart(layers, "F-madogram", "Distance (km)", label, 280, xlim=xlim, ylim=ylim)


def prediction(drawn: Floats, years: Floats, observed: float, title: str, units: str) -> Any:
    """Plot the distributions of the draws and of all years, and mark what was observed."""
    layers = [
        style.line(_staircase(years), style.MUTED, "All years"),
        style.line(_staircase(drawn), style.OBSERVED, "Fields"),
        style.upright(observed if np.isfinite(observed) else None, (0, 1)),
    ]
    options: dict[str, Any] = {"xlim": style.limits(drawn, years), "ylim": (0, 1.25)}
    return style.chart(layers, title, f"Maximum ({units})", "Share below", legend_cols=2, **options)


def _staircase(sample: Floats) -> tuple[Floats, Floats]:
    """Give the corners of a sample's empirical distribution function."""
    return np.repeat(np.sort(sample), 2), np.repeat(np.linspace(0, 1, len(sample) + 1), 2)[1:-1]
