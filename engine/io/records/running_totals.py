"""This module recognises rain that is written as the total so far, and takes its differences."""

from dataclasses import dataclass

import numpy as np

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.time_axis import TimeAxis
from stormlift.engine.runtime.errors import Unclear
from stormlift.engine.runtime.tasks import spans

# Packed totals wobble by up to this from step to step.
_NOISE_MM = 0.02
_MOST_DIP_MM, _MOST_AFTER_RESET_MM = 1.0, 20.0
_BACK_WITHIN = 1.1
_RESET_HOURS = (24, 12, 6, 3, 1)
# Ordinary rain falls off about as often as it rises, so it never rises this often unopposed.
_FEWEST_RISES = 16
_STRETCH_SECONDS = 10 * 86400


@dataclass(frozen=True)
class Running:
    period: int | None = None
    """Totals reset every so many steps. With None, they start afresh wherever they fall."""
    phase: int = 0

    def differences(self, totals: Floats, steps: range) -> Floats:
        """Give the rain of each step. `totals` begin two steps before `steps`."""
        earlier, before, now = totals[:-2], totals[1:-1], totals[2:]
        gains = now - before
        reset = gains < -_dip(before)
        # A total that fell and is back where it was had only dipped, or dropped out.
        is_back = (before < earlier - _NOISE_MM) & (now >= earlier - _NOISE_MM)
        is_back &= (before >= earlier - _dip(earlier)) | (now < _BACK_WITHIN * earlier)
        if self.period:
            phases = (np.array(steps)[:, None] - self.phase) % self.period
            gains = np.where(is_back & (phases != 1), now - earlier, gains)
            gains[reset] = np.nan
            reset = phases == 0
        else:
            gains = np.where(is_back, now - earlier, gains)
            # What is left in a gauge that was partly emptied is no rain.
            is_unknown = reset & (now > np.maximum(_MOST_AFTER_RESET_MM, 0.1 * before))
            gains[is_unknown], reset = np.nan, reset & ~is_unknown
        # Rounding gives back the ties and zeros that adding up in few digits has blurred.
        rain: Floats = np.round(np.maximum(np.where(reset, now, gains), 0), 4)
        return rain

    def note(self, time: TimeAxis) -> str:
        when = "wherever they fall"
        if self.period:
            clock = time.iso(self.phase)[11:16]
            period = wording.duration(self.period * time.step_hours)
            when = f"every {period}, at the step stamped {clock}"
        return (
            f"The values are running totals, which start afresh {when}: took their differences. "
            "(‹totals=step› reads them as written.)"
        )


def _dip(totals: Floats) -> Floats:
    """Give the fall that is still a gauge's noise or evaporation, and no reset."""
    return np.asarray(np.clip(0.05 * totals, _NOISE_MM, _MOST_DIP_MM))


def moves(values: Floats) -> Ints:
    """Count the wet sites that rise, hold and fall, at each step but the first."""
    gains = np.where(values[:-1] > _NOISE_MM, np.diff(values, axis=0), np.nan)
    dip = _dip(values[:-1])
    kinds = gains > _NOISE_MM, (gains <= _NOISE_MM) & (gains >= -dip), gains < -dip
    return np.column_stack([kind.sum(axis=1) for kind in kinds])


def _telling(counts: Ints) -> bool:
    """Tell whether there are too many rises for chance, at many steps or at many sites."""
    rises, holds, falls = counts.T
    widely = rises.sum() >= 100 and holds.any() and not falls.any()
    return bool(np.count_nonzero(rises) >= (3 if widely else _FEWEST_RISES))


def recognised(counts: Ints, time: TimeAxis, said: bool) -> tuple[Running | None, list[str]]:
    """Tell from every step's `moves` whether the values are running totals, with warnings.

    With `said`, the user has said that they are.
    """
    if running := _resetting(counts, 0, time, said):
        return running, []
    for span in () if said else spans(len(counts), max(_STRETCH_SECONDS // time.step_seconds, 1)):
        if _resetting(counts[span.start : span.stop], span.start, time, said):
            raise Unclear(
                f"Around {time.label(span.start)} the values are running totals, but elsewhere "
                "they are not. Convert all to one kind, or keep the dates of one (‹dates›); if "
                "none are, give ‹totals=step›.",
                "dates",
            )
    rises, holds, falls = counts.T
    if said:
        return Running(), []
    if not _telling(counts) or falls.sum() > 0.25 * rises.sum():
        return None, []
    doubt = "The values nearly always rise or hold, as running totals do"
    if holds.sum() < 0.2 * rises.sum():  # No real total rises without pause.
        return None, [f"{doubt}, but were read as written. If they are, give ‹totals=running›."]
    if falls.sum() > 0.002 * rises.sum():
        raise Unclear(
            f"{doubt}, but fall at no fixed hour. Say which they are with ‹totals›: running (and "
            "starting afresh at each fall), or step.",
            "totals",
            ("running", "step"),
        )
    return Running(), []


def _resetting(counts: Ints, first: int, time: TimeAxis, said: bool) -> Running | None:
    """Look for a reset at a fixed hour, in these moves from step `first` on."""
    rises, _, falls = counts.T
    for hours in _RESET_HOURS:
        period, rest = divmod(3600 * hours, time.step_seconds)
        if period < 2 or rest or not falls.any():
            continue
        phases = (first + np.arange(len(counts))) % period
        phase = int(np.bincount(phases, falls).argmax())
        between = phases != phase
        unopposed = falls[between].sum() <= 0.002 * rises[between].sum()
        # Totals that reset by the month or at random would pass too, but most resets must show.
        resetting = falls[~between].sum() > 0.25 * counts[~between].sum()
        if unopposed and resetting and (said or _telling(counts[between])):
            return Running(period, phase)
    return None
