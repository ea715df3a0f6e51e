"""Describe radar composites in HDF5, of ODIM and of KNMI, in CF's terms."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from stormlift.engine.core.arrays import Floats
from stormlift.engine.io.time.written_dates import read_dates
from stormlift.engine.runtime.errors import StudyError

Groups = Mapping[str, xr.Dataset]
_ODIM_UNITS = {"ACRR": "mm", "RATE": "mm/h"}
_KNMI_UNITS = re.compile(r"PRECIP.*\[(MM(?:/H)?)\]", re.I)
_KNMI_FORMULA = re.compile(r"GEO=([\d.]+)\*PV\+?(-?[\d.]+)")


def radar_datasets(file: str, groups: Groups) -> list[xr.Dataset]:
    """Give the rain of a radar file, or nothing if these groups are of another kind of file."""
    if {"/what", "/where", "/dataset1"} <= groups.keys():
        layout, datasets = "an ODIM radar composite", _odim(file, groups)
    elif {"/geographic", "/overview", "/image1"} <= groups.keys():
        layout, datasets = "KNMI's radar", [_knmi(file, groups)]
    else:
        return []
    for dataset in datasets:
        dataset.encoding["notes"] = [f"Recognised the layout of {layout}."]
    return datasets


def _odim(file: str, groups: Groups) -> list[xr.Dataset]:
    where, datasets = groups["/where"].attrs, []
    if "projdef" not in where:
        raise StudyError(f"{file} holds a radar's polar scans. Open a composite of rain on a map.")
    crs = pyproj.CRS(where["projdef"])
    to_metres = pyproj.Proj(crs, preserve_units=False)
    west, north = to_metres(where["UL_lon"], where["UL_lat"])
    x = west + (np.arange(where["xsize"]) + 0.5) * where["xscale"]
    y = north - (np.arange(where["ysize"]) + 0.5) * where["yscale"]
    issued = groups["/what"].attrs["date"] + groups["/what"].attrs["time"]
    for name in groups:
        if not (match := re.fullmatch(r"(/dataset\d+)/data\d+", name)):
            continue
        # A group inherits what its parents say.
        what: dict[Any, Any] = {}
        for parent in ("", match[1], name):
            what |= groups.get(f"{parent}/what", xr.Dataset()).attrs
        if (quantity := what.get("quantity")) not in _ODIM_UNITS:
            continue
        attrs = {"units": _ODIM_UNITS[quantity], "_FillValue": what["nodata"]}
        attrs |= {"scale_factor": what.get("gain", 1), "add_offset": what.get("offset", 0)}
        attrs |= {"_Undetect": what["undetect"]} if "undetect" in what else {}
        times = [what["date"] + what["time"]]
        if quantity == "ACRR" and "startdate" in what:
            times = [what[f"{end}date"] + what[f"{end}time"] for end in ("end", "start")]
        image = groups[name]["data"].variable
        datasets.append(_composite(file, quantity, image, attrs, (x, y, crs), times))
        # A forecast is issued before its step ends.
        if what.get("enddate", "") + what.get("endtime", "") > issued and _is_simulated(groups):
            raise StudyError(f"{file} is a forecast, not observed rain. Leave such files out.")
    if not datasets:
        raise _no_rain(file)
    return datasets


def _is_simulated(groups: Groups) -> bool:
    return any(group.attrs.get("simulated") == "True" for group in groups.values())


def _knmi(file: str, groups: Groups) -> xr.Dataset:
    grid, overview = groups["/geographic"].attrs, groups["/overview"].attrs
    calibration = groups["/image1/calibration"].attrs
    if not (units := _KNMI_UNITS.search(groups["/image1"].attrs["image_geo_parameter"])):
        raise _no_rain(file)
    ((gain, offset),) = _KNMI_FORMULA.findall(calibration["calibration_formulas"].replace(" ", ""))
    codes = [calibration[f"calibration_{name}"] for name in ("missing_data", "out_of_image")]
    attrs = {"units": units[1].lower(), "missing_value": np.unique(codes)}
    attrs |= {"scale_factor": float(gain), "add_offset": float(offset)}
    # Older files give the Earth's axes in km, as they do the grid.
    projection = re.sub(
        r"\+([ab])=(\d{4}\.\d+)",
        lambda axis: f"+{axis[1]}={1000 * float(axis[2])}",
        groups["/geographic/map_projection"].attrs["projection_proj4_params"],
    )
    x, y = (
        1000
        * grid[f"geo_pixel_size_{axis}"]
        * (grid[f"geo_{line}_offset"] + np.arange(grid[f"geo_number_{line}s"]) + 0.5)
        for axis, line in (("x", "column"), ("y", "row"))
    )
    times = [overview[f"product_datetime_{end}"].replace(";", " ") for end in ("end", "start")]
    image = groups["/image1"]["image_data"].variable
    return _composite(file, "precipitation", image, attrs, (x, y, pyproj.CRS(projection)), times)


def _composite(
    file: str,
    name: str,
    image: xr.Variable,
    attrs: dict[str, Any],
    grid: tuple[Floats, Floats, pyproj.CRS],
    times: list[str],
) -> xr.Dataset:
    """`grid` has the cells' centres in metres. `times` has the stamp, then its step's start."""
    x, y, crs = grid
    image = image.copy(deep=False)
    image.dims, image.encoding = ("y", "x"), {}
    image.attrs = attrs | {"standard_name": "precipitation", "grid_mapping": "crs"}
    dates, _ = read_dates(times, None, lambda _: f"the time of {file}")
    coords = {"x": ("x", x, {"units": "m"}), "y": ("y", y, {"units": "m"})}
    dataset = xr.Dataset({name: image}, coords | {"crs": ((), 0, {"crs_wkt": crs.to_wkt()})})
    stamps = dict(zip(("time", "start_time"), dates, strict=False))
    return xr.decode_cf(dataset, decode_timedelta=False).assign_coords(stamps)


def _no_rain(file: str) -> StudyError:
    return StudyError(
        f"{file} holds no rain, but reflectivity or the like. Open a product of totals or rates."
    )
