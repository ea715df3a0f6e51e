"""Describe the discs of one radius around every site as runs of consecutive sites."""

import math
from functools import partial

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.grid import extended
from stormlift.engine.core.sphere import EARTH_RADIUS_KM, distance_km
from stormlift.engine.runtime.kernels import kernel

LEAST_COVER = 0.9


def covered_discs(geometry: Geometry, radius_km: float) -> tuple[Ints, Ints, Ints]:
    """Give the centres, offsets into the runs, and (start, stop) runs of the discs with data.

    Cover is counted in cells, on the grid continued beyond its edges. Gauges have no cover to
    count, so each one is a centre.
    """
    least_cosine = math.cos(min(radius_km / EARTH_RADIUS_KM, math.pi))
    grid = geometry.grid
    if grid is None:
        lattice, sites = geometry.points[None], np.arange(len(geometry))[None]
        rows, columns = 0, len(geometry)
    else:
        nodes = grid.lattice(grid.x, grid.y)
        steps_km = (distance_km(nodes[1:], nodes[:-1]), distance_km(nodes[:, 1:], nodes[:, :-1]))
        # A disc that reaches further than the grid is long cannot be covered anyway.
        rows, columns = (
            min(int(radius_km / max(float(np.nanmin(step)), 1e-6)) + 2, cells)
            for step, cells in zip(steps_km, grid.shape, strict=True)
        )
        lattice = grid.lattice(extended(grid.x, columns), extended(grid.y, rows))
        sites = np.pad(geometry.site_numbers, ((rows,), (columns,)), constant_values=-1)
    scan = partial(_scan, np.ascontiguousarray(lattice), sites, rows, columns, least_cosine)
    offsets = np.zeros(len(geometry) + 1, dtype=np.int64)
    scan(offsets, np.empty((0, 2), dtype=np.int64))
    runs = np.empty((offsets[-1], 2), dtype=np.int64)
    scan(offsets, runs)
    centres = np.flatnonzero(np.diff(offsets))
    return centres, np.append(offsets[centres], offsets[-1]), runs


@kernel
def _scan(
    lattice: Floats,
    sites: Ints,
    row_reach: int,
    column_reach: int,
    least_cosine: float,
    offsets: Ints,
    runs: Ints,
) -> None:
    """With no room in `runs`, count them into `offsets`; otherwise write them."""
    rows, columns = sites.shape
    for place in range(rows * columns):
        row, column = divmod(place, columns)
        centre = sites[row, column]
        if centre < 0 or (len(runs) and offsets[centre] == offsets[centre + 1]):
            continue
        x, y, z = lattice[row, column, 0], lattice[row, column, 1], lattice[row, column, 2]
        run, previous, inside, with_data = offsets[centre] - 1, -2, 0, 0
        for i in range(max(row - row_reach, 0), min(row + row_reach + 1, rows)):
            for j in range(max(column - column_reach, 0), min(column + column_reach + 1, columns)):
                cosine = x * lattice[i, j, 0] + y * lattice[i, j, 1] + z * lattice[i, j, 2]
                site = sites[i, j]
                if not cosine >= least_cosine and site != centre:
                    continue
                inside += 1
                if site < 0:
                    continue
                with_data += 1
                if site != previous + 1:
                    run += 1
                    if len(runs):
                        runs[run, 0] = site
                if len(runs):
                    runs[run, 1] = site + 1
                previous = site
        covered = with_data >= LEAST_COVER * inside - 1e-9
        offsets[centre + 1] = run + 1 if covered else offsets[centre]


@kernel
def changes_between(offsets: Ints, runs: Ints, sites: int) -> tuple[Ints, Ints, Ints]:
    """List how each disc differs from the one before: site + 1 enters, and -(site + 1) leaves.

    Returns offsets into those changes, the changes, and how many sites each disc gains.
    """
    positions = len(offsets) - 1
    change_offsets = np.zeros(positions + 1, dtype=np.int64)
    gained = np.zeros(positions, dtype=np.int64)
    changes = np.empty(0, dtype=np.int32)
    for writing in (False, True):
        last_in = np.zeros(sites, dtype=np.int64)
        count = 0
        for position in range(positions):
            mark = position + 2
            for entering in (True, False):
                disc = position if entering else position - 1
                for run in range(offsets[max(disc, 0)], offsets[disc + 1]):
                    for site in range(runs[run, 0], runs[run, 1]):
                        if last_in[site] != (mark - 1 if entering else mark):
                            if writing:
                                changes[count] = site + 1 if entering else -site - 1
                                gained[position] += entering
                            count += 1
                        if entering:
                            last_in[site] = mark
            change_offsets[position + 1] = count
        if not writing:
            changes = np.empty(count, dtype=np.int32)
    return change_offsets, changes, gained
