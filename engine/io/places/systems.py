"""This module finds the coordinate system of a variable's x and y, and their units."""

import json
import re
from functools import lru_cache
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.grid import LON_LAT
from stormlift.engine.io.units import metres_per
from stormlift.engine.runtime.errors import StudyError, Unclear

_TEXT_ATTRIBUTES = (
    "crs",
    "crs_wkt",
    "spatial_ref",
    "esri_pe_string",
    "proj4",
    "proj4string",
    "GRIB_projString",
)
AS_IN_SYSTEM = "as in the coordinate system"
# No rain grid has cells of so few metres.
_FINEST_M = 60


def system_of(
    dataset: xr.Dataset, array: xr.DataArray, given: str | None, in_km: bool = False
) -> pyproj.CRS | None:
    if given:
        return given_system(given)
    mapping = str(array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping"))
    mappings = [
        variable
        for key, variable in dataset.variables.items()
        if variable.ndim == 0
        and (key == mapping.split(":")[0] or {"grid_mapping_name", "crs_wkt"} & set(variable.attrs))
    ]
    if mapping in dataset.variables or len(mappings) == 1:
        attrs = (dataset.variables[mapping] if mapping in dataset.variables else mappings[0]).attrs
        plain = {key: np.asarray(value).tolist() for key, value in attrs.items()}
        plain.pop("GeoTransform", None)
        for key in {"false_easting", "false_northing"} & set(plain) if in_km else ():
            # CF gives these in the units of the axes, but many files use metres all the same.
            plain[key] = float(plain[key]) * (1000 if abs(float(plain[key])) < 20_000 else 1)
        if system := _from_cf(json.dumps(plain, default=str)):
            return system
    texts = (holder.attrs.get(key) for holder in (array, dataset) for key in _TEXT_ATTRIBUTES)
    return next(filter(None, (_from_text(text) for text in texts if isinstance(text, str))), None)


def given_system(text: str) -> pyproj.CRS:
    # PROJ would open these, and no path that is typed in the page may open a file.
    if re.search(r"(init|grids|file)\s*=\s*\S*[/\\]|PARAMETERFILE", text, re.IGNORECASE):
        raise StudyError(
            "A coordinate system may not name a file. Give ‹crs› a code, such as EPSG:2154."
        )
    if (system := _from_text(text)) is None:
        raise Unclear(
            f"{text!r} is no coordinate system that PROJ knows. Give one with ‹crs›, such as "
            "EPSG:2154.",
            "crs",
        )
    return system


def no_system(what: str, x: Floats, y: Floats) -> Unclear:
    return Unclear(
        f"{what} lies on x ({x.min():g} to {x.max():g}) and y ({y.min():g} to {y.max():g}), but "
        "names no coordinate system that PROJ knows. Give it with ‹crs›, such as EPSG:2154 (or "
        "EPSG:4326 for degrees).",
        "crs",
    )


def metres_in(axis: xr.DataArray) -> float | None:
    return metres_per(str(axis.attrs.get("units", "")))


def in_system_units(
    x: xr.DataArray, y: xr.DataArray, system: pyproj.CRS
) -> tuple[Floats, Floats, tuple[str, ...]]:
    """Convert x and y to the system's units, with a warning if theirs had to be guessed."""
    xs, ys = (axis.to_numpy().astype(float) for axis in (x, y))
    if not system.is_projected or x.attrs.get("units") == AS_IN_SYSTEM:
        return xs, ys, ()
    unit = system.axis_info[0].unit_conversion_factor
    if metres := metres_in(x):
        return xs * metres / unit, ys * (metres_in(y) or metres) / unit, ()
    far = max(np.abs(xs).max(), np.abs(ys).max()) * unit > 20_000
    if far or x.dims == y.dims or x.size < 2 or abs(xs[1] - xs[0]) * unit >= _FINEST_M:
        return xs, ys, ()
    guess = "x and y have no units, and were read as km: as metres, cells would be too small."
    return xs * 1000 / unit, ys * 1000 / unit, (f"{guess} Check the map, and the CRS (‹crs›).",)


@lru_cache(maxsize=64)
def _from_cf(attrs: str) -> pyproj.CRS | None:
    return _usable(pyproj.CRS.from_cf, json.loads(attrs))


@lru_cache(maxsize=64)
def _from_text(text: str) -> pyproj.CRS | None:
    return _usable(pyproj.CRS.from_user_input, text)


def _usable(make: Any, description: Any) -> pyproj.CRS | None:
    try:
        system: pyproj.CRS = make(description)
        pyproj.Transformer.from_crs(system, LON_LAT)
    except (pyproj.exceptions.ProjError, KeyError, ValueError, TypeError):
        return None
    return system if system.is_projected or system.is_geographic else None
