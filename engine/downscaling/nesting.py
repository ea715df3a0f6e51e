"""Work out how a coarse record, and any gauges, lie on a fine grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.record import Record
from stormlift.engine.core.wording import counted
from stormlift.engine.dependence.places import Places
from stormlift.engine.downscaling.supports import Supports
from stormlift.engine.io.inputs.rasters import Raster
from stormlift.engine.runtime.errors import StudyError

MOST_CELLS, _MOST_VALUES = 2000, 1 << 27
FEWEST_CELLS = 4


@dataclass(frozen=True, eq=False)
class Nesting:
    """The supports are the coarse cells, then the gauges."""

    coarse: Geometry
    fine: Geometry
    cells: Ints
    """Each fine cell lies in this coarse one."""
    points: Ints
    """Each gauge lies in this fine cell."""
    supports: Supports
    """Their covariates are departures from the means over the area."""
    cover: Floats
    """This share of each support has fine cells."""
    values: Floats
    """These run over (step, support)."""
    labels: list[str]
    notes: list[str]


def nest(record: Record, raster: Raster, names: Sequence[str], gauges: Record | None) -> Nesting:
    if record.geometry.grid is None:
        raise StudyError(
            "Downscaling starts from a coarse grid, and this record is of gauges. Open a gridded "
            "one, and add these with ‹gauges›."
        )
    if unknown := [name for name in names if name not in raster.maps]:
        raise StudyError(
            f"{raster.name} has no map {unknown[0]!r}. Give ‹location› and ‹scale› some of: "
            f"{', '.join(raster.maps)}."
        )
    cells = record.geometry.sites_under(raster.geometry.lon, raster.geometry.lat)
    needed = [name for name in raster.own_maps if name in names] or raster.own_maps[:1]
    mapped = np.isfinite([raster.maps[name] for name in needed]).all(axis=0)
    inside = np.flatnonzero((cells >= 0) & mapped)
    used, cells = np.unique(cells[inside], return_inverse=True)
    _check_sizes(record, raster, len(used), len(inside))
    coarse, fine = record.geometry.subset(used), raster.geometry.subset(inside)
    values, labels = record.values.columns(used), list(map(coarse.site_label, range(len(used))))
    points, notes = np.empty(0, dtype=int), []
    if gauges:
        gauges.geometry.require_place("Conditioning on a gauge")
        under = fine.sites_under(gauges.geometry.lon, gauges.geometry.lat)
        points, kept = np.unique(under, return_index=True)
        alone = np.bincount(cells)[cells[points]] == 1
        kept = np.sort(kept[(points >= 0) & ~alone])
        points, labels = under[kept], labels + list(map(gauges.geometry.site_label, kept))
        values = np.hstack([values, _aligned(gauges, kept, record)])
        if left := len(under) - len(kept):
            notes.append(f"Left out {counted(left, 'gauge')} off the fine grid, or sharing a cell.")
    covariates = np.array([raster.maps[name][inside] for name in names]).reshape(-1, len(inside)).T
    means = fine.area @ covariates / fine.area.sum()
    supports = Supports.of(Places.of(fine), covariates - means, cells, fine.area, points)
    cover = np.r_[np.bincount(cells, fine.area) / coarse.area, np.ones(len(points))]
    return Nesting(coarse, fine, cells, points, supports, cover, values, labels, notes)


def _check_sizes(record: Record, raster: Raster, cells: int, fine_cells: int) -> None:
    if cells < FEWEST_CELLS:
        raise StudyError(
            f"{raster.name} has values in {counted(cells, 'cell')} of {record.name}, and "
            f"downscaling takes {FEWEST_CELLS}. Check that they show the same place, or widen the "
            "box (‹box›)."
        )
    if fine_cells < 1.5 * cells:
        raise StudyError(
            f"{raster.name} is no finer than {record.name}. Give ‹covariates› a finer grid."
        )
    if cells > MOST_CELLS or cells * record.time.steps > _MOST_VALUES:
        raise StudyError(
            f"{cells:,} coarse cells are too many: the limits are {MOST_CELLS:,}, and "
            f"{_MOST_VALUES:,} values. Crop them (‹box›, ‹dates›)."
        )


def _aligned(gauges: Record, kept: Ints, record: Record) -> Floats:
    """Give the kept gauges' values at the record's steps."""
    gauge_time, time = gauges.time, record.time
    same_steps = (
        gauge_time.step_seconds == time.step_seconds and gauge_time.calendar == time.calendar
    )
    if gauges.geometry.grid or not same_steps:
        raise StudyError(
            f"{gauges.name} must hold gauges, with the steps and calendar of {record.name}. Give "
            "‹gauges› another file."
        )
    if gauges.quantity.units != record.quantity.units:
        raise StudyError(
            f"{gauges.name} is in {gauges.quantity.units}, and {record.name} in "
            f"{record.quantity.units}. Give ‹gauges› the same quantity, with its units."
        )
    # Days are matched by their dates, whatever the hour of their stamps.
    daily = time.step_seconds == 86400
    first = gauge_time.step_at(
        time.origin.replace(hour=gauge_time.origin.hour) if daily else time.origin
    )
    return gauges.values.padded(first, first + time.steps)[:, kept]
