"""Rank storms exactly, without computing every cost (Palacios-Rodríguez et al. 2020, Alg. 1)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, Mask, Values, in_windows
from stormlift.engine.core.blocks import Blocks
from stormlift.engine.core.season import Season
from stormlift.engine.runtime.kernels import kernel
from stormlift.engine.runtime.tasks import run_tasks, spans
from stormlift.engine.storms.episodes.bounds import upper_bounds
from stormlift.engine.storms.episodes.functional import Functional

BUFFER_STEPS = 1
_TASK_VALUES = 1 << 22


@dataclass(frozen=True)
class Ranking:
    """It lists separate storms, largest first. Any threshold's episodes are the first of them."""

    ends: Ints
    costs: Floats
    complete: bool
    """It is true if the record holds no further storm."""
    step_costs: Floats
    """The window that ends at each step has this cost. It is NaN only if below all `costs`."""
    counted: Mask
    """A storm could have been seen at these steps."""
    years: float


def rank_storms(
    values: Blocks, functional: Functional, season: Season, depth: int, lowest: float = 0.0
) -> Ranking:
    """Find the `depth` largest storms whose cost is above `lowest`."""
    bounds, present = upper_bounds(values, functional)
    bounds[~season.in_months] = -np.inf
    gap = functional.steps - 1 + BUFFER_STEPS
    # An episode rules out at most one of any steps that lie this far apart. So if `depth` such
    # steps reach some cost, `depth` episodes do, and nothing below it needs computing.
    seeds = decluster(np.where(bounds > lowest, bounds, np.nan), 2 * gap, 2 * depth)
    reached = _costs_at(values, functional, np.sort(seeds), lowest, "Sampling costs")
    reached = np.sort(reached[reached > lowest])
    floor = lowest
    if len(reached) >= depth:
        floor = max(reached[-depth] - 1e-6 * abs(reached[-depth]), lowest)
    survivors = np.flatnonzero(bounds > floor)
    costs = np.full(values.steps, np.nan)
    costs[survivors] = _costs_at(values, functional, survivors, floor, "Searching for storms")
    ends = decluster(costs, gap, depth)
    counted = _counted_steps(bounds > -np.inf, present, functional) & season.selected
    years = float(counted.sum()) / season.steps_per_year
    return Ranking(ends, costs[ends], len(ends) < depth, costs, counted, years)


def decluster(costs: Floats, gap: int, most: int) -> Ints:
    """Take the largest cost, rule out `gap` steps on each side of it, and repeat."""
    steps = np.flatnonzero(~np.isnan(costs))
    # Each choice rules out only so many steps, so the rest need no sorting.
    if (needed := most * (2 * gap + 1)) < len(steps):
        steps = steps[costs[steps] >= np.partition(costs[steps], -needed)[-needed]]
    return _decluster(costs, steps[np.argsort(-costs[steps], kind="stable")], gap, most)


@kernel
def _decluster(costs: Floats, order: Ints, gap: int, most: int) -> Ints:
    ruled_out = np.zeros(len(costs), dtype=np.bool_)
    chosen = np.empty(min(most, len(order)), dtype=np.int64)
    count = 0
    for first in order:
        # A long run of ties can outlast the episode taken from its middle.
        while not ruled_out[first] and count < most:
            stop = first + 1
            while stop < len(costs) and costs[stop] == costs[first] and not ruled_out[stop]:
                stop += 1
            end = first + (stop - first) // 2
            chosen[count] = end
            count += 1
            for step in range(max(end - gap, 0), min(end + gap + 1, len(costs))):
                ruled_out[step] = True
    return chosen[:count]


def _counted_steps(has_cost: Mask, present: Ints, functional: Functional) -> Mask:
    """Time when the support was too patchy to have a cost must not dilute the rate."""
    in_a_window = in_windows(has_cost, functional.steps)
    layout = functional.support.layout
    alone = present >= (1 - layout.most_missing) * layout.size.min() - 1e-9
    counted: Mask = in_a_window & (alone | has_cost)
    return counted


def _costs_at(
    values: Blocks, functional: Functional, ends: Ints, floor: float, label: str
) -> Floats:
    per_task = _TASK_VALUES // (values.sites * functional.steps)
    pieces = [ends[span.start : span.stop] for span in spans(len(ends), max(per_task, 16))]
    task = partial(_window_costs, values, functional, floor)
    return np.concatenate([np.empty(0), *run_tasks(label, task, pieces, anywhere=True)])


def _window_costs(values: Blocks, functional: Functional, floor: float, ends: Ints) -> Floats:
    return functional.costs(*windows_at(values, functional.steps, ends), floor)[0]


def windows_at(values: Blocks, steps: int, ends: Ints) -> tuple[Values, Ints]:
    """Read these windows end to end, with overlaps only once, and give each one's last row."""
    rows = np.cumsum(np.minimum(np.diff(ends, prepend=ends[0] - steps), steps)) - 1
    wanted = np.unique((ends[:, None] - np.arange(steps)).ravel())
    return values.take(wanted), rows
