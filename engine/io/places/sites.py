"""This module turns a variable's coordinates into its grid or gauges, cropped and in order."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pyproj
import xarray as xr

from stormlift.engine.core.arrays import Floats, Ints, Mask
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.grid import LON_LAT, CurvedGrid, Grid
from stormlift.engine.core.sphere import distance_km, on_sphere, wrapped
from stormlift.engine.io.formats.text import text_of
from stormlift.engine.io.places.coordinates import coordinates
from stormlift.engine.io.places.layout import Box, Layout, check_cells, empty_box, in_box
from stormlift.engine.io.places.systems import (
    AS_IN_SYSTEM,
    in_system_units,
    metres_in,
    no_system,
    system_of,
)
from stormlift.engine.runtime.errors import StudyError

_NOWHERE = "Some coordinates lie nowhere on Earth. Check them and their coordinate system (‹crs›)."


def read_layout(
    dataset: xr.Dataset,
    array: xr.DataArray,
    dims: Sequence[Hashable],
    crs: str | None = None,
    box: Box | None = None,
    guess_km: bool = True,
) -> Layout:
    """Find where the variable's sites lie. They run over some of `dims`."""
    by_kind = coordinates(dataset, array, dims)

    def pair(first: str, second: str, *ndims: int) -> list[xr.DataArray]:
        axes = [
            next((by_kind[kind, ndim] for ndim in ndims if (kind, ndim) in by_kind), None)
            for kind in (first, second)
        ]
        return [] if axes[0] is None or axes[1] is None else [axes[0], axes[1]]

    true, plane, curved = pair("lon", "lat", 1, 0), pair("x", "y", 1, 0), pair("lon", "lat", 2)
    system = system_of(dataset, array, crs, bool(plane) and metres_in(plane[0]) == 1000)
    if true and system and system.is_derived and system.is_geographic and not plane:
        # Axes named as true ones, under a rotated pole, are the rotated ones unless they say not.
        says = {true[0].attrs.get("standard_name"), true[0].attrs.get("units")}
        if not says & {"longitude", "degrees_east"} or crs:
            true, plane = [], true
    if true and (true[0].ndim or not (plane or curved)):
        return _from_axes(dataset, true[0], true[1], LON_LAT, box)
    if plane and system and not (curved and system == LON_LAT):
        if not guess_km and metres_in(plane[0]) is None:
            plane = [axis.assign_attrs(units=AS_IN_SYSTEM) for axis in plane]
        layout = _from_axes(dataset, plane[0], plane[1], system, box)
        return _checked_against(layout, *curved) if curved else layout
    if curved:
        return _from_lattice(curved[0], curved[1], system, box)
    if plane:
        raise no_system(repr(array.name), *(axis.to_numpy() for axis in plane))
    if all(dataset.sizes[dim] == 1 for dim in dims):
        lone = Geometry.of_unplaced_gauge(_names(dataset, tuple(dims)))
        return Layout(lone, tuple(dims), tuple(np.arange(1) for _ in dims), box)
    raise StudyError(
        f"Cannot tell where the values of {array.name!r} lie: its dimensions "
        f"({', '.join(map(str, dims))}) have no longitude and latitude, or x and y, as "
        "coordinates. Add them as CF describes, or regrid to a regular grid."
    )


def _from_axes(
    dataset: xr.Dataset, x: xr.DataArray, y: xr.DataArray, system: pyproj.CRS, box: Box | None
) -> Layout:
    xs, ys, warnings = in_system_units(x, y, system)
    if x.dims == y.dims or min(x.size, y.size) == 1:
        dims = tuple(dict.fromkeys(y.dims + x.dims))
        if x.dims != y.dims:  # A row of cells has no extent, so they count as points.
            xs, ys = np.meshgrid(xs, ys)
        lon, lat = Grid(xs, ys, system).to_lon_lat(xs.ravel(), ys.ravel())
        _check_on_earth(lon, ys if system == LON_LAT else lat)
        gauges = Geometry.of_gauges(lon, lat, _names(dataset, dims))
        return Layout(gauges, dims, tuple(np.arange(dataset.sizes[dim]) for dim in dims), box)
    for axis, values in ((x, xs), (y, ys)):
        if len(np.unique(values)) < len(values) or not np.isfinite(values).all():
            raise StudyError(
                f"The coordinate {axis.name!r} has repeated or missing values. Correct it."
            )
    layout = _gridded(Grid(xs, ys, system), y.dims + x.dims, box)
    return replace(layout, warnings=warnings)


def _gridded(grid: Grid, dims: tuple[Hashable, ...], box: Box | None) -> Layout:
    """Sort and crop a grid that is still in the file's order."""
    xs, ys = grid.x, grid.y
    rows, columns = np.argsort(ys), np.argsort(xs)
    if grid.is_lon_lat:
        _check_on_earth(xs, ys)
        # A global grid may repeat its first column at the end.
        columns = columns[xs[columns] < xs.min() + 360 - 1e-6]
    if box and grid.is_lon_lat:
        rows = rows[(ys[rows] >= box[1]) & (ys[rows] <= box[3])]
        columns = columns[in_box(xs[columns], np.array(box[1]), box)]
    elif box:
        stride = max(*grid.shape, 2000) // 2000
        lon, lat = grid.to_lon_lat(*np.meshgrid(xs[columns[::stride]], ys[rows[::stride]]))
        kept = _bounding(in_box(lon, lat, box), stride)
        rows, columns = rows[kept[0]], columns[kept[1]]
    if box and min(len(rows), len(columns)) < 2:
        sample = np.meshgrid(xs[:: len(xs) // 50 + 1], ys[:: len(ys) // 50 + 1])
        raise empty_box(*grid.to_lon_lat(*sample))
    check_cells(len(rows) * len(columns))
    x = xs[columns]
    if grid.crs and grid.crs.is_geographic:
        # Longitudes begin after their widest gap: 358, 359, 0, 1 are −2, −1, 0, 1.
        gaps = np.diff(x, prepend=x[-1] - 360)
        if gaps.max() > 1.5 * max(gaps[0], np.median(gaps)) and len(x) > 2:
            start = int(gaps.argmax())
            columns = np.roll(columns, -start)
            x = np.concatenate([x[start:] - 360, x[:start]])
            x += 360 if x[0] < -180 else 0
    falling = (bool(rows[1] < rows[0]), bool(np.median(np.diff(columns)) < 0))
    return Layout(Grid(x, ys[rows], grid.crs, falling), dims, (rows, columns), box)


def _from_lattice(
    lon: xr.DataArray, lat: xr.DataArray, system: pyproj.CRS | None, box: Box | None
) -> Layout:
    """Make a layout from each cell's longitude and latitude."""
    check_cells(lon.size)
    dims = lon.dims
    lons, lats = (axis.transpose(*dims).to_numpy().astype(float) for axis in (lon, lat))
    _check_on_earth(lons, lats)
    if min(lons.shape) == 1:
        orders: tuple[Ints, ...] = tuple(map(np.arange, lons.shape))
        return Layout(Geometry.of_gauges(wrapped(lons.ravel()), lats.ravel()), dims, orders, box)
    if np.abs(np.diff(lats, axis=1)).mean() > np.abs(np.diff(lats, axis=0)).mean():
        lons, lats, dims = lons.T, lats.T, dims[::-1]
    for crs in filter(None, (LON_LAT, system)):
        x, y = (lons, lats) if crs is LON_LAT else Grid(lons, lats, crs).from_lon_lat(lons, lats)
        slack = 0.01 * min(abs(x[0, 1] - x[0, 0]), abs(y[1, 0] - y[0, 0]))
        if np.ptp(x, axis=0).max() < slack and np.ptp(y, axis=1).max() < slack:
            return _gridded(Grid(x[0], y[:, 0], crs), dims, box)
    orders = tuple(map(np.arange, lons.shape))
    if box:
        orders = _bounding(in_box(lons, lats, box), 1)
        if min(map(len, orders)) < 2:
            raise empty_box(lons, lats)
    rows_fall = bool(np.diff(lats, axis=0).mean() < 0)
    falling = rows_fall, bool(wrapped(np.diff(lons, axis=1)).mean() < 0)
    orders = tuple(
        order[::-1] if falls else order for order, falls in zip(orders, falling, strict=True)
    )
    lons, lats = lons[np.ix_(*orders)], lats[np.ix_(*orders)]
    grid = CurvedGrid.through(lons, lats, falling)
    rows, columns = np.meshgrid(*(np.linspace(0, n - 1, 20).astype(int) for n in grid.shape))
    x, y = grid.from_lon_lat(lons[rows, columns], lats[rows, columns])
    if not (np.hypot(x - columns, y - rows) < 0.01).all():
        raise StudyError(
            "This curvilinear grid bends or folds too much to be mapped whole. Crop it (‹box›), or "
            "regrid it to a regular one."
        )
    return Layout(grid, dims, orders, box)


def _checked_against(layout: Layout, lon: xr.DataArray, lat: xr.DataArray) -> Layout:
    """Add a warning if the file's longitudes and latitudes contradict its x and y."""
    grid = layout.sites
    if not isinstance(grid, Grid) or set(lon.dims) != set(layout.dims):
        return layout
    corners = dict(zip(layout.dims, (order[[0, -1]] for order in layout.orders), strict=True))
    lons, lats = (axis.isel(corners).transpose(*layout.dims).to_numpy() for axis in (lon, lat))
    written = on_sphere(lons, lats)
    apart = float(np.max(distance_km(grid.lattice(grid.x[[0, -1]], grid.y[[0, -1]]), written)))
    cell = grid.lattice(grid.x[:2], grid.y[:1])[0]
    if not apart > max(float(distance_km(*cell)), 1):
        return layout
    warning = (
        f"The file's longitudes and latitudes lie up to {apart:.0f} km from where its x, y and "
        "coordinate system put the cells, which is where they were put. Check the map (‹crs›)."
    )
    return replace(layout, warnings=(*layout.warnings, warning))


def _bounding(inside: Mask, stride: int) -> tuple[Ints, ...]:
    """List the rows and columns that span the marked ones. `inside` has every `stride`-th."""

    def covering(is_marked: Mask) -> Ints:
        if len(marked := np.flatnonzero(is_marked)) == 0:
            return marked
        is_last = marked[-1] + 1 == len(is_marked)
        stop = stride * marked[-1] + 1 if is_last else stride * (marked[-1] + 1)
        return np.arange(max(stride * (marked[0] - 1) + 1, 0), stop)

    return covering(inside.max(axis=1)), covering(inside.max(axis=0))


def _names(dataset: xr.Dataset, dims: tuple[Hashable, ...]) -> tuple[str, ...]:
    for key, variable in dataset.variables.items():
        # Selecting one gauge leaves its name without a dimension.
        may_name = len(dims) == 1 or (not dims and key in ("gauge", "station", "station_name"))
        if variable.dims == dims and may_name and variable.dtype.kind in "OSU":
            return tuple(map(text_of, variable.to_numpy().ravel().tolist()))
    return ()


def _check_on_earth(lon: Floats, lat: Floats) -> None:
    if not ((np.abs(lon) <= 720).all() and (np.abs(lat) <= 90.001).all()):
        raise StudyError(_NOWHERE)
