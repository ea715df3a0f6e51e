"""Set aside by site the values of a record too large for memory, so that each is read only twice.

Otherwise every group of sites would need the whole record again.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from stormlift.engine.core.arrays import Ints
from stormlift.engine.core.blocks import Blocks, Packed, joined
from stormlift.engine.core.record import Record
from stormlift.engine.runtime.cache import BLOCKS
from stormlift.engine.runtime.spill import Spill, spill_folder
from stormlift.engine.runtime.tasks import run_tasks, spans

_BLOCKS_A_TASK = 16
_GROUP_VALUES, _MOST_IN_A_GROUP = 1 << 23, 512


@dataclass(frozen=True)
class BySite:
    values: Blocks
    groups: list[range]
    spills: list[tuple[range, Spill]]
    """Each comes with the steps that it holds. Without any, groups are read from the record."""

    @classmethod
    def of(cls, values: Blocks, groups: list[range], folder: Path) -> "BySite":
        stretches = spans(values.steps, _BLOCKS_A_TASK * values.block_steps)
        task = partial(_set_aside, values, np.array([group.start for group in groups]), folder)
        try:
            spills = list(run_tasks("Sorting the record by site", task, stretches, anywhere=True))
        except OSError:
            return cls(values, groups, [])
        return cls(values, groups, list(zip(stretches, spills, strict=True)))

    def blocks(self, group: int) -> list[tuple[range, Packed]] | None:
        """Read the group's entries, by stretch of steps. Give None if they cannot be read."""
        try:
            return [(steps, spill.read(group)) for steps, spill in self.spills] or None
        except OSError:
            return None


@contextmanager
def by_site(record: Record, values_per_site: int) -> Iterator[BySite]:
    """Split the sites into groups that fit in memory, at this many values for each site."""
    values = record.values
    groups = spans(values.sites, min(_GROUP_VALUES // values_per_site, _MOST_IN_A_GROUP))
    if values.key is None or len(groups) <= 2 or 8 * record.survey.entries <= BLOCKS.max_bytes:
        yield BySite(values, groups, [])
        return
    with spill_folder() as folder:
        yield BySite.of(values, groups, folder) if folder else BySite(values, groups, [])


def _set_aside(values: Blocks, firsts: Ints, folder: Path, steps: range) -> Spill:
    block = joined([values.load(span) for span in values.spans if span.start in steps])
    groups = (np.searchsorted(firsts, block.sites, side="right") - 1).astype(np.int32)
    order = np.argsort(groups, kind="stable")
    ends = np.cumsum(np.bincount(groups, minlength=len(firsts)))

    def piece(entries: Ints) -> Packed:
        offsets = np.searchsorted(entries, block.offsets)
        return Packed(offsets, block.sites[entries], block.values[entries], block.absent)

    return Spill.of(map(piece, np.split(order, ends[:-1])), folder)
