"""Put a river's floods on the record's time axis."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints, Mask, divide
from stormlift.engine.core.time_axis import TimeAxis
from stormlift.engine.io.inputs.river import River
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.storms.design.estimators import ArealRain
from stormlift.engine.storms.episodes.search import decluster

PER_YEAR = 2
FEWEST, USUAL_FEWEST = 3, 6
_APART_HOURS_IF_DAILY, _APART_HOURS = 168, 72
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


@dataclass(frozen=True, eq=False)
class Floods:
    steps: Ints
    """Each flood peaks at this step. The largest come first, if their sizes are known."""
    spread: int
    """A date that is coarser than the record's steps may mean any of so many, from that one on."""
    flows: Floats | None
    """It gives the discharge at each of the record's steps, or NaN."""
    shared: Mask
    """Both the rain and the river are known at these steps."""
    years: float
    apart: int
    """Peaks within so many steps are one flood."""
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.steps)

    @classmethod
    def of(cls, river: River, rain: ArealRain, count: int | None) -> "Floods":
        time, notes = rain.record.time, list(river.notes)
        if not rain.record.quantity.adds_up:
            raise StudyError("Floods are matched to rain. Choose that variable (‹variable›).")
        steps, spread = _steps_of(river, time), max(river.step_seconds // time.step_seconds, 1)
        has_rain = rain.season.selected & ~np.isnan(rain.series)
        daily = max(river.step_seconds, time.step_seconds) >= 86400
        apart = max(round((_APART_HOURS_IF_DAILY if daily else _APART_HOURS) / time.step_hours), 1)
        inside = (steps >= 0) & (steps < time.steps)
        if river.flows is None:
            flows, peaks = None, np.unique(steps[inside][has_rain[steps[inside]]])
            shared = has_rain & _years_spanned(time, peaks)
            if left_out := len(steps) - len(peaks):
                notes.append(
                    f"Left out {wording.counted(left_out, 'listed flood')}: outside the record, in "
                    "one of its gaps, or in the same step as another."
                )
        else:
            flows = _on_axis(river.flows[inside], steps[inside], spread, time.steps)
            shared = has_rain & ~np.isnan(flows)
            usual = max(round(PER_YEAR * shared.sum() / rain.season.steps_per_year), USUAL_FEWEST)
            peaks = _peaks(flows, shared, apart, count or usual)
            peaks -= (peaks - steps[0]) % spread
            if 2 * river.step_seconds <= time.step_seconds:
                step = wording.duration(time.step_hours)
                notes.append(f"Discharge is averaged over {step}, as the rain is.")
        if len(peaks) < FEWEST:
            first, last = np.datetime_as_string(river.dates[[0, -1]], "D")
            raise StudyError(
                f"{river.name} runs from {first} to {last}, and the record from {time.label(0)} to "
                f"{time.label(time.steps - 1)}. They share {wording.counted(len(peaks), 'flood')}, "
                f"and it takes {FEWEST}. Give floods of the record's years (‹floods›)."
            )
        years = float(shared.sum() / rain.season.steps_per_year)
        return cls(np.maximum(peaks, 0), spread, flows, shared, years, apart, tuple(notes))


def _steps_of(river: River, time: TimeAxis) -> Ints:
    if time.calendar not in _REAL_CALENDARS:
        raise StudyError(
            f"The record has a model's calendar ({time.calendar}), so its storms are not those of "
            "the river's dates. Use observed rain."
        )
    origin = np.datetime64(time.iso(0), "s")
    if time.step_seconds == 86400 and river.step_seconds == 86400:
        origin = origin.astype("datetime64[D]")  # Days stamped at other hours are the same days.
    elif time.stamp == "end" and river.step_seconds < time.step_seconds:
        origin = origin - time.step_seconds + 1
    return np.asarray((river.dates - origin).astype(int) // time.step_seconds)


def _on_axis(flows: Floats, steps: Ints, spread: int, length: int) -> Floats:
    """Average finer values over each step, and repeat coarser ones."""
    covered = np.minimum(steps[:, None] + np.arange(spread), length - 1).ravel()
    totals = np.bincount(covered, np.repeat(flows, spread), length).astype(float)
    return divide(totals, np.bincount(covered, minlength=length))


def _peaks(flows: Floats, shared: Mask, apart: int, count: int) -> Ints:
    """A peak tops all flows near it, so that a long recession is not taken for a second flood."""
    filled = np.nan_to_num(flows)
    is_peak = shared & (filled > 0) & (filled >= maximum_filter1d(filled, 2 * apart + 1))
    return decluster(np.where(is_peak, flows, np.nan), apart, count)


def _years_spanned(time: TimeAxis, steps: Ints) -> Mask:
    """A list is taken to be complete from the year of its first flood to that of its last."""
    if len(steps) == 0:
        return np.zeros(time.steps, dtype=bool)
    years = time.month_numbers // 12
    return np.asarray((years >= years[steps[0]]) & (years <= years[steps[-1]]))
