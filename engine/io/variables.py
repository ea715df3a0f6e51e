"""Find the variable to read, in one file or many."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from stormlift.engine.core import wording
from stormlift.engine.io.places.coordinates import describes_places
from stormlift.engine.io.time.file_stamps import time_coordinate
from stormlift.engine.io.units import conversion, looks_like_rain, written_units
from stormlift.engine.runtime.errors import StudyError, Unclear

WIND = "wind_speed"
_NORTHWARD = ((r"^u(?=\d|as$|$|grd|_?wi?nd)", "v"), (r"^U(?=\d|$|GRD)", "V"), ("^east", "north"))


class Opened(NamedTuple):
    file: str
    dataset: xr.Dataset


@dataclass(frozen=True, eq=False)
class Field:
    """A field is one file's share of the record."""

    file: str
    dataset: xr.Dataset
    arrays: tuple[xr.DataArray, ...]
    """There is usually one. Several are combined, and the first is named for the whole."""
    combine: Literal["add", "hypot"] = "add"
    scales: tuple[float, ...] = ()
    """Each array is multiplied by its scale, if there are any."""

    @property
    def array(self) -> xr.DataArray:
        return self.arrays[0]

    @property
    def name(self) -> str:
        return str(self.array.name)

    @property
    def group(self) -> str:
        return str(self.dataset.encoding.get("group", ""))

    @property
    def start(self) -> str:
        key = time_coordinate(self.dataset, self.array)
        return "" if key is None else str(min(np.ravel(self.dataset[key].to_numpy())))


def choose_fields(opened: Sequence[Opened], name: str | None) -> tuple[list[Field], list[str]]:
    """Choose the named variable, else the only one, else the only rain. Also name them all."""
    fields = [field for file, dataset in opened for field in _candidates(file, dataset)]
    fields = (
        [f for f in fields if _is_timed(f)]
        or [f for f in fields if f.array.ndim >= 2]
        or [f for f in fields if f.array.ndim and time_coordinate(f.dataset, f.array)]
    )
    if not fields:
        raise StudyError(
            f"No variable in {opened[0].file} runs over both time and space. Open a record with a "
            "CF time axis (units such as 'hours since 2000-01-01')."
        )
    fields += _wind_speeds(fields)
    grouped = len({field.group for field in fields}) > 1
    names = list(dict.fromkeys(_full_name(f) if grouped else f.name for f in fields))
    rain = [field for field in fields if _is_rain(field)]
    # Groups within groups hold a product's intermediate steps.
    top = min((field.group.count("/") for field in rain), default=0)
    rain = [field for field in rain if field.group.count("/") == top]
    if name is not None:
        chosen = _named(fields, name)
        if not chosen:
            raise Unclear(
                f"There is no variable {name!r} over time and space. Choose one with ‹variable›: "
                f"{wording.listed(names, 30)}.",
                "variable",
                names,
            )
        if len({_full_name(field) for field in chosen}) > 1:
            raise _which(names)
    else:
        wind = [field for field in fields if field.name == WIND and len(names) == 3]
        chosen = rain or wind or fields
        chosen = [field for field in chosen if _full_name(field) == _full_name(chosen[0])]
    renamed = _renamed(chosen, rain)
    if name is None and len(chosen) + len(renamed) < len(rain or fields) and chosen[0].name != WIND:
        raise _which(names)
    return chosen + renamed, names


def _which(names: list[str]) -> Unclear:
    return Unclear(
        "It is not clear which variable to read. Choose one with ‹variable›: "
        f"{wording.listed(names, 30)}.",
        "variable",
        names,
    )


def _candidates(file: str, dataset: xr.Dataset) -> Iterator[Field]:
    for array in dataset.data_vars.values():
        if array.dtype.kind in "fiu" and array.size and not describes_places(array):
            yield _summed(file, dataset, [str(array.name)])
    if {"RAINC", "RAINNC"} <= set(dataset.data_vars):
        yield _summed(file, dataset, ["RAINC", "RAINNC"])


def _summed(file: str, dataset: xr.Dataset, names: list[str]) -> Field:
    """WRF empties its totals into buckets, which it counts apart."""
    size = dataset.attrs.get("BUCKET_MM", 0)
    buckets = [f"I_{name}" for name in names if f"I_{name}" in dataset and size > 0]
    first, *more = (dataset[name] for name in names + buckets)
    scales = (1.0,) * len(names) + (float(size),) * len(buckets) if buckets else ()
    return Field(file, dataset, (first.rename("+".join(names)), *more), scales=scales)


def _is_timed(field: Field) -> bool:
    key = time_coordinate(field.dataset, field.array)
    if key is None:
        return field.array.ndim > 2
    has_place = field.array.ndim >= 2 or any(map(describes_places, field.array.coords.values()))
    return has_place and field.array.ndim > 0


def _full_name(field: Field) -> str:
    return f"{field.group}/{field.name}".lstrip("/")


def _is_rain(field: Field) -> bool:
    """Judge by the name, unless the units say otherwise or the field only qualifies another."""
    if not looks_like_rain(field.array) or re.search("qual|flag|err|prob|type", field.name, re.I):
        return False
    if converted := conversion(field.array, None, 3600):
        return converted.quantity.adds_up
    return written_units(field.array) not in ("%", "percent", "1")


def _named(candidates: list[Field], name: str) -> list[Field]:
    wanted = name.strip("/")
    for spelled in (str, str.lower):
        for whole in (_full_name, lambda field: field.name):
            matches = [field for field in candidates if spelled(whole(field)) == spelled(wanted)]
            if matches:
                return matches
    if wanted.lower() == "wind":
        return _named(candidates, WIND)
    first, *more = terms = [term.strip() for term in name.split("+")]

    def alike(field: Field, term: str) -> bool:
        other = field.dataset.get(term)
        if other is None or other.dims != field.array.dims:
            return False
        return written_units(other) == written_units(field.array)

    fields = _named(candidates, first) if more else []
    fields = [field for field in fields if all(alike(field, term) for term in more)]
    return [_summed(field.file, field.dataset, terms) for field in fields]


def _renamed(chosen: list[Field], rain: list[Field]) -> list[Field]:
    """Find the rain of other files, where it has another name and other dates."""
    others = [field for field in rain if field not in chosen]
    if not others or chosen[0] not in rain:
        return []
    starts, files = {field.start for field in chosen}, [id(field.dataset) for field in rain]
    return [f for f in others if files.count(id(f.dataset)) == 1 and f.start not in starts]


def _wind_speeds(fields: list[Field]) -> list[Field]:
    """Combine each eastward wind with its northward twin, which may be in another file."""
    speeds, taken = [], {field.name for field in fields}
    for east in fields if WIND not in taken else ():
        names = {re.sub(*rule, east.name) for rule in _NORTHWARD} - {east.name}
        for north in fields if names & taken else ():
            if north.name in names and north.array.coords.equals(east.array.coords):
                attrs = {k: v for k, v in east.array.attrs.items() if not k.endswith("_name")}
                speed = east.array.rename(WIND)
                components = f"{east.name} and {north.name}"
                speed.attrs = attrs | {"standard_name": WIND, "components": components}
                speeds.append(Field(east.file, east.dataset, (speed, north.array), "hypot"))
                break
    pairs = [field.array.attrs["components"] for field in speeds]
    return [field for field, pair in zip(speeds, pairs, strict=True) if pair == pairs[0]]
