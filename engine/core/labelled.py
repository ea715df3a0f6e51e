"""From arrays over sites to xarray objects with CF coordinates."""

from typing import Any

import numpy as np
import xarray as xr

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.grid_mapping import grid_mapping
from stormlift.engine.core.quantity import Quantity

_LON = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"}
_LAT = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"}


def site_dims(geometry: Geometry) -> tuple[str, ...]:
    return geometry.grid.dims if geometry.grid else ("station",)


def site_coords(geometry: Geometry) -> dict[str, Any]:
    grid = geometry.grid
    if grid is None:
        places = {"lon": ("station", geometry.lon, _LON), "lat": ("station", geometry.lat, _LAT)}
        names = ("station", np.array(geometry.names, dtype=object), {"long_name": "station name"})
        named = {"station_name": names} if geometry.names else {}
        return places | named if geometry.placed else named
    (y, x), (rows, columns) = grid.dims, grid.file_order
    ys, xs = grid.y[rows], grid.x[columns]
    if grid.is_lon_lat:
        return {y: (y, ys, _LAT | {"axis": "Y"}), x: (x, xs, _LON | {"axis": "X"})}
    lon, lat = grid.to_lon_lat(*np.meshgrid(xs, ys))
    coords: dict[str, Any] = {"lon": (grid.dims, lon, _LON), "lat": (grid.dims, lat, _LAT)}
    if grid.crs is None:
        return coords
    if grid.crs.is_projected:
        axes = {axis["axis"]: axis for axis in grid.crs.cs_to_cf()}
    else:
        axes = {
            axis: {"axis": axis, "standard_name": f"grid_{name}", "units": "degrees"}
            for axis, name in (("X", "longitude"), ("Y", "latitude"))
        }
    crs = ((), np.int32(0), grid_mapping(grid.crs))
    return {y: (y, ys, axes["Y"]), x: (x, xs, axes["X"]), **coords, "crs": crs}


def on_sites(spread: Any, dims: tuple[str, ...], geometry: Geometry) -> xr.DataArray:
    """Label an array, NumPy's or Dask's, whose last axes are those of `as_in_file`."""
    array = xr.DataArray(spread, dims=dims + site_dims(geometry), coords=site_coords(geometry))
    if "crs" in array.coords:
        array.encoding["grid_mapping"] = "crs"
    return array


def scenario_axis(count: int) -> tuple[str, Ints, dict[str, str]]:
    attrs = {"standard_name": "realization", "units": "1"}
    return "scenario", np.arange(count, dtype=np.int32), attrs


def quantity_attrs(quantity: Quantity) -> dict[str, str]:
    attrs = {
        "standard_name": quantity.standard_name,
        "long_name": quantity.name,
        "units": quantity.units,
        "cell_methods": "time: sum" if quantity.adds_up else "time: mean",
    }
    return {name: text for name, text in attrs.items() if text}


def labelled(
    values: Floats, dims: tuple[str, ...], geometry: Geometry, quantity: Quantity
) -> xr.DataArray:
    array = on_sites(geometry.as_in_file(values), dims, geometry)
    array.name, array.attrs = quantity.name, quantity_attrs(quantity)
    return array
