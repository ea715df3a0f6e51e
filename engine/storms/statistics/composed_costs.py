"""Take a statistic in time of one in space: eq. 7 and 8 of Palacios-Rodríguez et al. (2020)."""

import math

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, Values
from stormlift.engine.runtime.kernels import kernel
from stormlift.engine.storms.statistics.kernels import present_counts, quantile_in_place
from stormlift.engine.storms.supports.support import Layout

_BUCKET = 64


@kernel
def composed_costs(
    values: Values,
    ends: Ints,
    steps: int,
    layout: Layout,
    has_gaps: bool,
    floor: float,
    table: Floats,
    level: float | None,
    follow: bool,
) -> tuple[Floats, Ints]:
    """Take the quantile at `level` over time, or the mean if there is no level.

    With `follow`, each step takes its own best position (eq. 8); else one serves all (eq. 7).
    """
    costs, positions = np.empty(len(ends)), np.empty(len(ends), dtype=np.int64)
    series, scratch = np.empty(steps), np.empty(steps)
    for index in range(len(ends)):
        first = ends[index] - steps + 1
        present = present_counts(values[first : first + steps], layout, has_gaps)
        best, where = floor, -1
        if follow:
            peak = -np.inf
            for step in range(steps):
                series[step] = np.nan
                for position in range(len(present)):
                    value = table[first + step, position]
                    if present[position] and value == value and not value <= series[step]:
                        series[step] = value
                        if value > peak:
                            peak, where = value, position
            best = _over_time(series, level, floor, scratch)
        else:
            for position in range(len(present)):
                if present[position]:
                    for step in range(steps):
                        series[step] = table[first + step, position]
                    cost = _over_time(series, level, best, scratch)
                    if cost > best:
                        best, where = cost, position
        costs[index], positions[index] = best, where if best > floor else -1
    return costs, positions


@kernel
def _over_time(series: Floats, level: float | None, floor: float, scratch: Floats) -> float:
    """Give the statistic of the steps that have a value, or `floor` if it cannot exceed that."""
    count, total, peak = 0, 0.0, -np.inf
    for value in series:
        if value == value:
            scratch[count] = value
            count, total, peak = count + 1, total + value, max(peak, value)
    if peak <= floor:
        return floor
    if level is None:
        return total / count
    return quantile_in_place(scratch, count, level)


@kernel
def sliding_quantiles(row: Values, order: Ints, layout: Layout, level: float) -> Floats:
    """Give every disc's quantile, from a tally of ranks that is updated as the disc slides."""
    rank_of = np.empty(len(row), dtype=np.int64)
    for rank in range(len(row)):
        rank_of[order[rank]] = rank
    held = np.zeros(len(row), dtype=np.int64)
    buckets = np.zeros(len(row) // _BUCKET + 1, dtype=np.int64)
    quantiles = np.empty(len(layout.size))
    count = 0
    for position in range(len(quantiles)):
        for index in range(layout.change_offsets[position], layout.change_offsets[position + 1]):
            change = layout.changes[index]
            site, sign = abs(change) - 1, 1 if change > 0 else -1
            if row[site] == row[site]:
                held[rank_of[site]] += sign
                buckets[rank_of[site] // _BUCKET] += sign
                count += sign
        if count == 0:
            quantiles[position] = np.nan
            continue
        wanted = (count - 1) * level
        low = float(row[order[_nth_held(held, buckets, math.floor(wanted))]])
        high = float(row[order[_nth_held(held, buckets, math.ceil(wanted))]])
        quantiles[position] = low + (high - low) * (wanted - math.floor(wanted))
    return quantiles


@kernel
def _nth_held(held: Ints, buckets: Ints, nth: int) -> int:
    bucket = 0
    while nth >= buckets[bucket]:
        nth -= buckets[bucket]
        bucket += 1
    rank = bucket * _BUCKET
    while nth >= held[rank]:
        nth -= held[rank]
        rank += 1
    return rank
