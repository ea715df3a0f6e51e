"""Reduce large grids to the resolution of the screen. A pixel shows its cells' largest value."""

from typing import NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats

# No more than the smallest map has pixels, or the browser would drop some of them.
MOST_ROWS, MOST_COLUMNS = 180, 225

Bounds = tuple[float, float, float, float]
"""Bounds are left, bottom, right and top."""


class Picture(NamedTuple):
    values: Floats
    """The values lie over (..., row, column), from the bottom left."""
    bounds: Bounds


def picture(grid: Floats, bounds: Bounds, window: Bounds | None = None) -> Picture:
    """Cut the grid to the cells in the window, and pool those until they fit a map."""
    left, bottom, right, top = bounds
    rows, columns = grid.shape[-2:]
    width, height, seen = (right - left) / columns, (top - bottom) / rows, window or bounds
    first_column, last_column = _cells(seen[0] - left, seen[2] - left, width, columns)
    first_row, last_row = _cells(seen[1] - bottom, seen[3] - bottom, height, rows)
    values = grid[..., first_row:last_row, first_column:last_column]
    down, across = -(-values.shape[-2] // MOST_ROWS), -(-values.shape[-1] // MOST_COLUMNS)
    if down == across == 1 and window is None:
        return Picture(grid, bounds)
    for axis, size in ((-2, down), (-1, across)):
        values = np.fmax.reduceat(values, np.arange(0, values.shape[axis], size), axis)
    left, bottom = left + first_column * width, bottom + first_row * height
    right, top = left + values.shape[-1] * across * width, bottom + values.shape[-2] * down * height
    return Picture(values, (left, bottom, right, top))


def _cells(low: float, high: float, size: float, count: int) -> tuple[int, int]:
    first = int(np.clip(np.floor(low / size + 1e-9), 0, count - 1))
    return first, int(np.clip(np.ceil(high / size - 1e-9), first + 1, count))
