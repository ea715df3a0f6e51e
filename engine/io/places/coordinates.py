"""This module tells which of a dataset's variables are longitude, latitude, x and y."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr

from stormlift.engine.core.arrays import Floats
from stormlift.engine.runtime.errors import StudyError

_KINDS = {
    "lon": r"longitude|degrees?[ _]?e(ast)?|x?long?|nav_lon|lon_0",
    "lat": r"latitude|degrees?[ _]?n(orth)?|x?lat|nav_lat|lat_0",
    "x": r"projection_x_coordinate|grid_longitude|rlon|easting|xc?|chx|e",
    "y": r"projection_y_coordinate|grid_latitude|rlat|northing|yc?|chy|n",
}


def kind_of_coordinate(name: Hashable, variable: xr.Variable) -> str | None:
    """Judge by what CF trusts most. Rotated axes are often given the units of true ones."""
    standard_name, units, axis = (variable.attrs.get(n) for n in ("standard_name", "units", "axis"))
    rotated = name if str(name).lower() in ("rlon", "rlat") else None
    for label in (standard_name, rotated, units if "deg" in str(units) else None, name, axis):
        for kind, pattern in _KINDS.items():
            if re.fullmatch(pattern, str(label).lower()):
                return kind
    return None


def describes_places(array: xr.DataArray) -> bool:
    """Tell whether a variable gives coordinates or bounds, rather than values."""
    name = str(array.name).lower()
    return name.endswith(("bnds", "bounds")) or kind_of_coordinate(name, array.variable) is not None


def coordinates(
    dataset: xr.Dataset, array: xr.DataArray, dims: Sequence[Hashable]
) -> dict[tuple[str, int], xr.DataArray]:
    """Find the coordinates, by kind and number of dimensions.

    Those that a model repeats at each step are taken once.
    """
    by_kind: dict[tuple[str, int], xr.DataArray] = {}
    for key, variable in sorted(dataset.variables.items(), key=lambda item: item[0] not in dims):
        if variable.dtype.kind in "fiu" and set(variable.dims) <= set(array.dims):
            site_dims = [dim for dim in variable.dims if dim in dims]
            if (kind := kind_of_coordinate(key, variable)) and (site_dims or not variable.dims):
                if len(site_dims) == 2 and variable.ndim > 2:
                    _check_stays(key, variable.isel(dict.fromkeys(site_dims, 0)).to_numpy())
                once = variable.isel({dim: 0 for dim in variable.dims if dim not in dims})
                if kind in ("lon", "lat") and str(once.attrs.get("units")).startswith("rad"):
                    once = xr.Variable(once.dims, np.degrees(once.to_numpy()))
                coordinate = xr.DataArray(once.to_base_variable(), name=key)
                by_kind.setdefault((kind, once.ndim), coordinate)
    return by_kind


def _check_stays(name: Hashable, corner: Floats) -> None:
    if np.ptp(corner) > 1e-3:
        raise StudyError(
            f"The grid moves from step to step ({name} changes), as a moving nest does, so a cell "
            "is not one place. Open the fixed outer domain, or regrid to a fixed grid."
        )
