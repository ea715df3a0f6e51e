"""Time as a step number with an origin and a calendar."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

import cftime
import numpy as np

from stormlift.engine.core.arrays import Ints
from stormlift.engine.runtime.lazy import lazy

_FEBRUARY_DAYS = {"noleap": 28.0, "all_leap": 29.0}


@dataclass(frozen=True)
class TimeAxis:
    """The steps are evenly spaced, and never cut or spliced: an absent step keeps its number."""

    origin: cftime.datetime
    """This is the stamp of step 0, and carries the calendar."""
    step_seconds: int
    steps: int
    stamp: Literal["start", "end"] | None = None
    """It tells which end of its step a stamp marks, where that is known."""
    step_assumed: bool = False
    """This is true for a lone step whose length nothing gives."""

    @property
    def calendar(self) -> str:
        return str(self.origin.calendar)

    @property
    def step_hours(self) -> float:
        return self.step_seconds / 3600

    def date(self, step: int) -> cftime.datetime:
        return self.origin + timedelta(seconds=int(step) * self.step_seconds)

    def step_at(self, date: cftime.datetime) -> int:
        in_calendar = cftime.datetime(*date.timetuple()[:6], calendar=self.calendar)
        return round(float((in_calendar - self.origin).total_seconds()) / self.step_seconds)

    def iso(self, step: int) -> str:
        return str(self.date(step).isoformat())

    def label(self, step: int) -> str:
        """Write a step's stamp, without a time of day where steps are whole days."""
        return self.iso(step)[: 16 if self.step_seconds % 86400 else 10].replace("T", " ")

    @lazy
    def month_numbers(self) -> Ints:
        """Give each step's month, counted from January of year 0."""
        first = 12 * (self.origin.year - 1)
        numbers = np.arange(max(first, 12), 12 * (self.date(self.steps).year + 1))
        starts = [
            cftime.datetime(number // 12, number % 12 + 1, 1, calendar=self.calendar)
            for number in numbers.tolist()
        ]
        edges = [(start - self.origin).total_seconds() for start in starts]
        # A step that is stamped at its end belongs to the month of its middle.
        shift = 0.5 if self.stamp == "end" else 0.0
        seconds = (np.arange(self.steps) - shift) * self.step_seconds
        return numbers[np.maximum(np.searchsorted(edges, seconds, side="right") - 1, 0)]

    @property
    def months(self) -> Ints:
        return self.month_numbers % 12 + 1

    def steps_in(self, months: Collection[int] = range(1, 13)) -> float:
        """Count the steps that these months hold in an average year."""
        february = _FEBRUARY_DAYS.get(self.calendar, 28.25)
        days = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
        total = sum(30 if self.calendar == "360_day" else days[month - 1] for month in months)
        return total * 86400 / self.step_seconds
