"""Threshold stability and tail dependence."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np

from stormlift.components.plots import style
from stormlift.engine.core.arrays import Floats
from stormlift.engine.storms.checks.chi import Chi
from stormlift.engine.storms.checks.stability import Stability, TailIndex
from stormlift.engine.storms.truth import Line

HEIGHT = 205
_SIZE = "Size of the storm, 1 − u/ℓ"
_TAP = " (tap to set the threshold)"
_UNIT = (-0.03, 1.03)
_SUMMARIES = {
    "f_0": ("Stability: dry share", "f_0 (share)"),
    "f_q95": ("Stability: share outside the core", "f_q95 (share)"),
    "sd_root": ("Stability: unevenness", "sd(√Y) (no unit)"),
}


def _storms(x: Any, y: Any, selected: int | None) -> list[Any]:
    chosen = [] if selected is None else [(x[selected], y[selected])]
    return [hv.Scatter((x, y)).opts(color=style.OBSERVED, size=6, alpha=0.7), style.ring(*chosen)]


def summary(stability: Stability, name: str, selected: int | None) -> Any:
    own, (title, label) = stability.summaries[name], _SUMMARIES[name]
    smooth = hv.Curve((own.smooth_at, own.smooth)).opts(color=style.LIFTED)
    layers = [smooth, *_storms(stability.size, own.values, selected)]
    return style.chart(
        layers, title, _SIZE, label, HEIGHT, xlim=_UNIT, ylim=style.limits(own.values)
    )


def qq(stability: Stability, selected: int | None) -> Any:
    layers = [
        style.band(stability.expected, stability.band),
        hv.Curve([(0, 0), (1, 1)]).opts(color=style.FITTED, line_width=1),
        *_storms(stability.expected, stability.size, selected),
    ]
    labels = "Expected 1 − u/ℓ", "Observed 1 − u/ℓ"
    return style.chart(
        layers, "Stability: are costs Pareto?", *labels, HEIGHT, xlim=_UNIT, ylim=_UNIT
    )


def hill(tail: TailIndex, tappable: bool = True) -> Any:
    top = float(np.clip(1.2 * tail.band[1, len(tail.counts) // 10 :].max(), 2, 5))
    behind = [
        style.band(tail.counts.astype(float), tail.band, style.OBSERVED),
        hv.Curve((tail.counts[[0, -1]], [1, 1])).opts(color=style.FITTED, line_width=1),
    ]
    return _by_count(tail, tail.hill, top, "Hill estimate" + _TAP * tappable, "Tail index", behind)


def theta(tail: TailIndex, tappable: bool = True) -> Any:
    return _by_count(
        tail, tail.theta, 1.15 * float(tail.theta.max()), "Coefficient θ" + _TAP * tappable, "θ", []
    )


def _by_count(
    tail: TailIndex, values: Floats, top: float, title: str, name: str, behind: list[Any]
) -> Any:
    counts = tail.counts.astype(float)
    line = hv.Curve((counts, values)).opts(color=style.OBSERVED)
    layers = [*behind, line, style.upright(counts[tail.own], (0, top))]
    texts = title, "Episodes (count)", f"{name} (no unit)"
    return style.chart(
        layers, *texts, HEIGHT, xlim=style.limits(counts, margin=0.02), ylim=(0, top)
    )


def chi(
    levels: list[Chi], chosen: float | None, title: str, label: str, truths: Sequence[Line] = ()
) -> Any:
    """`chosen` marks the radius or the duration."""
    layers = []
    for own, colour in zip(levels, style.SERIES, strict=False):
        layers += [
            hv.Scatter((own.pair_km, own.pair_chi)).opts(
                color=colour, size=2, alpha=0.12, line_alpha=0
            ),
            style.band(own.apart, own.band, colour),
            hv.Curve((own.apart, own.chi), label=f"Level {own.level:g}").opts(color=colour),
        ]
    for line, colour in zip(truths, style.SERIES, strict=False):
        layers += [
            own.opts(color=colour)
            for own in style.true_line(line, "" if line is not truths[0] else "Truth")
        ]
    farthest = style.limits(0, chosen or 0, *(own.apart for own in levels), margin=0.02)[1]
    layers.append(style.upright(chosen, _UNIT))
    options = {"xlim": (0, farthest), "ylim": _UNIT, "legend_position": "top_right"}
    return style.chart(layers, title, label, "χ (probability)", HEIGHT, **options)
