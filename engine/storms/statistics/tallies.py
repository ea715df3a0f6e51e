"""One pass over the record sums up each step, so that windows can be ruled out unread."""

from functools import partial
from typing import NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.blocks import Blocks, Packed
from stormlift.engine.runtime.kernels import kernel
from stormlift.engine.runtime.tasks import run_tasks
from stormlift.engine.storms.statistics.kernels import values_needed

# A positive float's leading bits are a logarithmic bin: here four to each doubling, from 1/16.
_SHIFT = 21
_FIRST_BIN = int(np.float32(1 / 16).view(np.int32)) >> _SHIFT
_BINS = 96
_BIN_TOPS = np.append(
    ((_FIRST_BIN + np.arange(1, _BINS, dtype=np.int32)) << _SHIFT).view(np.float32), np.inf
)


class Tallies(NamedTuple):
    """Each array runs over the steps, and covers the sites that a support reaches."""

    missing: Ints
    missing_area: Floats
    totals: Floats
    """These sum the positive values, weighted by area, unless histograms were asked for."""
    histograms: Ints

    @classmethod
    def of(cls, values: Blocks, site_weight: Floats, with_histograms: bool) -> "Tallies":
        task = partial(_tally_span, values, site_weight, not with_histograms)
        blocks = run_tasks("Scanning the record", task, values.spans, anywhere=True)
        return cls(*map(np.concatenate, zip(*blocks, strict=True)))

    def quantile_bounds(self, steps: int, fewest: Ints, level: float) -> Floats:
        """Bound the quantile of each window of `steps`, which holds at least `fewest` values."""
        return _quantile_bounds(self.histograms, steps, fewest, level, _BIN_TOPS)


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
    """Give each step's missing count and area, and the sum or histogram of its positive values."""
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
