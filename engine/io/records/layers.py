"""Cut a file's variable down to layers that run over time and sites alone."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.io.places.layout import Layout
from stormlift.engine.io.places.sites import read_layout
from stormlift.engine.io.time.file_stamps import Stamps, read_stamps, time_coordinate
from stormlift.engine.io.variables import Field
from stormlift.engine.runtime.errors import StudyError, Unclear
from stormlift.engine.study.reading import Reading

# ERA5's final and preliminary versions fill each other's gaps, as do a forecast's lead times.
_INTERLEAVED = ("expver", "step")


@dataclass(frozen=True, eq=False)
class Layer:
    field: Field
    layout: Layout
    time_dim: Hashable | None
    """It is None for a single step."""
    stamps: Stamps | None

    @property
    def steps(self) -> int:
        return 1 if self.time_dim is None else self.field.array.sizes[self.time_dim]

    def written(self, rows: Ints) -> Floats:
        """Read these steps of the file as it has them, over (step, cell)."""
        field = self.field
        unbroken = rows[-1] - rows[0] + 1 == len(rows)
        chosen = {self.time_dim: slice(rows[0], rows[-1] + 1) if unbroken else rows}
        try:
            terms = [
                self.layout.take(array.variable.isel(chosen if self.time_dim else {}))
                for array in field.arrays
            ]
        except Exception as error:  # Each format's library has errors of its own.
            raise StudyError(
                f"Part of {field.file} cannot be read ({error}). It is cut off, damaged or has "
                "been changed: restore it, and open it again."
            ) from None
        if field.scales:
            terms = [
                scale * term.astype(float) for scale, term in zip(field.scales, terms, strict=True)
            ]
        values: Floats = terms[0] if len(terms) == 1 else getattr(np, field.combine).reduce(terms)
        return values.reshape(len(rows), -1)


def layers_of(field: Field, reading: Reading) -> Iterator[Layer]:
    dataset, array = field.dataset, field.array
    key = time_coordinate(dataset, array)
    timed = () if key is None else dataset[key].dims
    for dim in array.dims:
        if wanted := reading.selected.get(str(dim)):
            yield from layers_of(_at(field, dim, _position(dataset, dim, wanted)), reading)
            return
        if str(dim).lower() in _INTERLEAVED and timed != (dim,) and timed:
            for position in range(array.sizes[dim]):
                yield from layers_of(_at(field, dim, position), reading)
            return
    if len(timed) > 1:
        raise StudyError(
            f"{field.file} is a catalogue of {array.sizes[timed[0]]} selected storms or runs, each "
            "with its own times, and not a continuous record, so it cannot say how often storms "
            "come. Open the record that it was drawn from."
        )
    others = [dim for dim in array.dims if dim not in timed]
    layout = read_layout(dataset, array, others, reading.crs, reading.box)
    extra = [dim for dim in others if dim not in layout.dims]
    long = [dim for dim in extra if array.sizes[dim] > 1]
    time_dim = timed[0] if timed else long.pop() if len(long) == 1 and key is None else None
    if long:
        values = [f"{long[0]}={value}" for value in dataset[long[0]].to_numpy()[:200]]
        raise Unclear(
            f"{array.name!r} also runs over {long[0]}. Choose one value of that with ‹select›: "
            f"{wording.listed(values, 5)}.",
            "select",
            (",".join([*(reading.select or ()), value]) for value in values),
        )
    stamps = None if key is None else read_stamps(dataset, array, key, field.file)
    single = {dim: 0 for dim in extra if dim != time_dim}
    arrays = tuple(term.isel(single) for term in field.arrays) if single else field.arrays
    yield Layer(replace(field, arrays=arrays), layout, time_dim, stamps)


def _at(field: Field, dim: Hashable, position: int) -> Field:
    arrays = tuple(array.isel({dim: position}) for array in field.arrays)
    return replace(field, dataset=field.dataset.isel({dim: position}), arrays=arrays)


def _position(dataset: xr.Dataset, dim: Hashable, wanted: str) -> int:
    values = [str(value) for value in dataset[dim].to_numpy()]
    for position, value in enumerate(values):
        if wanted in (value, value.removesuffix(".0"), value.lstrip("0")):
            return position
    raise StudyError(
        f"{dim} has no value {wanted!r}. Give ‹select› one of: {wording.listed(values)}."
    )
