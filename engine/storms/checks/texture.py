"""Measure how a set of storms looks, which new storms must share with their sources."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, Mask, Values, divide
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.quantity import Quantity
from stormlift.engine.core.sphere import distance_km
from stormlift.engine.storms.checks.chi import sample_pairs
from stormlift.engine.storms.episodes.storms import areal_depth

CHI_LEVEL = 0.95
_CELL_LAGS = (1, 2, 4, 8, 16, 32)
_STEP_LAGS = (1, 2, 3, 4, 6, 8)
_FEWEST_PAIRS = 100
_GAUGE_CLASSES = 6
_AREAS = 12


@dataclass(frozen=True)
class Lags:
    """Storms are compared over these classes of distance, lags in time and areas."""

    cells: tuple[int, ...]
    """On a grid, each class of distance is this many cells long."""
    km: Floats
    pairs: list[tuple[Ints, Ints]]
    steps: Ints
    areas: Floats
    """These are in km², or count the sites if those are gauges."""

    @classmethod
    def of(cls, geometry: Geometry, steps: int) -> "Lags":
        classes = _grid_pairs(geometry) if geometry.grid else _gauge_pairs(geometry)
        points, pairs = geometry.points, list(classes.values())
        return cls(
            tuple(classes) if geometry.grid else (),
            np.array([distance_km(points[one], points[other]).mean() for one, other in pairs]),
            pairs,
            np.array([lag for lag in _STEP_LAGS if lag < steps], dtype=int),
            np.geomspace(geometry.area.mean(), geometry.area.sum(), _AREAS),
        )


@dataclass(frozen=True)
class Texture:
    """Its figures pool all the storms. Variograms are of √rain, or of any other quantity itself."""

    variogram_space: Floats
    variogram_time: Floats
    chi_space: Floats
    chi_time: Floats
    dry_share: float
    dry_by_step: Floats
    depth: float
    depth_by_area: Floats
    """This is the mean depth over each area, gathered around each storm's wettest site."""

    @classmethod
    def of(
        cls, storms: Values, geometry: Geometry, quantity: Quantity, lags: Lags, high: float
    ) -> "Texture":
        """`high` is the level that χ counts values above."""
        roots = np.sqrt(storms) if quantity.zero_is_dry else storms
        above = storms > high
        ends: list[tuple[Any, Any]] = [
            (np.s_[..., one], np.s_[..., other]) for one, other in lags.pairs
        ]
        ends += [(np.s_[:, :-lag], np.s_[:, lag:]) for lag in lags.steps]
        table = np.reshape([_compared(roots, above, *pair) for pair in ends], (-1, 2))
        space, time = np.split(table, [len(lags.pairs)])
        present, dry = np.sum(~np.isnan(storms), axis=(0, 2)), np.sum(storms == 0, axis=(0, 2))
        totals = quantity.over_present_steps(storms)
        return cls(
            space[:, 0],
            time[:, 0],
            space[:, 1],
            time[:, 1],
            float(dry.sum() / present.sum()),
            divide(dry.astype(float), present),
            float(areal_depth(storms, geometry.area, quantity).mean()),
            np.mean([_by_area(total, geometry, lags.areas) for total in totals], axis=0),
        )


def _compared(roots: Floats, above: Mask, first: Any, second: Any) -> tuple[float, float]:
    """Give the semivariance and χ of these pairs."""
    gaps = roots[first] - roots[second]
    known = ~np.isnan(gaps)
    first_above, second_above = above[first] & known, above[second] & known
    squares = np.sum(gaps**2, where=known, dtype=float)
    chi = divide(2.0 * np.sum(first_above & second_above), first_above.sum() + second_above.sum())
    return float(divide(squares / 2, known.sum())), float(chi)


def _by_area(total: Floats, geometry: Geometry, areas: Floats) -> Floats:
    order = np.argsort(-geometry.points @ geometry.points[np.nanargmax(total)], kind="stable")
    order = order[~np.isnan(total[order])]
    reached = np.cumsum(geometry.area[order])
    return np.interp(areas, reached, np.cumsum((total * geometry.area)[order]) / reached)


def _grid_pairs(geometry: Geometry) -> dict[int, tuple[Ints, Ints]]:
    """Pair cells along rows and columns, or in any direction if that gives few, as on islands."""
    classes = {}
    for lag in _CELL_LAGS:
        pairs = _pairs_at(geometry, np.array([0, lag]), np.array([lag, 0]))
        if len(pairs[0]) < _FEWEST_PAIRS and lag > 1:
            down, across = np.mgrid[: lag + 1, -lag : lag + 1]
            ring = (np.abs(np.hypot(down, across) - lag) < 0.5) & ((down > 0) | (across > 0))
            pairs = _pairs_at(geometry, down[ring], across[ring])
        if len(pairs[0]) >= (_FEWEST_PAIRS if lag > 1 else 1):
            classes[lag] = pairs
    return classes


def _pairs_at(geometry: Geometry, down: Ints, across: Ints) -> tuple[Ints, Ints]:
    rows, columns = geometry.cells
    others = geometry.sites_at(rows + down[:, None], columns + across[:, None])
    return np.nonzero(others >= 0)[1], others[others >= 0]


def _gauge_pairs(geometry: Geometry) -> dict[int, tuple[Ints, Ints]]:
    first, second = sample_pairs(geometry)
    order = np.argsort(distance_km(geometry.points[first], geometry.points[second]))
    parts = np.array_split(order, _GAUGE_CLASSES)
    return {index: (first[part], second[part]) for index, part in enumerate(parts) if len(part)}
