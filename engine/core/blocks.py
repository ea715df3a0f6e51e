"""A lazy (time, site) array, held in blocks without its zeros."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, Mask, Values
from stormlift.engine.runtime.cache import BLOCKS
from stormlift.engine.runtime.kernels import kernel
from stormlift.engine.runtime.tasks import run_tasks, spans

_BLOCK_VALUES = 1 << 22


class Packed(NamedTuple):
    """A block holds consecutive steps. Step t's non-zero values are `offsets[t]:offsets[t + 1]`."""

    offsets: Ints
    sites: Ints
    """They rise within each step."""
    values: Values
    absent: Mask
    """It marks the steps without any value, which have no entries."""

    def steps(self, span: range) -> "Packed":
        offsets = self.offsets[span.start : span.stop + 1]
        entries = slice(offsets[0], offsets[-1])
        absent = self.absent[span.start : span.stop]
        return Packed(offsets - offsets[0], self.sites[entries], self.values[entries], absent)

    def of_sites(self, kept: Ints, sites: int) -> "Packed":
        """Keep only these sites, which must rise, and number them afresh."""
        numbers = np.full(sites, -1, dtype=np.int32)
        numbers[kept] = np.arange(len(kept))
        return Packed(*_filtered(self, numbers))

    def with_values(self, values: Values, sites: int) -> "Packed":
        """Give the entries other values, which may be 0 or missing."""
        block = self._replace(values=values)
        if values.all() and not np.isnan(values.sum()):
            return block
        return Packed(*_filtered(block, np.arange(sites, dtype=np.int32)))


def default_block_steps(sites: int) -> int:
    return max(_BLOCK_VALUES // sites, 1)


def pack(dense: Values) -> Packed:
    return Packed(*_pack(np.ascontiguousarray(dense, dtype=np.float32)))


def pack_as_is(dense: Floats) -> Packed:
    """Pack an array without rounding it to float32."""
    return Packed(*_pack(np.ascontiguousarray(dense, np.result_type(dense, np.float32))))


def unpacked(block: Packed, sites: int) -> Values:
    dense = np.zeros((len(block.absent), sites), dtype=np.float32)
    _unpack(block, np.arange(len(dense)), dense)
    return dense


def joined(blocks: Sequence[Packed]) -> Packed:
    counts = np.concatenate([[0], *(np.diff(block.offsets) for block in blocks)])
    _, sites, values, absent = map(np.concatenate, zip(*blocks, strict=True))
    return Packed(np.cumsum(counts), sites, values, absent)


def _same(block: Packed, span: range) -> Packed:
    return block


@dataclass(frozen=True)
class Blocks:
    key: Hashable
    """It identifies the values, for caches. With None, they are not cached."""
    steps: int
    sites: int
    block_steps: int
    load: Callable[[range], Packed]

    @property
    def spans(self) -> list[range]:
        return spans(self.steps, self.block_steps)

    def packed(self, span: range) -> Packed:
        """Give the block for one of `spans`, from the cache if it is there."""
        if self.key is None:
            return self.load(span)
        return BLOCKS.get((self.key, span), partial(self.load, span))

    @classmethod
    def holding(cls, block: Packed, sites: int) -> "Blocks":
        """Wrap one block that is already in memory."""
        return cls(None, len(block.absent), sites, len(block.absent), partial(_same, block))

    def without(self, absent: Mask, key: Hashable) -> "Blocks":
        """Give the same values, with these steps missing."""
        return replace(self, key=key, load=partial(self._load_without, absent))

    def columns(self, sites: Ints) -> Values:
        """Read every step of a few sites, which must rise."""
        task = partial(self._columns_of_span, sites)
        parts = run_tasks("Reading the record", task, self.spans, anywhere=True)
        return np.concatenate(list(parts))

    def _columns_of_span(self, sites: Ints, span: range) -> Values:
        return unpacked(self.packed(span).of_sites(sites, self.sites), len(sites))

    def _load_without(self, absent: Mask, span: range) -> Packed:
        if not absent[span.start : span.stop].any():
            return self.packed(span)
        dense = self.read(span.start, span.stop)
        dense[absent[span.start : span.stop]] = np.nan
        return pack(dense)

    def take(self, steps: Ints) -> Values:
        """Read these steps, which must rise, as a (step, site) array."""
        dense = np.zeros((len(steps), self.sites), dtype=np.float32)
        blocks = steps // self.block_steps
        firsts = np.flatnonzero(np.diff(blocks, prepend=-1))
        for low, high in pairwise([*firsts, len(steps)]):
            start = int(blocks[low]) * self.block_steps
            block = self.packed(range(start, min(start + self.block_steps, self.steps)))
            _unpack(block, steps[low:high] - start, dense[low:high])
        return dense

    def read(self, start: int, stop: int) -> Values:
        return self.take(np.arange(start, stop))

    def padded(self, start: int, stop: int) -> Values:
        """Read from `start` to `stop`, with steps beyond either end of the record missing."""
        steps = np.arange(start, stop)
        inside = (steps >= 0) & (steps < self.steps)
        dense = np.full((len(steps), self.sites), np.nan, dtype=np.float32)
        dense[inside] = self.take(steps[inside])
        return dense

    def window(self, end: int, steps: int) -> Values:
        """Read the `steps` steps whose last one is `end`."""
        return self.read(int(end) - steps + 1, int(end) + 1)


@kernel
def _pack(dense: Floats) -> tuple[Ints, Ints, Values, Mask]:
    steps, n_sites = dense.shape
    offsets = np.zeros(steps + 1, dtype=np.int64)
    absent = np.zeros(steps, dtype=np.bool_)
    for step in range(steps):
        row = dense[step]
        kept = missing = np.int32(0)
        for site in range(n_sites):
            kept = np.int32(kept + np.int32(row[site] != 0))
            missing = np.int32(missing + np.int32(row[site] != row[site]))
        absent[step] = missing == n_sites
        offsets[step + 1] = offsets[step] + (0 if absent[step] else kept)
    sites = np.empty(offsets[-1], dtype=np.int32)
    values = np.empty(offsets[-1], dtype=dense.dtype)
    for step in range(steps):
        # Unsigned indices spare numba its check for negative ones.
        entry, row, at = np.uint64(offsets[step]), dense[step], np.uint64(0)
        while entry < np.uint64(offsets[step + 1]):
            sites[entry], values[entry] = at, row[at]
            entry += np.uint64(row[at] != 0)
            at += np.uint64(1)
    return offsets, sites, values, absent


@kernel
def _filtered(block: Packed, numbers: Ints) -> tuple[Ints, Ints, Values, Mask]:
    """Drop the zeros, and the sites whose new number is -1."""
    offsets, absent = np.zeros_like(block.offsets), block.absent.copy()
    sites, values = np.empty_like(block.sites), np.empty_like(block.values)
    count, n_sites = 0, np.sum(numbers >= 0)
    for step in range(len(absent)):
        missing = 0
        for entry in range(block.offsets[step], block.offsets[step + 1]):
            number, value = numbers[block.sites[entry]], block.values[entry]
            if number >= 0 and value != 0:
                sites[count], values[count] = number, value
                count, missing = count + 1, missing + (value != value)
        if missing == n_sites:
            count, absent[step] = offsets[step], True
        offsets[step + 1] = count
    return offsets, sites[:count].copy(), values[:count].copy(), absent


@kernel
def _unpack(block: Packed, steps: Ints, dense: Values) -> None:
    for row in range(len(dense)):
        step = steps[row]
        if block.absent[step]:
            for site in range(dense.shape[1]):
                dense[row, site] = np.nan
        for entry in range(block.offsets[step], block.offsets[step + 1]):
            dense[row, block.sites[entry]] = block.values[entry]
