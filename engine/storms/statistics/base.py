"""This is the interface of a statistic. A new one needs a label and `of`; the rest is for speed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, Values, window_sums
from stormlift.engine.storms.statistics.kernels import present_counts
from stormlift.engine.storms.statistics.tallies import Tallies
from stormlift.engine.storms.supports.support import Layout, Support

Costs = tuple[Floats, Ints]
"""Each window has a cost and the position that gives it, which is -1 if none tops the floor."""


class Windows(NamedTuple):
    """These windows are `steps` long, and end at the rows `ends` of the (step, site) `values`."""

    values: Values
    ends: Ints
    steps: int
    layout: Layout
    has_gaps: bool
    floor: float
    """Costs up to this are of no interest, which lets a search stop early."""

    def usable(self) -> Iterator[tuple[slice, Ints]]:
        """Give each window's rows, and the positions at which few enough values are missing."""
        for end in self.ends:
            rows = slice(end - self.steps + 1, end + 1)
            present = present_counts(self.values[rows], self.layout, self.has_gaps)
            yield rows, np.flatnonzero(present)


class Statistic:
    """It must be homogeneous, so that twice the rain has twice the cost, and not fall with rain."""

    label: str
    """Menus show this, and sentences use it in lower case."""
    is_linear = False
    """It is the mean by area. So it is a depth of rain, and can be summed from its parts."""
    weighs_areas = True
    is_largest_value = False
    """One site sets it, so its return period is that of "somewhere in the area"."""
    sees_any_rain = False
    """One wet value is enough to put it above zero."""
    needs_histograms = False
    needs_whole_grid = False
    """It cannot be given the support's sites alone."""

    @property
    def name(self) -> str:
        return self.label.lower()

    def of(self, window: Values, areas: Floats) -> float:
        """Give the statistic of (step, site) values, some of which may be NaN."""
        raise NotImplementedError

    def along(self, series: Floats, steps: int) -> Floats | None:
        """Take it over the window that ends at each step of one series without gaps, quickly.

        A scan for floods tries the statistics that can. Only the peaks need be exact.
        """
        return None

    def costs(self, windows: Windows) -> Costs:
        """Take it over each whole window, at the position where it is largest."""
        candidates = []
        for rows, positions in windows.usable():
            window = windows.values[rows]
            candidates.append({at: self._at(window, windows.layout, at) for at in positions})
        return _largest(candidates, windows.floor)

    def by_position(self, step: Values, layout: Layout, has_gaps: bool) -> Floats:
        """Take it over one step, given as (1, site), at every position."""
        return np.array([self._at(step, layout, at) for at in range(len(layout.size))])

    def costs_over_time(self, windows: Windows, table: Floats, follow: bool) -> Costs:
        """Take it over the steps of a (step, position) table of another statistic.

        With `follow`, each step takes its own best position.
        """
        candidates: list[dict[int, float]] = []
        for rows, positions in windows.usable():
            series = {at: table[rows, at] for at in positions}
            if follow and series:
                usable = table[rows][:, positions]
                peak = positions[np.nanargmax(usable) % len(positions)]
                series = {peak: np.fmax.reduce(usable, axis=1)}
            costs = {at: self.of(steps[:, None], np.ones(1)) for at, steps in series.items()}
            candidates.append(costs)
        return _largest(candidates, windows.floor)

    def bounds(self, tallies: Tallies, support: Support, steps: int) -> Floats:
        """Bound it from above, in the window that ends at each step. This bounds dry ones only."""
        return np.where(window_sums(tallies.totals, steps) > 0, np.inf, 0.0)

    def bounds_from_largest(self, largest: Floats) -> Floats:
        """Bound it from above, where nothing is known of the values but the largest."""
        return np.where(largest > 0, np.inf, 0.0)

    def fewest_above(self, count: int) -> int:
        """Say how many of `count` values must exceed a level for the statistic to exceed it."""
        return 0

    def _at(self, window: Values, layout: Layout, position: int) -> float:
        runs = layout.runs[layout.offsets[position] : layout.offsets[position + 1]]
        sites = np.concatenate([np.arange(first, stop) for first, stop in runs])
        inside = window[:, sites]
        return np.nan if np.isnan(inside).all() else self.of(inside, layout.site_weight[sites])


def _largest(candidates: list[dict[int, float]], floor: float) -> Costs:
    costs, positions = np.full(len(candidates), floor), np.full(len(candidates), -1)
    for window, cost_at in enumerate(candidates):
        for position, cost in cost_at.items():
            if cost > costs[window]:
                costs[window], positions[window] = cost, position
    return costs, positions
