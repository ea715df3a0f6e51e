"""A cost functional takes a statistic over a support and over a window that looks back in time."""

from dataclasses import dataclass, replace

import numpy as np

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints, Values, in_windows
from stormlift.engine.core.record import Record
from stormlift.engine.core.time_axis import TimeAxis
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.storms.statistics.base import Statistic, Windows
from stormlift.engine.storms.statistics.table import statistic_named
from stormlift.engine.storms.supports.support import Support
from stormlift.engine.study.settings import CostSettings
from stormlift.engine.study.values import duration_hours, duration_text


@dataclass(frozen=True, eq=False)
class Functional:
    support: Support
    steps: int
    statistic: Statistic
    over_time: Statistic | None = None
    """This is taken over each step's `statistic`. Without it, that is of the whole block."""
    follow: bool = False
    factor: float = 1.0
    """It turns the mean of a rain's steps into its depth."""

    @classmethod
    def of(cls, settings: CostSettings, support: Support, record: Record) -> "Functional":
        assert settings.cost is not None
        steps = window_steps(settings, record.time)
        over_time = statistic_named(settings.time_cost) if settings.time_cost else None
        functional = cls(support, steps, statistic_named(settings.cost), over_time, settings.follow)
        if functional.is_mean and settings.cost_scale == "data" and record.quantity.adds_up:
            return replace(functional, factor=steps)
        return functional

    @property
    def statistics(self) -> list[Statistic]:
        return [self.statistic, self.over_time] if self.over_time else [self.statistic]

    @property
    def name(self) -> str:
        if self.over_time:
            return f"{self.over_time.name} in time of the {self.statistic.name}"
        return self.statistic.name

    @property
    def is_mean(self) -> bool:
        return all(statistic.is_linear for statistic in self.statistics)

    @property
    def anywhere(self) -> bool:
        """Tell whether a return period means "somewhere in the area" rather than "here"."""
        several_sites = int(self.support.layout.size[0]) > 1
        return self.support.moves or (self.statistic.is_largest_value and several_sites)

    def costs(self, values: Values, ends: Ints, floor: float = -np.inf) -> tuple[Floats, Ints]:
        """Give the cost and position of the windows that end at these rows of (step, site) values.

        A window that has no cost, or none above `floor`, gets NaN.
        """
        layout, has_gaps = self.support.layout, bool(np.isnan(values.min()))
        windows = Windows(values, ends, self.steps, layout, has_gaps, float(floor) / self.factor)
        if self.over_time is None:
            costs, positions = self.statistic.costs(windows)
        else:
            table = np.empty((len(values), len(layout.size)))
            is_end = np.bincount(ends, minlength=len(values)) > 0
            for row in np.flatnonzero(in_windows(is_end, self.steps)):
                table[row] = self.statistic.by_position(values[row : row + 1], layout, has_gaps)
            costs, positions = self.over_time.costs_over_time(windows, table, self.follow)
        # At the data's own precision, windows that hold the same rain tie exactly.
        rounded = np.where(positions < 0, np.nan, costs * self.factor).astype(np.float32)
        return rounded.astype(float), positions

    def of_each(self, storms: Values, floor: float = -np.inf) -> Floats:
        """Give the costs of (storm, time, site) values. Those not above `floor` are NaN."""
        ends = np.arange(1, len(storms) + 1) * self.steps - 1
        return self.costs(storms.reshape(-1, storms.shape[-1]), ends, floor)[0]

    def locate(self, window: Values) -> tuple[float, int]:
        """Give the cost of one window, and the position that has it."""
        costs, positions = self.costs(window, np.array([self.steps - 1]))
        return float(costs[0]), int(positions[0])

    def __call__(self, window: Values) -> float:
        return self.locate(window)[0]


def window_steps(settings: CostSettings, time: TimeAxis) -> int:
    assert settings.duration is not None
    hours = duration_hours(settings.duration)
    steps = hours / time.step_hours
    asked, step = wording.duration(hours), wording.duration(time.step_hours)
    if steps < 1 - 1e-6:
        raise StudyError(
            f"A duration of {asked} is shorter than the record's step of {step}. "
            f"Choose a duration (‹duration›) of at least {duration_text(time.step_seconds)}."
        )
    if steps > time.steps:
        raise StudyError(
            f"A duration of {asked} is longer than the record, which spans "
            f"{wording.duration(time.steps * time.step_hours)}. Choose a shorter one (‹duration›)."
        )
    if abs(steps - round(steps)) > 1e-6:
        shorter, longer = (duration_text((int(steps) + n) * time.step_seconds) for n in (0, 1))
        raise StudyError(
            f"A duration of {asked} is no whole number of the record's steps of {step}. "
            f"Choose a duration (‹duration›) such as {shorter} or {longer}."
        )
    return round(steps)
