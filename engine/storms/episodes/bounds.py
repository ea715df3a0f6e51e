"""A cheap upper bound on every window's cost, from each step's totals alone."""

from functools import partial

import numpy as np
from scipy.ndimage import maximum_filter1d

from stormlift.engine.core.arrays import Floats, Ints, window_sums
from stormlift.engine.core.blocks import Blocks, Packed
from stormlift.engine.runtime.kernels import kernel
from stormlift.engine.runtime.tasks import run_tasks
from stormlift.engine.storms.episodes.functional import Functional
from stormlift.engine.storms.episodes.statistics import MEAN, values_needed

# A positive float's leading bits are a logarithmic bin: here four to each doubling, from 1/16.
_SHIFT = 21
_FIRST_BIN = int(np.float32(1 / 16).view(np.int32)) >> _SHIFT
_BINS = 96
_BIN_TOPS = np.append(
    ((_FIRST_BIN + np.arange(1, _BINS, dtype=np.int32)) << _SHIFT).view(np.float32), np.inf
)


def upper_bounds(values: Blocks, functional: Functional) -> tuple[Floats, Ints]:
    """For each step: a bound on the window that ends there, and the support's values present.

    The bound is -inf where the window cannot have a cost.
    """
    layout, steps = functional.support.layout, functional.steps
    task = partial(_tally_span, values, layout.site_weight, functional.level == MEAN)
    parts = zip(*run_tasks("Scanning the record", task, values.spans, anywhere=True), strict=True)
    missing, missing_area, totals, histograms = map(np.concatenate, parts)
    smallest = int(layout.size.min())
    pooled = steps if functional.time_level is None else 1
    if functional.level == MEAN:
        area = layout.area.min() * pooled - window_sums(missing_area, pooled)
        # However much is missing, a mean that exists has one value.
        area = np.maximum(area, layout.site_weight[functional.support.reached].min())
        bounds = window_sums(totals, pooled) / area * (1 + 1e-6)
    else:
        fewest = np.maximum(smallest * pooled - window_sums(missing, pooled), 1).astype(np.int64)
        bounds = _quantile_bounds(histograms, pooled, fewest, functional.level, _BIN_TOPS)
    if functional.time_level is not None:
        bounds = maximum_filter1d(bounds, steps, origin=(steps - 1) // 2, mode="nearest")
    bounds = functional.bounded_by(bounds)
    present = int(functional.support.reached.sum()) - missing
    enough = (1 - functional.support.layout.most_missing) * smallest * steps - 1e-6
    bounds[window_sums(np.minimum(present, layout.size.max()), steps) < enough] = -np.inf
    bounds[: steps - 1] = -np.inf
    return bounds, present


def _tally_span(
    values: Blocks, weight: Floats, for_mean: bool, span: range
) -> tuple[Ints, Floats, Floats, Ints]:
    block = values.packed(span)
    tallies = _tally(block, block.values.view(np.int32), weight, for_mean)
    tallies[0][block.absent] = np.count_nonzero(weight)
    tallies[1][block.absent] = weight.sum()
    return tallies


@kernel
def _tally(
    block: Packed, bits: Ints, weight: Floats, for_mean: bool
) -> tuple[Ints, Floats, Floats, Ints]:
    """Each step's missing count and area, and the total or the histogram of its positive values."""
    steps = len(block.absent)
    missing, missing_area = np.zeros(steps, dtype=np.int64), np.zeros(steps)
    totals = np.zeros(steps)
    histograms = np.zeros((steps, 0 if for_mean else _BINS), dtype=np.int32)
    sites, values = block.sites, block.values
    for step in range(steps):
        total = 0.0
        for entry in range(block.offsets[step], block.offsets[step + 1]):
            area, value = weight[sites[entry]], values[entry]
            if area == 0:
                continue
            if value > 0:
                if for_mean:
                    total += area * value
                else:
                    slot = min(max((bits[entry] >> _SHIFT) - _FIRST_BIN, 0), _BINS - 1)
                    histograms[step, slot] += 1
            elif value != value:
                missing[step] += 1
                missing_area[step] += area
        totals[step] = total
    return missing, missing_area, totals, histograms


@kernel
def _quantile_bounds(
    histograms: Ints, steps: int, fewest: Ints, level: float, bin_tops: Floats
) -> Floats:
    """No disc's quantile exceeds what the whole window's values, gathered in it, would give."""
    bounds = np.zeros(len(histograms))
    window = np.zeros(_BINS, dtype=np.int64)
    for end in range(len(bounds)):
        for slot in range(_BINS):
            window[slot] += histograms[end, slot]
            if end >= steps:
                window[slot] -= histograms[end - steps, slot]
        needed = values_needed(fewest[end], level)
        for slot in range(_BINS - 1, -1, -1):
            needed -= window[slot]
            if needed <= 0:
                bounds[end] = bin_tops[slot]
                break
    return bounds
