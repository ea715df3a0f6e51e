"""Plot scenarios over the design curves: one storm by duration, or a rated set by rarity."""

from typing import Any

import numpy as np
import pandas as pd

from stormlift.components.plots import style
from stormlift.components.plots.basemap import joined
from stormlift.engine import Analysis
from stormlift.engine.core.scenario_columns import bursts_in
from stormlift.engine.core.wording import duration

_CURVE_YEARS = (2, 10, 100, 1000)
_CURVE_COLOURS = (style.SERIES[5], style.SERIES[0], style.SERIES[2], style.FITTED)
_MOST_STORMS = 60


def storm_depths(analysis: Analysis, scenario: int | None) -> Any:
    """Draw each scenario's largest depth in every duration. The selected one stands out."""
    table, quantity = analysis.scenarios().table, analysis.record.quantity
    yardstick, bursts = analysis.ensemble.parts[-1].generator.future_yardstick, bursts_in(table)
    assert yardstick is not None
    hours, depths = (
        np.array(list(bursts)),
        table[[names[0] for names in bursts.values()]].to_numpy(),
    )
    shown = depths[np.linspace(0, len(depths) - 1, min(len(depths), _MOST_STORMS)).astype(int)]
    if len(hours) > 1:
        lines = joined([np.column_stack([hours, storm])[~np.isnan(storm)] for storm in shown])
        layers = [style.line(lines, style.MUTED, "Scenarios ", alpha=0.35, line_width=1)]
    else:
        layers = [style.dots((np.repeat(hours, len(shown)), shown[:, 0]), style.MUTED, "Scenarios")]
    curve_hours = np.array(list(yardstick.curves)) * yardstick.step_seconds / 3600
    levels = np.array([curve.level(np.array(_CURVE_YEARS)) for curve in yardstick.curves.values()])
    for years, colour, level in zip(_CURVE_YEARS, _CURVE_COLOURS, levels.T, strict=True):
        points = (curve_hours, level)
        if len(curve_hours) == 1:  # One duration has no curve, so a short line marks its level.
            points = (curve_hours * [0.95, 1.05], np.repeat(level, 2))
        layers.append(style.line(points, colour, f"Design, {years:,} y", line_dash="dashed"))
    drawn = [shown, levels]
    if scenario is not None:
        known = ~np.isnan(depths[scenario])
        points = hours[known], depths[scenario][known]
        layers += [
            style.line(points, style.LIFTED, f"Scenario {scenario}", line_width=3),
            style.dots(points, style.LIFTED, size=7),
        ]
        drawn.append(points[1])
    area = analysis.design.lifted.functional.support.phrase
    options = {
        "logx": True,
        "xlim": style.limits(hours, 0.93 * hours[0], 1.07 * hours[-1], log=True, margin=0.02),
        "ylim": style.limits(*drawn, margin=0.08),
        "legend_position": "top_left" if quantity.adds_up else "bottom_left",
        "legend_cols": 2,
    }
    title = quantity.worded(f"Largest depths {area}")
    label = quantity.worded(f"Depth ({quantity.units})")
    return style.chart(layers, title, "Duration (h)", label, 340, **options)


def set_curves(rows: pd.DataFrame, units: str) -> Any:
    """Draw a rated set's curves at one place as dots, on the design curves as lines."""
    layers, by_duration = [], list(rows.groupby("duration_hours"))
    for number, (hours, curve) in enumerate(reversed(by_duration)):
        colour, years = style.SERIES[number % len(style.SERIES)], curve["return_period"].to_numpy()
        layers += [
            style.line((years, curve["design"].to_numpy()), colour, f"{duration(hours)} "),
            style.dots((years, curve["level"].to_numpy()), colour, size=7),
        ]
    options = {
        "logx": True,
        "xlim": style.limits(rows["return_period"].to_numpy(), log=True),
        "ylim": style.limits(rows[["design", "level"]].to_numpy(), 0.0, margin=0.04),
        "legend_cols": 2,
    }
    title = f"The set (dots) on the design curves {rows['place'].iloc[0]}"
    return style.chart(layers, title, "Return period (years)", f"Depth ({units})", 340, **options)
