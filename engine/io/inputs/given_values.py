"""This module reads a table of values for Direct Sampling to honour."""

from pathlib import Path

import numpy as np
import xarray as xr

from stormlift.engine.io.gauges.titles import units_in
from stormlift.engine.io.tables.table import plain, read_table
from stormlift.engine.io.units import conversion
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.study.sampling_settings import GivenValue

_LON, _LAT, _STEP = {"lon", "long", "longitude"}, {"lat", "latitude"}, {"step"}
_VALUE = {"value", "rain", "precipitation", "pr", "mm", "temperature"}
_NEEDS = "the columns lon, lat, step and value"


def read_given(path: Path) -> tuple[GivenValue, ...]:
    """Read the rows that have a value. Without a column of steps, all get 0: "the only step"."""
    table = read_table(path, lambda cells: not _LON.isdisjoint(map(plain, cells)), _NEEDS)
    lon, lat, step, value = (table.column(names) for names in (_LON, _LAT, _STEP, _VALUE))
    if lon is None or lat is None or value is None:
        raise StudyError(
            f"{path.name} needs {_NEEDS}, and has: {', '.join(table.cells)}. Rename them."
        )
    numbers = table.numbers([lon, lat, value, *([step] if step else [])])
    if converted := conversion(xr.DataArray(0, name=value), units_in(value), 3600):
        if converted.is_rate:
            raise StudyError(f"{path.name} gives rates ({value}). Give totals of a step, in mm.")
        numbers[:, 2] *= converted.factor
    present = ~np.isnan(numbers[:, 2])
    steps = numbers[:, 3] if step else np.zeros(len(numbers))
    wrong = np.isnan(numbers).any(axis=1) | (steps % 1 != 0) | (steps < (1 if step else 0))
    if (wrong := wrong & present).any():
        raise StudyError(
            f"Line {table.cells.index[wrong][0]} of {path.name} needs a longitude, a latitude, and "
            "a whole step from 1 up. Complete it, or remove it."
        )
    if not present.any():
        raise StudyError(f"{path.name} gives no value. Fill in its column {value!r}.")
    rows = zip(numbers[present].tolist(), steps[present].tolist(), strict=True)
    return tuple((row[0], row[1], int(number), row[2]) for row, number in rows)
