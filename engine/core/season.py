"""Which steps count, and how many years they make."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Mask
from stormlift.engine.core.time_axis import TimeAxis
from stormlift.engine.runtime.errors import StudyError


@dataclass(frozen=True)
class Season:
    months: tuple[int, ...]
    in_months: Mask
    """It marks the steps in those months of the chosen years."""
    selected: Mask
    """It marks those of them that hold data."""
    steps_per_year: float

    @property
    def years(self) -> float:
        return float(self.selected.sum()) / self.steps_per_year


def select_season(
    time: TimeAxis,
    observed: Mask,
    months: Collection[int] | None = None,
    years: tuple[int, int] | None = None,
) -> Season:
    """Select the chosen months, less those that a record of two or more years never has."""
    in_years = np.ones(time.steps, dtype=bool)
    if years:
        in_years = (time.month_numbers // 12 >= years[0]) & (time.month_numbers // 12 <= years[1])
        observed = observed & in_years
        if not observed.any():
            raise StudyError(
                f"The record has no data from {years[0]} to {years[1]}. Choose years (‹years›) "
                f"from {time.origin.year} to {time.date(time.steps - 1).year}."
            )
    chosen = set(months or range(1, 13))
    if time.steps >= 2 * time.steps_in() - 86400 / time.step_seconds:
        numbers, counts = np.unique(time.month_numbers[observed], return_counts=True)
        # A lone step is a stamp at the season's closing midnight, not a month of data.
        chosen &= {int(number) % 12 + 1 for number in numbers[counts >= min(2, counts.max())]}
    in_months = np.isin(time.months, list(chosen)) & in_years
    selected = observed & in_months
    if not selected.any():
        held = wording.season(set(time.months[observed].tolist()))
        raise StudyError(
            f"The record has no data in {wording.season(months or ())}. "
            f"Choose months (‹months›) from those that it holds: {held}."
        )
    return Season(tuple(sorted(chosen)), in_months, selected, time.steps_in(chosen))
