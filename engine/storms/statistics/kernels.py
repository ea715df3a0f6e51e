"""Both the block costs and the composed costs are built on these small kernels."""

import math

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, Values
from stormlift.engine.runtime.kernels import kernel
from stormlift.engine.storms.supports.support import Layout


@kernel
def values_needed(count: int, level: float) -> int:
    """Say how many of `count` values must exceed a bound for their quantile to exceed it."""
    return count - math.ceil((count - 1) * level)


@kernel
def quantile_in_place(values: Floats, count: int, level: float) -> float:
    """Give the linearly interpolated quantile of the first `count` values, and overwrite them.

    This is quickselect, done as a count and a compaction: neither has a branch to mispredict.
    """
    rank = (count - 1) * level
    wanted, following = math.floor(rank), np.inf
    while True:
        a, b, c = values[0], values[count // 2], values[count - 1]
        pivot = max(min(a, b), min(max(a, b), c))
        below = above = 0
        for index in range(count):
            below += values[index] < pivot
            above += values[index] > pivot
        if below <= wanted < count - above:
            break
        sign, kept = (-1 if wanted < below else 1), np.uint64(0)
        for index in range(count):
            value = values[index]
            values[kept] = value
            kept += np.uint64(sign * value > sign * pivot)
        if wanted < below:
            count, following = below, pivot
        else:
            count, wanted = above, wanted - (count - above)
    if rank % 1 == 0 or wanted + 1 < count - above:
        return float(pivot)
    for index in range(count):
        if values[index] > pivot:
            following = min(following, values[index])
    return float(pivot + (following - pivot) * (rank % 1))


@kernel
def position_quantile(
    window: Values, layout: Layout, position: int, level: float, scratch: Floats
) -> float:
    runs, count = layout.runs, np.uint64(0)
    for step in range(len(window)):
        for run in range(layout.offsets[position], layout.offsets[position + 1]):
            # Unsigned indices spare numba its check for negative ones.
            for site in range(np.uint64(runs[run, 0]), np.uint64(runs[run, 1])):
                value = window[step, site]
                scratch[count] = value
                count += np.uint64(value == value)
    return quantile_in_place(scratch, int(np.int64(count)), level) if count else np.nan


@kernel
def position_sum(running: Floats | Ints, offsets: Ints, runs: Ints, position: int) -> float:
    """Sum over one position, from sums that run along the sites."""
    total = 0.0
    for run in range(offsets[position], offsets[position + 1]):
        total += running[np.uint64(runs[run, 1])] - running[np.uint64(runs[run, 0])]
    return total


@kernel
def present_counts(window: Values, layout: Layout, has_gaps: bool) -> Ints:
    """Count the values present at each position, or give 0 if too many are missing for a cost."""
    steps, sites = window.shape
    present = np.empty(len(layout.size), dtype=np.int64)
    running = np.zeros(sites + 1 if has_gaps else 1)
    if has_gaps:
        for step in range(steps):
            for site in range(sites):
                running[site + 1] += window[step, site] != window[step, site]
        for site in range(sites):
            running[site + 1] += running[site]
    for position in range(len(present)):
        size = layout.size[position] * steps
        missing = position_sum(running, layout.offsets, layout.runs, position) if running[-1] else 0
        present[position] = size - missing if missing <= layout.most_missing * size + 1e-9 else 0
    return present


@kernel
def position_means(window: Values, layout: Layout, has_gaps: bool) -> Floats:
    """Give the area-weighted mean of the values present at each position."""
    steps, sites = window.shape
    totals, areas = np.zeros(sites + 1), np.zeros(sites + 1 if has_gaps else 0)
    for step in range(steps):
        row = window[step]
        for site in range(sites):
            totals[site + 1] += row[site] if row[site] == row[site] else 0
        if has_gaps:
            for site in range(sites):
                areas[site + 1] += row[site] == row[site]
    for site in range(sites):
        totals[site + 1] = totals[site] + totals[site + 1] * layout.site_weight[site]
        if has_gaps:
            areas[site + 1] = areas[site] + areas[site + 1] * layout.site_weight[site]
    means = np.empty(len(layout.size))
    offsets, runs = layout.offsets, layout.runs
    for position in range(len(means)):
        area = (
            position_sum(areas, offsets, runs, position)
            if has_gaps
            else layout.area[position] * steps
        )
        means[position] = position_sum(totals, offsets, runs, position) / area
    return means
