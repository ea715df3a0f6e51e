"""Find each site's threshold, tabulate its distribution below that, and keep its excesses above."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, Mask, Values
from stormlift.engine.core.blocks import Packed
from stormlift.engine.core.record import Record
from stormlift.engine.runtime.kernels import kernel
from stormlift.engine.runtime.tasks import run_tasks
from stormlift.engine.storms.margins.by_site import BySite, by_site

KNOTS = 256


class Body(NamedTuple):
    knots: Floats
    """These rise from the lowest value to the threshold u."""
    survival: Floats
    """This is 1 − F at the knots. It falls from 1 − p0 to ζ."""
    excesses: Floats
    observations: int
    highest: float
    """No window holds a larger value than this, whether or not it fed the fit."""


def all_bodies(record: Record, fitted: Mask, reached: Mask, quantile: float) -> list[Body]:
    with by_site(record, int(fitted.sum())) as source:
        task = partial(site_bodies, source, fitted, reached, quantile, record.quantity.zero_is_dry)
        parts = run_tasks("Fitting margins", task, range(len(source.groups)), anywhere=True)
        return [body for part in parts for body in part]


def site_bodies(
    source: BySite, fitted: Mask, reached: Mask, quantile: float, zero_is_dry: bool, group: int
) -> list[Body]:
    steps, sites, values = int(fitted.sum()), source.groups[group], source.values
    samples = np.empty((len(sites), steps), dtype=np.float32)
    filled, missing = np.zeros((2, len(sites)), dtype=np.int64)
    extremes = np.tile([np.inf, -np.inf], (len(sites), 1))
    needed = (span for span in values.spans if reached[span.start : span.stop].any())
    for span, block in source.blocks(group) or ((span, values.packed(span)) for span in needed):
        rows = slice(span.start, span.stop)
        _gather(block, fitted[rows], reached[rows], sites.start, samples, filled, missing, extremes)
    bodies = []
    for row, (lowest, highest) in enumerate(extremes):
        count = steps - int(missing[row])
        sample = samples[row, : filled[row] if zero_is_dry else count]
        sample[filled[row] :] = 0
        sample.sort()
        lowest = 0.0 if zero_is_dry else min(lowest, sample.min(initial=np.inf))
        bodies.append(Body(*_split(sample, count, quantile, float(lowest)), count, highest))
    return bodies


@kernel
def _first_at_or_above(ordered: Ints, low: int, high: int, value: int) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ordered[middle] < value else (low, middle)
    return low


@kernel
def _gather(
    block: Packed,
    fitted: Mask,
    reached: Mask,
    first_site: int,
    samples: Values,
    filled: Ints,
    missing: Ints,
    extremes: Floats,
) -> None:
    for step in range(len(fitted)):
        if not reached[step]:
            continue
        last = block.offsets[step + 1]
        first = _first_at_or_above(block.sites, block.offsets[step], last, first_site)
        for entry in range(first, last):
            row, value = block.sites[entry] - first_site, block.values[entry]
            if row >= len(samples):
                break
            if value != value:
                missing[row] += fitted[step]
                continue
            extremes[row, 0] = min(extremes[row, 0], value)
            extremes[row, 1] = max(extremes[row, 1], value)
            if fitted[step]:
                samples[row, filled[row]] = value
                filled[row] += 1


@kernel
def _split(
    wet: Values, count: int, quantile: float, lowest: float
) -> tuple[Floats, Floats, Floats]:
    """Give knots, survival and excesses, from the sorted wet values among `count`."""
    knots, survival = np.empty(KNOTS), np.empty(KNOTS)
    dry = count - len(wet)
    knots[0], survival[0] = lowest, len(wet) / max(count, 1)
    if len(wet) < 2:
        return knots[:1], survival[:1], np.empty(0)
    rank = max(quantile, (1 + dry / count) / 2) * (count - 1) - dry
    below = math.floor(rank)
    low, high = float(wet[below]), float(wet[min(below + 1, len(wet) - 1)])
    threshold = low + (high - low) * (rank - below)
    while below < len(wet) and wet[below] <= threshold:
        below += 1
    excesses = np.empty(len(wet) - below)
    for index in range(len(excesses)):
        excesses[index] = wet[below + index] - threshold
    distinct = 0
    for index in range(below - 1):
        distinct += wet[index] != wet[index + 1]
    # Where values outnumber knots, thin them evenly in log survival, as X* needs.
    ratio = (
        1.0 if distinct <= KNOTS - 2 else (max(len(excesses), 1) / len(wet)) ** (1 / (KNOTS - 3))
    )
    size, next_above = 1, float(len(wet))
    # The last value at or below u gets no knot: F would be flat from there to u.
    for index in range(below - 1):
        above = len(wet) - index - 1
        if wet[index] != wet[index + 1] and wet[index] > lowest and above <= next_above:
            knots[size], survival[size] = wet[index], above / count
            size, next_above = size + 1, above * ratio
    knots[size], survival[size] = threshold, len(excesses) / count
    return knots[: size + 1], survival[: size + 1], excesses
