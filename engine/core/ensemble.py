"""Fields drawn at random over some sites, and the file that holds them."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from stormlift.engine.core.arrays import Floats, Values
from stormlift.engine.core.labelled import scenario_axis
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.tasks import run_tasks

MOST_VALUES = 1 << 28
FIELDS_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Ensemble:
    values: Values
    """The array is over (field, site)."""
    mean: Floats
    sd: Floats

    @classmethod
    def of(cls, values: Floats) -> "Ensemble":
        rows = np.asarray(values, dtype=np.float32)
        mean = rows.mean(axis=0, dtype=float)
        squares = sum((row - mean) ** 2 for row in rows)
        return cls(rows, mean, np.sqrt(squares / (len(rows) - 1 or np.nan)))


def check_size(count: int, sites: int) -> None:
    if count * sites > MOST_VALUES:
        raise StudyError(
            f"{count:,} fields of {sites:,} places are over the limit of {MOST_VALUES:,} values. "
            "Draw fewer (‹count›) under each of several seeds, or crop (‹box›)."
        )


def drawn(
    draw: Callable[[np.random.Generator], Floats], count: int, seed: int, sites: int
) -> Ensemble:
    """Draw `count` fields. Each depends on the seed and on its own number alone."""
    check_size(count, sites)
    values = np.empty((count, sites), dtype=np.float32)
    fields: Iterator[Floats] = run_tasks(
        "Drawing fields", lambda number: draw(np.random.default_rng([seed, number])), range(count)
    )
    for row, field in zip(values, fields, strict=True):
        row[:] = field
    return Ensemble.of(values)


def as_result(dataset: xr.Dataset, title: str, provenance: Mapping[str, Any]) -> xr.Dataset:
    """Number the dataset's scenarios, and note in its attributes what made it."""
    attrs = {"Conventions": "CF-1.8", "title": title}
    attrs["history"] = f"Written by stormlift {version('stormlift')}"
    for name, value in provenance.items():
        attrs[name] = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    scenario = scenario_axis(dataset.sizes["scenario"])
    versioned = attrs | {"stormlift_fields_format": np.int32(FIELDS_FORMAT)}
    return dataset.assign_coords(scenario=scenario).assign_attrs(versioned)
