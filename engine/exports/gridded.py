"""Gridded rain, under each model's conventions. Each writer takes the steps one at a time."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np

from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.grid import Grid
from stormlift.engine.core.grid_mapping import grid_mapping
from stormlift.engine.core.labelled import quantity_attrs
from stormlift.engine.core.quantity import Quantity
from stormlift.engine.exports.base import Format
from stormlift.engine.exports.events import Clock
from stormlift.engine.runtime.files import NETCDF_LOCK

_RISING, _FALLING = slice(None), slice(None, None, -1)


class Frames(NamedTuple):
    steps: Iterable[Floats]
    """Each is over (y, x), both rising, in the quantity's units per step."""
    grid: Grid
    clock: Clock
    quantity: Quantity
    attrs: Mapping[str, str]


def write_sfincs(path: Path, frames: Frames) -> None:
    """Write rates that hold from each stamp on. The last holds for ever, so it is dry."""
    grid, clock = frames.grid, frames.clock
    minutes = np.arange(clock.steps + 1) * clock.seconds / 60
    with _created(path, frames) as file:
        # SFINCS takes minutes whatever this says, and finds the date in it by position.
        _axis(file, "time", minutes, {"units": f"minutes since {clock.start.isoformat(' ')}"})
        for name, axis in (("y", grid.y), ("x", grid.x)):
            # It adds half a cell to these.
            corner = {"long_name": f"{name} of the cell's lower left corner"}
            units = {"units": _axis_attrs(grid)[name]["units"]}
            _axis(file, name, axis - (axis[1] - axis[0]) / 2, units | corner)
        rates = (step * 3600 / clock.seconds for step in _ending_dry(frames))
        _fill(file, "Precipitation", rates, _RISING, {"units": "mm h-1", "long_name": "rain rate"})


SFINCS = Format(
    "SFINCS",
    ".nc",
    write_sfincs,
    "Name a file as netamprfile in sfincs.inp, and keep ampr_block = 1. It holds mm/h from "
    "each stamp on. Its x and y are the cells' lower left corners, as SFINCS reads them.",
    padding=2,
    reads_crs=False,
)


def write_lisflood(path: Path, frames: Frames) -> None:
    """Write no other variable: LISFLOOD-FP mixes up the ids of dimensions and variables."""
    grid, clock = frames.grid, frames.clock
    with _created(path, frames) as file:
        _axis(file, "time", np.arange(clock.steps + 1) * clock.seconds / 3600, {"units": "hour"})
        _axis(file, "x", grid.x, _axis_attrs(grid)["x"])
        _axis(file, "y", grid.y[::-1], _axis_attrs(grid)["y"])
        _fill(file, "rainfall_depth", _ending_dry(frames), _FALLING, {"units": "mm"})


LISFLOOD_FP = Format(
    "LISFLOOD-FP",
    ".nc",
    write_lisflood,
    "Name a file as dynamicrainfile in the parameter file. It holds mm per step, from each "
    "time on, in hours since the run began.",
    reads_crs=False,
)


def write_wflow(path: Path, frames: Frames) -> None:
    _write_cf(path, frames, "precip", frames.grid.file_order[0])


WFLOW = Format(
    "wflow",
    ".nc",
    write_wflow,
    "Name a file as path_forcing, with the variable precip. It holds mm per step, stamped at "
    "the step's end. Evaporation and temperature must come from elsewhere.",
    expects_hours=False,
    reads_crs=False,
    needs_model_grid=True,
)


def write_hec_hms(path: Path, frames: Frames) -> None:
    _write_cf(path, frames, "precipitation", _RISING)


HEC_HMS = Format(
    "HEC-HMS",
    ".nc",
    write_hec_hms,
    "Import a file as gridded data, with the variable precipitation. It holds mm per step, "
    "between the times in time_bnds.",
)


def write_geotiff(path: Path, frames: Frames) -> None:
    import rasterio

    grid, clock = frames.grid, frames.clock
    width, height = grid.x[1] - grid.x[0], grid.y[1] - grid.y[0]
    west, north = grid.x[0] - width / 2, grid.y[-1] + height / 2
    assert grid.crs is not None
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        width=len(grid.x),
        height=len(grid.y),
        count=clock.steps,
        dtype="float32",
        nodata=np.nan,
        crs=grid.crs.to_wkt(),
        transform=rasterio.Affine(width, 0, west, 0, -height, north),
        compress="deflate",
        interleave="band",
        bigtiff="if_safer",
    ) as file:
        file.update_tags(**frames.attrs, units=frames.quantity.units)
        for step, values in enumerate(frames.steps):
            file.write(values[::-1].astype(np.float32), step + 1)
            file.set_band_description(step + 1, f"{clock.iso(step)}/{clock.iso(step + 1)}")
            file.set_band_unit(step + 1, frames.quantity.units)


GEOTIFF = Format(
    "GeoTIFF",
    ".tif",
    write_geotiff,
    "Each band is one step, and its description gives the step's start and end.",
    is_model=False,
    expects_hours=False,
)


def _write_cf(path: Path, frames: Frames, name: str, rows: slice) -> None:
    """Write CF totals, which are stamped at their end and have bounds."""
    grid, clock = frames.grid, frames.clock
    edges = np.arange(clock.steps + 1) * clock.seconds / 60
    units = f"minutes since {clock.start.isoformat(' ')}"
    time = {"units": units, "calendar": "proleptic_gregorian"}
    assert grid.crs is not None
    with _created(path, frames) as file:
        _axis(file, "time", edges[1:], time | {"standard_name": "time", "bounds": "time_bnds"})
        for dim, axis, values in zip(grid.dims, "yx", (grid.y[rows], grid.x), strict=True):
            _axis(file, dim, values, _axis_attrs(grid)[axis])
        with NETCDF_LOCK:
            file.Conventions = "CF-1.8"
            file.createDimension("bnds", 2)
            bounds = file.createVariable("time_bnds", "f8", ("time", "bnds"))
            bounds[:] = np.column_stack([edges[:-1], edges[1:]])
            file.createVariable("crs", "i4").setncatts(grid_mapping(grid.crs))
        attrs = quantity_attrs(frames.quantity) | {"grid_mapping": "crs"}
        _fill(file, name, frames.steps, rows, attrs, grid.dims)


def _ending_dry(frames: Frames) -> Iterator[Floats]:
    return chain(frames.steps, [np.zeros(frames.grid.shape)])


def _axis_attrs(grid: Grid) -> dict[str, dict[str, str]]:
    assert grid.crs is not None
    return {axis["axis"].lower(): axis for axis in grid.crs.cs_to_cf()}


@contextmanager
def _created(path: Path, frames: Frames) -> Iterator[netCDF4.Dataset]:
    assert frames.grid.crs is not None
    with NETCDF_LOCK:
        file = netCDF4.Dataset(path, "w", format="NETCDF4_CLASSIC")
        file.setncatts({**frames.attrs, "crs_wkt": frames.grid.crs.to_wkt()})
    try:
        yield file
    finally:
        with NETCDF_LOCK:
            file.close()


def _axis(file: netCDF4.Dataset, name: str, values: Floats, attrs: Mapping[str, Any]) -> None:
    with NETCDF_LOCK:
        file.createDimension(name, len(values))
        variable = file.createVariable(name, "f8", (name,))
        variable.setncatts(dict(attrs))
        variable[:] = values


def _fill(
    file: netCDF4.Dataset,
    name: str,
    steps: Iterable[Floats],
    rows: slice,
    attrs: Mapping[str, str],
    dims: tuple[str, str] = ("y", "x"),
) -> None:
    """No model takes missing values, so they are written as dry."""
    with NETCDF_LOCK:
        chunks = (1, *(len(file.dimensions[dim]) for dim in dims))
        variable = file.createVariable(
            name, "f4", ("time", *dims), compression="zlib", complevel=1, chunksizes=chunks
        )
        variable.setncatts(dict(attrs))
    for step, values in enumerate(steps):
        with NETCDF_LOCK:
            variable[step] = np.nan_to_num(values[rows])
