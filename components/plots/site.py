"""Plot storms over time, which a record of one site shows in place of maps."""

from typing import Any

import numpy as np

from stormlift.components.plots import style
from stormlift.components.plots.basemap import joined
from stormlift.engine import Analysis
from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.quantity import Quantity

_FEWEST_STEPS_AROUND = 6


def storm_hyetograph(analysis: Analysis, episode: int, title: str) -> Any:
    """Draw an episode beside its lifted twin, amid the steps that came before and after it."""
    record, steps = analysis.record, analysis.functional.steps
    quantity, hours = record.quantity, record.time.step_hours
    around, stop = max(steps // 2, _FEWEST_STEPS_AROUND), int(analysis.episodes.ends[episode]) + 1
    outside = record.values.padded(stop - steps - around, stop + around)[:, 0]
    outside[around:-around] = np.nan
    observed, lifted = analysis.twins.observed(episode)[:, 0], analysis.twins.twin(episode)[:, 0]
    base = 0.0 if quantity.zero_is_dry else style.limits(outside, observed, lifted)[0]
    unit, step = _time_unit(hours)

    def bars(values: Floats, first: float, width: float, label: str, colour: str) -> Any:
        present = ~np.isnan(values)
        left = step * (first + np.flatnonzero(present))
        corners = (left, np.full(len(left), base), left + width * step, values[present])
        return style.bars(corners, colour, label)

    source = "Synthetic" if record.synthetic else "Observed"
    return style.chart(
        [
            bars(observed, 0.08, 0.42, source, style.OBSERVED),
            bars(lifted, 0.5, 0.42, "Lifted", style.LIFTED),
            bars(outside, 0.08 - around, 0.84, "Before and after", style.MUTED),
        ],
        title,
        f"Time since the storm began ({unit})",
        f"{quantity.units} per step" if quantity.adds_up else quantity.units,
        xlim=(-around * step, (steps + around) * step),
        ylim=(base, style.limits(outside, observed, lifted, base, margin=0.28)[1]),
        legend_cols=3,
    )


def scenario_courses(storms: Floats, step_hours: float, quantity: Quantity) -> Any:
    """Draw a line for each of `storms`, over (scenario, step). Rain is summed as it falls."""
    unit, step = _time_unit(step_hours)
    times, label = step * (np.arange(storms.shape[1]) + 0.5), quantity.units
    if quantity.adds_up:
        storms = np.pad(np.nancumsum(storms, axis=1), ((0, 0), (1, 0)))
        times, label = step * np.arange(storms.shape[1]), f"Rain so far ({quantity.units})"
    lines = joined([np.column_stack([times, storm]) for storm in storms])
    return style.chart(
        [style.line(lines, style.LIFTED, alpha=0.4, line_width=1)],
        f"How {len(storms):,} of the scenarios unfold",
        f"Time since the storm began ({unit})",
        label,
        xlim=style.limits(times, margin=0),
        ylim=style.limits(storms),
    )


def _time_unit(step_hours: float) -> tuple[str, float]:
    """Choose the unit of a time axis, and give the length of a step in it."""
    if step_hours >= 24:
        return "days", step_hours / 24
    return ("h", step_hours) if step_hours >= 1 else ("min", 60 * step_hours)
