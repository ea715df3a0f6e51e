"""Plot one cell's tail fit, return levels and scenario spread."""

from typing import Any

import holoviews as hv
import numpy as np

from stormlift.components.plots import style
from stormlift.engine.core.arrays import Floats
from stormlift.engine.storms.checks.cell import CellTail, ThresholdChoice
from stormlift.engine.storms.truth import Line


def tail_fit(tail: CellTail, units: str) -> Any:
    ends = style.limits(tail.observed, tail.fitted)
    layers = [
        style.band(tail.fitted, tail.band),
        style.line((ends, ends), style.FITTED, line_width=1),
        style.dots((tail.fitted, tail.observed), style.OBSERVED, size=5, alpha=0.7),
    ]
    x_label, y_label = f"Fitted quantile ({units})", f"Observed ({units})"
    return style.chart(
        layers, "Tail fit, with its 95% band", x_label, y_label, xlim=ends, ylim=ends
    )


def return_levels(
    tail: CellTail, by_peaks: Floats, units: str, step: str, truth: Line | None = None
) -> Any:
    """`by_peaks` holds the depths from the cell's storm peaks, at the tail's return periods."""
    fitted, observed = (tail.years, tail.levels), (tail.observed_years, tail.observed)
    layers = [
        style.line((tail.years, by_peaks), style.LIFTED, "From storm peaks"),
        style.line(fitted, style.FITTED, "Margin's tail", line_dash="dashed", line_width=1.5),
        *style.true_line(truth),
        style.dots(observed, style.OBSERVED, "Observed", size=5, alpha=0.7),
    ]
    return style.chart(
        layers,
        f"Return levels of single steps ({step})",
        "Return period (years)",
        f"Level ({units})",
        logx=True,
        xlim=style.limits(tail.years, tail.observed_years, log=True, margin=0.02),
        ylim=style.limits(by_peaks, tail.levels, tail.observed, *(truth or ())[1:]),
    )


def scenario_spread(values: Floats, label: str) -> Any:
    counts, edges = np.histogram(values[np.isfinite(values)].astype(float), bins=20)
    bars = hv.Histogram((edges, counts)).opts(color=style.LIFTED, line_color="white")
    xlim, ylim = style.limits(edges, margin=0.02), (0, 1.08 * max(counts.max(), 1))
    title = "Spread of the scenarios"
    return style.chart([bars], title, label, "Scenarios (count)", xlim=xlim, ylim=ylim)


def by_threshold(
    choice: ThresholdChoice,
    values: Floats,
    errors: Floats,
    threshold: float,
    title: str,
    labels: tuple[str, str],
) -> Any:
    """Plot an estimate and its 95% band against the threshold, with the one in use marked."""
    limits = values + 1.96 * np.outer([-1, 1], errors)
    ends = style.limits(values, limits)
    layers = [
        style.band(choice.thresholds, limits, style.OBSERVED),
        style.line((choice.thresholds, values), style.OBSERVED),
        style.upright(threshold, ends),
    ]
    return style.chart(
        layers, title, *labels, xlim=style.limits(choice.thresholds, threshold), ylim=ends
    )
