"""This module looks at every value once, and leaves the record's blocks in the disk cache."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, Mask
from stormlift.engine.core.blocks import Blocks, Packed, pack, unpacked
from stormlift.engine.core.time_axis import TimeAxis
from stormlift.engine.io.records.cleaning import Tally
from stormlift.engine.io.records.running_totals import moves
from stormlift.engine.io.records.source import Source
from stormlift.engine.runtime import disk
from stormlift.engine.runtime.kernels import kernel
from stormlift.engine.runtime.spill import spill_folder
from stormlift.engine.runtime.tasks import run_tasks, spans

_SAMPLED_BLOCKS, _SAMPLED_VALUES = 24, 1 << 18
_SAMPLED_SITES = 256


@dataclass
class Scan:
    has_data: Mask
    """It runs over the source's columns."""
    moves: Ints
    tally: Tally
    present: Ints
    dry: Ints
    """These two count the values at each step."""
    total: float
    largest: float

    def yearly(self, time: TimeAxis) -> float:
        return self.total / float(self.present.sum()) * time.steps_in()


class _Stored(NamedTuple):
    has_data: Mask
    block: Packed
    """It holds only the columns that have data, so that the sea takes no room."""


def scan(source: Source, steps: int, key: Hashable, final: bool = True) -> Scan:
    """Summarise all values. A `final` scan also keeps the blocks, which are likely to be used."""
    key = _key(source, key)
    return disk.kept(("scan", key), partial(_scan, source, steps, key if final else None))


def blocks_of(source: Source, steps: int, key: Hashable, has_data: Mask) -> Blocks:
    load = partial(_load, source, _key(source, key), has_data)
    return Blocks(key, steps, int(has_data.sum()), source.block_steps, load)


def sample(source: Source) -> Floats:
    """Draw values from throughout the record. A small record gives all of its values."""
    pieces = spans(source.time.steps, source.block_steps)

    def some(span: range) -> Floats:
        values = source.read(span).ravel()
        if len(pieces) == 1:
            return values
        count = _SAMPLED_VALUES * len(span) // len(pieces[0])
        return np.random.default_rng(span.start).choice(values, count)

    chosen = pieces[:: len(pieces) // _SAMPLED_BLOCKS + 1]
    return np.concatenate(list(run_tasks("Opening the record", some, chosen)))


def _key(source: Source, key: Hashable) -> Hashable:
    return key, source.running is not None, source.summed


def _scan(source: Source, steps: int, key: Hashable) -> Scan:
    with spill_folder() as folder:
        task = partial(_scan_span, source.by_time(folder), key)
        scans = run_tasks(
            "Opening the record", task, spans(steps, source.block_steps), anywhere=True
        )
        whole = next(scans)
        by_step = [(whole.moves, whole.present, whole.dry)]
        for part in scans:
            whole.has_data |= part.has_data
            whole.tally.add(part.tally)
            whole.total += part.total
            whole.largest = np.fmax(whole.largest, part.largest)
            by_step.append((part.moves, part.present, part.dry))
    whole.moves, whole.present, whole.dry = map(np.concatenate, zip(*by_step, strict=True))
    return whole


def _scan_span(source: Source, key: Hashable, span: range) -> Scan:
    tally = Tally()
    has_data, block = stored = _stored(source, span, tally)
    if key is not None:
        disk.keep(("block", key, span), stored)
    sites = int(has_data.sum())
    missing, wet, total, largest = _sums(block, sites)
    counts = np.zeros((len(span), 3), dtype=np.int32)
    if source.running is None and source.summed == 1:
        chosen = np.flatnonzero(wet)[:: np.count_nonzero(wet) // _SAMPLED_SITES + 1]
        values = unpacked(block.of_sites(chosen, sites), len(chosen))
        counts[1:] = moves(values)
        # In short blocks, too many moves would go unseen between one block and the next.
        if span.start and len(span) < 50:
            before = source.read(range(span.start - 1, span.start))[:, has_data][:, chosen]
            counts[:1] = moves(np.concatenate([before, values[:1]]))
    present = np.where(block.absent, 0, sites - missing)
    dry = np.where(block.absent, 0, sites - np.diff(block.offsets))
    largest = max(largest, 0.0) if dry.any() else largest if sites else np.nan
    return Scan(has_data, counts, tally, present, dry, total, largest)


def _stored(source: Source, span: range, tally: Tally | None = None) -> _Stored:
    block, columns = source.packed(span, tally), len(source.columns)
    gaps = np.bincount(block.sites[np.isnan(block.values)], minlength=columns)
    has_data = gaps < np.count_nonzero(~block.absent)
    return _Stored(
        has_data, block if has_data.all() else block.of_sites(np.flatnonzero(has_data), columns)
    )


def _load(source: Source, key: Hashable, has_data: Mask, span: range) -> Packed:
    stored_columns, block = disk.kept(("block", key, span), partial(_stored, source, span))
    if np.array_equal(stored_columns, has_data):
        return block
    dense = np.full((len(span), int(has_data.sum())), np.nan, dtype=np.float32)
    dense[:, stored_columns[has_data]] = unpacked(block, int(stored_columns.sum()))
    return pack(dense)


@kernel
def _sums(block: Packed, sites: int) -> tuple[Ints, Mask, float, float]:
    """Give each step's missing count, the sites that are ever wet, the total and the largest."""
    missing, wet = np.zeros(len(block.absent), dtype=np.int64), np.zeros(sites, dtype=np.bool_)
    total, largest = 0.0, -np.inf
    for step in range(len(missing)):
        for entry in range(block.offsets[step], block.offsets[step + 1]):
            value = block.values[entry]
            if value != value:
                missing[step] += 1
            else:
                total, largest = total + value, max(largest, value)
                wet[block.sites[entry]] |= value > 0
    return missing, wet, total, largest
