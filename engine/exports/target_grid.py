"""Which grid to write: the model's, one in its coordinate system, or the record's own."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Mask
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.grid import Grid, cell_edges, cell_numbers
from stormlift.engine.core.sphere import wrapped
from stormlift.engine.io.inputs.model_grid import read_model_grid
from stormlift.engine.io.places.systems import given_system
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.limits import MOST_MODEL_CELLS
from stormlift.engine.study.export_settings import ExportSettings

_POINTS_A_SIDE = 4
# Gauges have no cells, so their grid gets about this many from end to end.
_CELLS_ACROSS_GAUGES = 100


def target_grid(
    geometry: Geometry, settings: ExportSettings
) -> tuple[Grid, Mask | None, list[str]]:
    """Give the grid to write, the cells that the model uses (if it says), and notes."""
    if settings.grid:
        grid, active = read_model_grid(Path(settings.grid), settings.crs)
        if settings.resolution is None:
            _check_cells(grid.shape)
            return grid, active, []
        x, y = cell_edges(grid.x), cell_edges(grid.y)
        coarse = _covering(x, y, grid.crs, settings.resolution, (x[0], y[0]))
        rows, columns = cell_numbers(grid.y, coarse.y), cell_numbers(grid.x, coarse.x)
        marked = np.zeros(coarse.shape, dtype=bool)
        down, across = np.nonzero(active)
        marked[rows[down], columns[across]] = True
        return replace(coarse, falling=grid.falling), marked, []
    native = geometry.grid
    usable = native and native.crs and (native.is_lon_lat or native.crs.is_projected)
    asked = settings.crs or settings.resolution
    if native and usable and native.is_regular and not asked:
        return native, None, []
    if settings.crs:
        system: pyproj.CRS | None = given_system(settings.crs)
    else:
        system = native.crs if native and usable else _utm(geometry)
    assert system is not None
    lon, lat = cell_rings(geometry) if native else (geometry.lon, geometry.lat)
    frame = Grid(geometry.lon[:1], geometry.lat[:1], system)
    x, y = frame.from_lon_lat(lon, lat)
    if not np.isfinite([x, y]).all():
        raise StudyError(
            f"The record lies beyond {system.name}. Give a system for its region (‹crs›)."
        )
    km = geometry.spacing_km / 2 if native else max(geometry.extent_km, 10) / _CELLS_ACROSS_GAUGES
    unit_km = system.axis_info[0].unit_conversion_factor / 1000 if system.is_projected else 111.2
    side = settings.resolution or float(f"{km / unit_km:.1g}")
    room = 0 if native else max(geometry.spacing_km, 1) / unit_km
    x_ends, y_ends = (np.array([np.min(axis) - room, np.max(axis) + room]) for axis in (x, y))
    grid = _covering(x_ends, y_ends, system, side, (0, 0))
    notes = [
        f"The record has no regular grid that models read, so one in {system.name} was made, with "
        f"cells of {side:g}. Give the model's own with ‹grid›, or ‹crs› and ‹resolution›."
    ]
    return grid, None, [] if asked else notes


def _covering(
    x: Floats, y: Floats, crs: pyproj.CRS | None, side: float, corner: tuple[float, float]
) -> Grid:
    if crs and crs.is_geographic and side > 10:
        raise StudyError(
            f"In {crs.name} a cell's side is in degrees, and {side:g} is too many. Lower "
            "‹resolution›."
        )
    ends = [
        (np.floor((axis.min() - start) / side + 1e-6), np.ceil((axis.max() - start) / side - 1e-6))
        for axis, start in zip((x, y), corner, strict=True)
    ]
    _check_cells([int(high - low) for low, high in ends[::-1]])
    xs, ys = (
        start + side * (np.arange(low, max(high, low + 2)) + 0.5)
        for (low, high), start in zip(ends, corner, strict=True)
    )
    return Grid(xs, ys, crs, (True, False))


def _check_cells(shape: tuple[int, int] | list[int]) -> None:
    if shape[0] * shape[1] > MOST_MODEL_CELLS:
        raise StudyError(
            f"The grid to write has {wording.counted(shape[0] * shape[1], 'cell')}; the limit is "
            f"{MOST_MODEL_CELLS:,}. Rain needs no finer cells than the record's: give a larger "
            "‹resolution›, in the units of the coordinate system."
        )


def _utm(geometry: Geometry) -> pyproj.CRS:
    lon = wrapped(wrapped(geometry.lon, float(geometry.lon[0])).mean(keepdims=True))[0]
    return pyproj.CRS((32601 if geometry.lat.mean() >= 0 else 32701) + int(lon + 180) // 6 % 60)


def cell_rings(geometry: Geometry) -> tuple[Floats, Floats]:
    """Outline each site's cell, over (site, point), with enough points to bend when projected."""
    assert geometry.grid is not None
    rows, columns = geometry.cells
    x, y = cell_edges(geometry.grid.x), cell_edges(geometry.grid.y)
    rising = np.arange(_POINTS_A_SIDE) / _POINTS_A_SIDE
    across = np.concatenate([rising, np.ones_like(rising), 1 - rising, np.zeros_like(rising)])
    return geometry.grid.to_lon_lat(
        x[columns, None] + np.diff(x)[columns, None] * across,
        y[rows, None] + np.diff(y)[rows, None] * np.roll(across, _POINTS_A_SIDE),
    )
