"""These kernels take a statistic over a space-time block, at the position where it is largest."""

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, Values
from stormlift.engine.runtime.kernels import kernel
from stormlift.engine.storms.statistics.kernels import (
    position_means,
    position_quantile,
    position_sum,
    present_counts,
    values_needed,
)
from stormlift.engine.storms.supports.support import Layout


@kernel
def mean_costs(
    values: Values, ends: Ints, steps: int, layout: Layout, has_gaps: bool, floor: float
) -> tuple[Floats, Ints]:
    costs, positions = np.empty(len(ends)), np.empty(len(ends), dtype=np.int64)
    for index in range(len(ends)):
        window = values[ends[index] - steps + 1 : ends[index] + 1]
        if not has_gaps and len(layout.size) > 1:
            costs[index], positions[index] = _largest_mean(window, layout, floor)
            continue
        present = present_counts(window, layout, has_gaps)
        means = position_means(window, layout, has_gaps)
        best, where = floor, -1
        for position in range(len(means)):
            if present[position] and means[position] > best:
                best, where = means[position], position
        costs[index], positions[index] = best, where
    return costs, positions


@kernel
def _largest_mean(window: Values, layout: Layout, floor: float) -> tuple[float, int]:
    """Find the largest mean, skipping discs that their neighbour shows cannot beat the best."""
    steps, sites = window.shape
    running = np.zeros(sites + 1)
    totals = running[1:]
    for step in range(steps):
        row = window[step]
        for site in range(sites):
            totals[site] += row[site]
    lowest = highest = total = 0.0
    for site in range(sites):
        weighted = totals[site] * layout.site_weight[site]
        lowest, highest, total = min(lowest, weighted), max(highest, weighted), total + weighted
        totals[site] = total
    best, where, at_most = floor, -1, np.inf
    for position in range(len(layout.size)):
        area = layout.area[position] * steps
        at_most += layout.gained[position] * highest
        if lowest < 0 or at_most * (1 + 1e-9) > best * area:
            at_most = position_sum(running, layout.offsets, layout.runs, position)
            if at_most / area > best:
                best, where = at_most / area, position
    return best, where


@kernel
def quantile_costs(
    values: Values,
    ends: Ints,
    steps: int,
    layout: Layout,
    has_gaps: bool,
    floor: float,
    level: float,
) -> tuple[Floats, Ints]:
    """Find the exact largest quantile of each window, without computing that of every position.

    A quantile can exceed a bound only where enough values do. Count those, compute the true
    quantile where the count is highest, raise the bound to it, and repeat until none is left.
    """
    costs, positions = np.empty(len(ends)), np.empty(len(ends), dtype=np.int64)
    largest = 0
    for size in layout.size:
        largest = max(largest, size)
    scratch = np.empty(largest * steps)
    running = np.empty(values.shape[1] + 1, dtype=np.int32)
    needed = np.empty(len(layout.size), dtype=np.int64)
    out = largest * steps + 1
    for index in range(len(ends)):
        window = values[ends[index] - steps + 1 : ends[index] + 1]
        if has_gaps or index == 0:
            present = present_counts(window, layout, has_gaps)
            for position in range(len(present)):
                count = present[position]
                present[position] = values_needed(count, level) if count else out
        for position in range(len(needed)):
            needed[position] = present[position]
        best, where, counted_above = floor, -1, np.nan
        # A storm moves little in one step, so the last window's disc is a good first try.
        trial = positions[index - 1] if index and ends[index] == ends[index - 1] + 1 else -1
        if len(needed) == 1 and floor == -np.inf:
            trial = 0
        while True:
            if trial >= 0 and needed[trial] != out:
                needed[trial] = out
                quantile = position_quantile(window, layout, trial, level, scratch)
                if quantile > best:
                    best, where = quantile, trial
            if counted_above != best:
                _count_above(window, best, running)
                counted_above = best
            trial = _most_promising(running, steps, layout, needed, out)
            if trial < 0:
                break
        costs[index], positions[index] = best, where
    return costs, positions


@kernel
def _count_above(window: Values, bound: float, running: Ints) -> None:
    single = np.float32(bound)
    if single > bound:
        single = np.nextafter(single, np.float32(-np.inf))
    counts = running[1:]
    for site in range(len(running)):
        running[site] = 0
    for step in range(len(window)):
        row = window[step]
        for site in range(len(row)):
            counts[site] += np.int32(row[site] > single)
    total = 0
    for site in range(len(counts)):
        total += counts[site]
        counts[site] = total


@kernel
def _most_promising(running: Ints, steps: int, layout: Layout, needed: Ints, out: int) -> int:
    """Give the position with most values to spare, or -1. Strike out those that fall short."""
    offsets, runs, gained = layout.offsets, layout.runs, layout.gained
    best, most_spare = -1, -1.0
    at_most = 0.0
    for position in range(len(needed)):
        # A disc holds no more than its neighbour did, plus the sites that it gains.
        at_most += gained[position] * steps
        if needed[position] == out:
            continue
        if min(at_most, running[-1]) >= needed[position]:
            at_most = position_sum(running, offsets, runs, position)
        spare = min(at_most, running[-1]) - needed[position]
        if spare < 0:
            needed[position] = out
        elif spare > most_spare:
            best, most_spare = position, spare
    return best
