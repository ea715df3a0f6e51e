"""A fitted model of dependence, against the data."""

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
    for (name, own), colour in zip(groups.items(), style.SERIES, strict=False):
        layers += [
            hv.Curve((own["x"], own["fitted"]), label=name).opts(color=colour),
            hv.Scatter((own["x"], own["empirical"])).opts(color=colour, size=5),
        ]
    reach = style.limits(0, *(own["x"].to_numpy() for own in groups.values()))
    options: dict[str, Any] = {"xlim": reach, "ylim": (-0.03, 1.2), "legend_cols": 5}
    layers = [*layers, *style.true_line(truth, "Truth, for the rarest storms")] or [hv.Curve([])]
    return style.chart(layers, title, along, "Extremogram (probability)", 250, **options)


def quantiles(own: Quantiles, title: str, units: str, height: int = 230) -> Any:
    ends = style.limits(own.observed, own.fitted)
    layers = [
        style.band(own.fitted, own.limits),
        hv.Curve((ends, ends)).opts(color=style.FITTED, line_width=1),
        hv.Scatter((own.fitted, own.observed)).opts(color=style.OBSERVED, size=5),
    ]
    labels = f"Model ({units})", f"Record ({units})"
    return style.chart(layers, title, *labels, height, xlim=ends, ylim=ends)


def occurrence(x: Floats, observed: Floats, fitted: Floats, unit: str) -> Any:
    layers = [
        hv.Scatter((x, observed), label="Record").opts(color=style.OBSERVED, size=6),
        hv.Scatter((x, fitted), label="Model").opts(
            color=style.LIFTED, marker="dash", size=16, line_width=2.5
        ),
    ]
    options: dict[str, Any] = {
        "xlim": style.limits(x),
        "ylim": style.limits(0, np.r_[observed, fitted] * 1.3),
    }
    title = f"Storms by {unit.lower()}"
    return style.chart(layers, title, unit, "Storms (count)", legend_cols=2, **options)


def coefficients(table: pd.DataFrame) -> Any:
    """The extremal coefficients of a square's average and maximum, by its area."""
    area = table.index.to_numpy()
    layers = [
        hv.Curve((area, table[name]), label=name.capitalize()).opts(color=colour)
        for name, colour in (("average", style.OBSERVED), ("maximum", style.LIFTED))
    ]
    ylim = style.limits(table[["average", "maximum"]].to_numpy(), 1, log=True)
    options: dict[str, Any] = {"xlim": style.limits(area, log=True), "ylim": ylim}
    labels = "Extremal coefficients", "Area (km²)", "θ (no unit)"
    return style.chart(layers, *labels, logx=True, logy=True, **options)


def reduction(
    model: pd.DataFrame, record: pd.DataFrame, periods: tuple[str, str], units: str | None
) -> Any:
    """As factors; or with `units`, as differences, for a quantity with no true zero."""
    name = "difference" if units else "factor"
    area, curves = model.index.to_numpy(), (model[name], model[f"design_{name}"])
    layers = [
        hv.Curve((area, curve), label=f"Model, {period}").opts(color=colour)
        for curve, period, colour in zip(curves, periods, style.SERIES, strict=False)
    ]
    dots = hv.Scatter((record.index, record[name]), label=f"Record, {periods[0]}")
    options: dict[str, Any] = {
        "xlim": style.limits(area, record.index.to_numpy(), log=True),
        "ylim": style.limits(*(own.to_numpy() for own in (*curves, record[name]))),
        "legend_position": "bottom_left",
    }
    y = f"Area less point ({units})" if units else "Area over point (factor)"
    layers.append(dots.opts(color=style.OBSERVED, size=7))
    return style.chart(layers, "Areal reduction", "Area (km²)", y, logx=True, **options)


def madogram(table: pd.DataFrame) -> Any:
    km = table["distance_km"].to_numpy()
    layers = [
        hv.Scatter((km, table["empirical"])).opts(color=style.OBSERVED, size=3, alpha=0.4),
        hv.Curve((km, table["fitted"])).opts(color=style.LIFTED, line_width=2.5),
    ]
    labels = "F-madogram", "Distance (km)", "Extremal coefficient θ (no unit)"
    return style.chart(layers, *labels, 280, xlim=style.limits(0, km), ylim=(0.95, 2.2))


def prediction(drawn: Floats, years: Floats, observed: float, title: str, units: str) -> Any:
    """The distribution of the draws and of all years, and what was observed."""
    layers = []
    for own, label, colour in (
        (years, "All years", style.MUTED),
        (drawn, "Fields", style.OBSERVED),
    ):
        shares = np.repeat(np.linspace(0, 1, len(own) + 1), 2)[1:-1]
        layers.append(
            hv.Curve((np.repeat(np.sort(own), 2), shares), label=label).opts(color=colour)
        )
    layers.append(style.upright(observed if np.isfinite(observed) else None, (0, 1)))
    options: dict[str, Any] = {"xlim": style.limits(drawn, years), "ylim": (0, 1.25)}
    return style.chart(layers, title, f"Maximum ({units})", "Share below", legend_cols=2, **options)
