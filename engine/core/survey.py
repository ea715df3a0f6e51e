"""One pass over a record: what each step holds."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, Mask
from stormlift.engine.core.blocks import Blocks, Packed
from stormlift.engine.runtime.kernels import kernel
from stormlift.engine.runtime.tasks import run_tasks


@dataclass(frozen=True)
class Survey:
    """A survey has one entry a step. It is of the values present, and NaN for an absent step."""

    present: Ints
    total: Floats
    areal_mean: Floats
    largest: Floats
    checksum: Ints
    ever_nonzero: Mask
    """This one alone has an entry a site."""
    entries: int
    """It counts the values that are not 0."""

    @property
    def observed(self) -> Mask:
        return self.present > 0


def survey(values: Blocks, area: Floats) -> Survey:
    task = partial(_survey_span, values, area)
    parts = run_tasks("Reading the record", task, values.spans, anywhere=True)
    ever_nonzero, steps, entries = np.zeros(len(area), dtype=bool), [], 0
    for (*by_step, nonzero), count in parts:
        entries += count
        ever_nonzero |= nonzero
        steps.append(by_step)
    present, total, mean, largest, checksum = map(np.concatenate, zip(*steps, strict=True))
    return Survey(present, total, mean, largest, checksum, ever_nonzero, entries)


def _survey_span(
    values: Blocks, area: Floats, span: range
) -> tuple[tuple[Ints, Floats, Floats, Floats, Ints, Mask], int]:
    block = values.packed(span)
    return _survey(block, block.values.view(np.uint32), area, float(area.sum())), len(block.values)


@kernel
def _survey(
    block: Packed, bits: Ints, area: Floats, whole_area: float
) -> tuple[Ints, Floats, Floats, Floats, Ints, Mask]:
    steps = len(block.absent)
    present, checksum = np.zeros(steps, dtype=np.int64), np.zeros(steps, dtype=np.int64)
    totals, means, peaks = np.empty(steps), np.empty(steps), np.empty(steps)
    nonzero = np.zeros(len(area), dtype=np.bool_)
    for step in range(steps):
        if block.absent[step]:
            totals[step] = means[step] = peaks[step] = np.nan
            continue
        first, last = block.offsets[step], block.offsets[step + 1]
        count, covered, total, weighted, mixed = len(area), whole_area, 0.0, 0.0, 1
        peak = 0.0 if last - first < len(area) else -np.inf
        for entry in range(first, last):
            site, value = block.sites[entry], block.values[entry]
            if value != value:
                count -= 1
                covered -= area[site]
            else:
                nonzero[site] = True
                total += value
                weighted += value * area[site]
                peak = max(peak, value)
            content = bits[entry] if value == value else 0
            mixed = (mixed ^ (content + (site << 32))) * 1099511628211 + (mixed >> 29)
        present[step], checksum[step] = count, mixed
        totals[step], means[step], peaks[step] = total, weighted / max(covered, 1e-300), peak
    return present, totals, means, peaks, checksum, nonzero
