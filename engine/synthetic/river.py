"""A synthetic river, whose floods follow from rain by a known rule."""

import numpy as np

from stormlift.engine.core.arrays import Floats, window_sums

SYNTHETIC_RIVER = "synthetic"
_HOURS_IF_DAILY, _HOURS = 120, 6
AREA_KM2, _RUNOFF_SHARE, _BASEFLOW = 500, 0.4, 5.0
_NOISE = 0.1


def memory_hours(step_hours: float) -> float:
    """The river answers to the rain of so many hours."""
    return max(_HOURS_IF_DAILY if step_hours >= 12 else _HOURS, step_hours)


def synthetic_flows(rain: Floats, step_hours: float) -> tuple[Floats, str]:
    """Give a discharge that follows the recent rain one step late, with noise; and a note."""
    hours = memory_hours(step_hours)
    steps = round(hours / step_hours)
    recent = np.append(0, window_sums(np.nan_to_num(rain), steps)[:-1])
    noise = window_sums(np.random.default_rng(0).normal(0, _NOISE, len(rain)), steps) / np.sqrt(
        steps
    )
    flows = _BASEFLOW + _RUNOFF_SHARE * AREA_KM2 * recent / hours / 3.6 * np.exp(noise)
    note = f"This river is synthetic, and shows no real floods. It is as if {AREA_KM2} km² fed it."
    return flows, note
