"""Look at a record before any analysis: find its gaps, its annual maxima, and sites to doubt."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints, Mask, divide
from stormlift.engine.core.blocks import Blocks
from stormlift.engine.core.quantity import world_record_mm
from stormlift.engine.core.record import Record
from stormlift.engine.core.season import select_season
from stormlift.engine.core.wording import number
from stormlift.engine.runtime.cache import STAGES
from stormlift.engine.runtime.tasks import run_tasks

MOST_INSPECTED_SITES = 2_000_000
LEAST_HOURS = 24 * 28
"""In a shorter record, sites differ by the weather alone."""
_NEIGHBOURS = 8
_COVERAGE_BINS = 600
_LEAST_SHARE = 0.1
_UNLIKE = 2.5
_STUCK_STEPS = 24
_MOST_LISTED = 200


@dataclass(frozen=True)
class _Sums:
    """These sum up a stretch of the record. Each array has one entry a site."""

    count: Ints
    total: Floats
    squares: Floats
    stuck: Ints
    """One value, other than 0, lasts for at most this many steps in a row."""
    dry_first: Ints
    dry_last: Ints
    dry_longest: Ints
    """These three count steps of 0 in a row: at the start, at the end, and at most."""
    steps: int
    peak: Floats
    peak_step: Ints
    around: Floats
    """The neighbours have these values at the site's peak step, over (site, neighbour)."""


@dataclass(frozen=True)
class Inspection:
    coverage: pd.DataFrame
    """It gives the share of values `present` in the stretch that begins at each `step`."""
    annual: pd.DataFrame
    """It gives each year's `largest` value, largest `areal` mean, and share `present`."""
    mean: Floats | None = None
    """Each site has this mean, or for rain this yearly total. It is None for too many sites."""
    present: Floats | None = None
    suspects: dict[int, str] | None = None
    """It maps each doubtful site to the reason for doubting it."""


def inspect(record: Record) -> Inspection:
    return STAGES.get(("inspection", record.key), partial(_inspect, record))


def _inspect(record: Record) -> Inspection:
    survey, time, sites = record.survey, record.time, len(record.geometry)
    season = select_season(time, survey.observed)
    steps = pd.DataFrame(
        {"present": survey.present / sites, "largest": survey.largest, "areal": survey.areal_mean}
    )
    width = -(-time.steps // _COVERAGE_BINS)
    coverage = steps[["present"]].groupby(steps.index // width * width).mean().rename_axis("step")
    annual = steps.groupby(time.month_numbers // 12).agg(
        {"largest": "max", "areal": "max", "present": "sum"}
    )
    annual = annual.assign(present=annual["present"] / season.steps_per_year).dropna()
    if sites > MOST_INSPECTED_SITES:
        return Inspection(coverage.reset_index(), annual)
    nearest = np.arange(2, min(_NEIGHBOURS, sites - 1) + 2)
    points = record.geometry.points
    near = KDTree(points).query(points, nearest)[1] if sites > 1 else np.zeros((1, 1), np.int64)
    sums = _summed(record.values, near)
    present = sums.count / survey.observed.sum()
    suspects: dict[int, str] = {}
    for site, why in _doubts(record, sums, near, present):
        suspects.setdefault(site, why)
    mean = sums.total / sums.count * (season.steps_per_year if record.quantity.adds_up else 1)
    return Inspection(coverage.reset_index(), annual, mean, present, suspects)


def _summed(values: Blocks, near: Ints) -> _Sums:
    parts = run_tasks("Inspecting the record", partial(_span_sums, values, near), values.spans)
    whole = next(parts)
    for part in parts:
        higher = part.peak > whole.peak
        whole = _Sums(
            whole.count + part.count,
            whole.total + part.total,
            whole.squares + part.squares,
            np.maximum(whole.stuck, part.stuck),
            whole.dry_first + part.dry_first * (whole.dry_first == whole.steps),
            part.dry_last + whole.dry_last * (part.dry_last == part.steps),
            np.max([whole.dry_longest, part.dry_longest, whole.dry_last + part.dry_first], axis=0),
            whole.steps + part.steps,
            np.maximum(whole.peak, part.peak),
            np.where(higher, part.peak_step, whole.peak_step),
            np.where(higher[:, None], part.around, whole.around),
        )
    return whole


def _span_sums(values: Blocks, near: Ints, span: range) -> _Sums:
    block = values.read(span.start, span.stop)
    present, numbers = ~np.isnan(block), np.arange(len(block), dtype=np.int32)[:, None]
    filled = np.where(present, block, -np.inf)
    peak_step = filled.argmax(axis=0)
    changed = np.ones(block.shape, dtype=bool)
    changed[1:] = (block[1:] != block[:-1]) | (block[1:] == 0)
    dry_for = numbers + 1 - np.maximum.accumulate((block != 0) * (numbers + 1))
    return _Sums(
        present.sum(axis=0),
        block.sum(axis=0, where=present, dtype=float),
        np.square(block, dtype=float).sum(axis=0, where=present),
        (numbers - np.maximum.accumulate(changed * numbers)).max(axis=0) + 1,
        (dry_for == numbers + 1).sum(axis=0),
        dry_for[-1],
        dry_for.max(axis=0),
        len(block),
        filled.max(axis=0),
        peak_step + span.start,
        block[peak_step[:, None], near],
    )


def _doubts(record: Record, sums: _Sums, near: Ints, present: Floats) -> Iterator[tuple[int, str]]:
    """Yield sites with a reason to doubt them, the gravest reasons first."""
    units, time, mean = record.quantity.units, record.time, sums.total / sums.count
    spread = np.sqrt(np.maximum(sums.squares / sums.count - mean**2, 0))
    long_enough = (sums.count * time.step_hours >= LEAST_HOURS) & (near.shape[1] >= 3)

    def listed(marked: Mask) -> list[int]:
        return [int(site) for site in np.flatnonzero(marked)[:_MOST_LISTED]]

    def peak(site: int) -> str:
        return f"{number(sums.peak[site])} {units} on {time.label(sums.peak_step[site])}"

    if record.quantity.zero_is_dry:
        for site in listed(sums.peak > world_record_mm(time.step_hours)):
            yield site, f"{peak(site)} is above the world record"
        lone = sums.peak > 5 * np.fmax.reduce(sums.around, axis=1)
        lone &= sums.peak > 2 * sums.peak[near].max(axis=1)
    else:
        others = np.fmax.reduce(sums.around - mean[near], axis=1)
        lone = sums.peak - mean - others > spread
    for site in listed(long_enough & lone):
        yield site, f"{peak(site)} is far above its neighbours' values"
    for site in listed(long_enough & (spread <= 1e-6 * np.abs(mean))):
        yield site, "It is always dry" if sums.peak[site] == 0 else "Its value never changes"
    # A day's total that is spread evenly over its hours is no fault.
    for site in listed(sums.stuck > max(_STUCK_STEPS, 48 / time.step_hours)):
        yield site, f"It keeps one value for {wording.duration(sums.stuck[site] * time.step_hours)}"
    if record.quantity.zero_is_dry:
        days = sums.dry_longest * time.step_hours / 24
        for site in listed(long_enough & (days > 180) & (days > 3 * np.median(days[near], axis=1))):
            yield site, f"It is dry for {days[site]:,.0f} days on end, unlike its neighbours"
        ratio = divide(mean, np.median(mean[near], axis=1))
        for site in listed(long_enough & ((ratio > _UNLIKE) | (ratio < 1 / _UNLIKE))):
            yield site, f"Its mean is {ratio[site]:.2g} times its neighbours'"
    for site in listed(present < _LEAST_SHARE):
        yield site, f"It has data for only {100 * present[site]:.2g}% of the steps"
