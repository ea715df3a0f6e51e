"""A cost functional: a statistic, over a support and a backward window."""

from dataclasses import dataclass

import numpy as np

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints, Values, in_windows
from stormlift.engine.core.record import Record
from stormlift.engine.core.time_axis import TimeAxis
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.storms.episodes.block_costs import mean_costs, quantile_costs
from stormlift.engine.storms.episodes.composed_costs import composed_costs, spatial_table
from stormlift.engine.storms.episodes.statistics import MEAN
from stormlift.engine.storms.supports.support import Support
from stormlift.engine.study.settings import CostSettings
from stormlift.engine.study.values import duration_hours, duration_text, quantile_level

_NAMES = {"max": "maximum", "min": "minimum"}


@dataclass(frozen=True, eq=False)
class Functional:
    support: Support
    steps: int
    level: float
    """A quantile level, or `MEAN`."""
    time_level: float | None = None
    """Likewise, over time. None takes `level` over the whole block."""
    follow: bool = False
    name: str = "cost"
    factor: float = 1.0
    """Turns the mean of a rain's steps into its depth."""

    @classmethod
    def of(cls, settings: CostSettings, support: Support, record: Record) -> "Functional":
        assert settings.cost is not None
        steps, name = window_steps(settings, record.time), _name(settings.cost)
        only_means = {settings.cost, settings.time_cost or "mean"} == {"mean"}
        is_depth = only_means and settings.cost_scale == "data" and record.quantity.adds_up
        factor = steps if is_depth else 1
        if settings.time_cost is None:
            return cls(support, steps, _level(settings.cost), name=name, factor=factor)
        name = f"{_name(settings.time_cost)} in time of the {name}"
        levels = _level(settings.cost), _level(settings.time_cost)
        return cls(support, steps, *levels, settings.follow, name, factor)

    @property
    def anywhere(self) -> bool:
        """Whether a return period means "somewhere in the area" rather than "here"."""
        return self.support.moves or (self.level == 1 and int(self.support.layout.size[0]) > 1)

    def costs(self, values: Values, ends: Ints, floor: float = -np.inf) -> tuple[Floats, Ints]:
        """Cost and position of the windows that end at these rows of (step, site) values.

        A window that has no cost, or none above `floor`, gets NaN.
        """
        layout, has_gaps = self.support.layout, bool(np.isnan(values.min()))
        common = (values, ends, self.steps, layout, has_gaps, float(floor) / self.factor)
        if self.time_level is not None:
            is_end = np.bincount(ends, minlength=len(values)) > 0
            rows = np.flatnonzero(in_windows(is_end, self.steps))
            table = spatial_table(values, rows, layout, has_gaps, self.level)
            costs, positions = composed_costs(*common, table, self.time_level, self.follow)
        elif self.level == MEAN:
            costs, positions = mean_costs(*common)
        else:
            costs, positions = quantile_costs(*common, self.level)
        # At the data's own precision, windows that hold the same rain tie exactly.
        rounded = np.where(positions < 0, np.nan, costs * self.factor).astype(np.float32)
        return rounded.astype(float), positions

    def bounded_by(self, bounds: Floats) -> Floats:
        """Upper bounds on the cost, from those on the statistic."""
        return bounds * self.factor

    def of_each(self, storms: Values, floor: float = -np.inf) -> Floats:
        """The costs of (storm, time, site). Those not above `floor` are NaN, and take less time."""
        ends = np.arange(1, len(storms) + 1) * self.steps - 1
        return self.costs(storms.reshape(-1, storms.shape[-1]), ends, floor)[0]

    def locate(self, window: Values) -> tuple[float, int]:
        """The cost of one window, and the position that gives it."""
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
            f"Choose a duration (--duration) of at least {duration_text(time.step_seconds)}."
        )
    if steps > time.steps:
        raise StudyError(
            f"A duration of {asked} is longer than the record, which spans "
            f"{wording.duration(time.steps * time.step_hours)}. Choose a shorter one (--duration)."
        )
    if abs(steps - round(steps)) > 1e-6:
        shorter, longer = (duration_text((int(steps) + n) * time.step_seconds) for n in (0, 1))
        raise StudyError(
            f"A duration of {asked} is no whole number of the record's steps of {step}. "
            f"Choose a duration (--duration) such as {shorter} or {longer}."
        )
    return round(steps)


def _level(statistic: str) -> float:
    level = quantile_level(statistic)
    return MEAN if level is None else level


def _name(statistic: str) -> str:
    if statistic.startswith("q"):
        return f"{statistic[1:]} quantile"
    return _NAMES.get(statistic, statistic)
