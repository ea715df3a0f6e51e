"""Read steps from xarray variables, as (step, site) in the record's units."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, Values
from stormlift.engine.core.blocks import Packed, default_block_steps, pack, pack_as_is
from stormlift.engine.core.time_axis import TimeAxis
from stormlift.engine.io.records.cleaning import Cleaner, Tally
from stormlift.engine.io.records.layers import Layer
from stormlift.engine.io.records.rechunking import Rechunked, rechunked, time_chunk
from stormlift.engine.io.records.running_totals import Running
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.runtime.tasks import current_job, spans


def _never_changes() -> None:
    """Do nothing, since an array in memory has no file that could change."""


@dataclass(frozen=True, eq=False)
class Part:
    """A part is one layer, placed on the record's time axis."""

    layer: Layer
    steps: Ints
    """Each stamp has its step number here, or -1 if it is left out."""
    clean: Cleaner
    by_time: Rechunked | None = None

    def written(self, rows: Ints) -> Floats:
        if self.by_time:
            with suppress(OSError):  # On a worker that does not share the disk.
                return self.by_time.read(rows)
        return self.layer.written(rows)

    def rows_in(self, span: range) -> Ints:
        return np.flatnonzero((self.steps >= max(span.start, 0)) & (self.steps < span.stop))


@dataclass(frozen=True, eq=False)
class Source:
    """A source joins the parts, and reads any span of the record's steps from them."""

    parts: list[Part]
    time: TimeAxis
    columns: Ints
    """These cells or gauges are kept."""
    running: Running | None = None
    summed: int = 1
    """This many of the files' steps make one of the record's."""
    first: int = 0
    """The record begins with this step of the files."""
    unchanged: Callable[[], None] = _never_changes
    """It raises if the files are no longer those that were opened."""

    @lazy
    def block_steps(self) -> int:
        """Fit a block to a whole number of the file's chunks, if those are not much longer."""
        steps, chunk = default_block_steps(len(self.columns)), time_chunk(self.parts[0].layer)
        return steps if chunk > 2 * steps or self.summed > 1 else max(steps // chunk, 1) * chunk

    def by_time(self, folder: Path) -> "Source":
        """Give a copy that is quick to read step by step, for as long as `folder` lasts."""
        parts = []
        for part in self.parts:
            rows = np.flatnonzero(part.steps >= 0)
            by_time = rechunked(part.layer, range(rows[0], rows[-1] + 1), self.block_steps, folder)
            parts.append(replace(part, by_time=by_time))
        return replace(self, parts=parts)

    def packed(self, span: range, tally: Tally | None = None) -> Packed:
        part, *others = self._parts_in(span) or self.parts[:1]
        rows, rain = part.rows_in(span), part.clean.conversion.quantity.zero_is_dry
        plain = rain and not others and self.running is None and self.summed == 1
        if plain and np.array_equal(part.steps[rows], span):
            # Zeros need no cleaning, and most rain is zeros.
            block = pack_as_is(self._written(part, rows))
            block = block.with_values(part.clean(block.values, False, tally), len(self.columns))
        else:
            block = pack(self.read(span, tally))
        self.unchanged()
        return block

    def read(self, span: range, tally: Tally | None = None) -> Values:
        if self.summed == 1:
            return self._per_step(span, tally).astype(np.float32, copy=False)
        totals = np.zeros((len(span), len(self.columns)))
        for piece in spans(len(span) * self.summed, default_block_steps(len(self.columns))):
            current_job().check()
            start = self.first + span.start * self.summed
            values = self._per_step(range(start + piece.start, start + piece.stop), tally)
            rows, firsts = np.unique(np.array(piece) // self.summed, return_index=True)
            totals[rows] += np.add.reduceat(values, firsts, dtype=float)
        adds_up = self.parts[0].clean.conversion.quantity.adds_up
        return (totals if adds_up else totals / self.summed).astype(np.float32)

    @lazy
    def _reach(self) -> Ints:
        """Give each part's first and last step."""
        step_numbers = (part.steps for part in self.parts)
        return np.array([(steps[steps >= 0].min(), steps.max()) for steps in step_numbers])

    def _parts_in(self, span: range) -> list[Part]:
        reached = (self._reach[:, 0] < span.stop) & (self._reach[:, 1] >= span.start)
        return [self.parts[index] for index in np.flatnonzero(reached)]

    def _written(self, part: Part, rows: Ints) -> Floats:
        written = part.written(rows)
        has_spare_columns = written.shape[1] > len(self.columns)
        return np.take(written, self.columns, axis=1) if has_spare_columns else written

    def _per_step(self, span: range, tally: Tally | None) -> Floats:
        if self.running is None:
            return self._merged(span, tally)
        return self.running.differences(self._merged(range(span.start - 2, span.stop), tally), span)

    def _merged(self, span: range, tally: Tally | None) -> Floats:
        running = self.running is not None
        dense = np.full((len(span), len(self.columns)), np.nan, float if running else np.float32)
        given_by: dict[int, str] = {}
        for part in self._parts_in(span):
            if len(rows := part.rows_in(span)) == 0:
                continue
            written = self._written(part, rows)
            values, steps = part.clean(written, running, tally), part.steps[rows].tolist()
            if len(set(steps)) == len(steps) and given_by.keys().isdisjoint(steps):
                dense[part.steps[rows] - span.start] = values
                given_by |= dict.fromkeys(steps, part.layer.field.file)
                continue
            for step, new_row in zip(steps, values, strict=True):
                row = dense[step - span.start]
                earlier_file = given_by.setdefault(step, part.layer.field.file)
                self._check_alike(row, new_row, step, earlier_file, part)
                np.copyto(row, new_row, where=np.isnan(row))
        return dense

    def _check_alike(self, old: Floats, new: Floats, step: int, file: str, part: Part) -> None:
        slack = 1e-3 + 2 * max(part.clean.resolution, self.parts[0].clean.resolution)
        if (differs := np.abs(old - new) > slack + 1e-5 * np.abs(new)).any():
            site, files = differs.argmax(), dict.fromkeys([file, part.layer.field.file])
            raise StudyError(
                f"The stamp {self.time.label(step)} occurs more than once in "
                f"{' and '.join(files)}, with different values ({old[site]:.4g} and "
                f"{new[site]:.4g} at one place). Remove the wrong one, or keep other dates "
                "(‹dates›)."
            )
