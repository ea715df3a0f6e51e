"""Build the area that a cost is taken over. A fixed support is a moving one with one position."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints, Mask
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.record import Record
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.storms.supports.catchment import catchment_weights
from stormlift.engine.storms.supports.discs import LEAST_COVER, changes_between, covered_discs
from stormlift.engine.study.settings import CostSettings

MOST_MISSING = 0.1
MOST_MISSING_IN_A_CHANGING_NETWORK = 0.5
_MOST_STEPS_LOST = 0.25
_LONE_GAUGE_REACH_KM = 1.0


class Layout(NamedTuple):
    """Position p holds the sites in `runs[offsets[p]:offsets[p + 1]]`, as (start, stop) pairs."""

    offsets: Ints
    runs: Ints
    size: Ints
    area: Floats
    site_weight: Floats
    """Each site weighs its area, or 0 if no position reaches it."""
    change_offsets: Ints
    changes: Ints
    gained: Ints
    most_missing: float = MOST_MISSING
    """A window with a larger share of its values missing has no cost."""


@dataclass(frozen=True, eq=False)
class Support:
    layout: Layout
    centres: Floats | None
    """A disc or a point has this (lon, lat) at each position."""
    phrase: str
    """It completes "the mean ...", as "over the whole domain" does."""
    moves: bool = False
    covered: float = 1.0
    """This share of a catchment's area has data."""

    @property
    def reached(self) -> Mask:
        return self.layout.site_weight > 0

    def over(self, weights: Floats) -> "Support":
        """Make a fixed support with these weights, which lets as many values be missing."""
        layout = fixed_support(weights, None, "").layout
        return Support(layout._replace(most_missing=self.layout.most_missing), None, "")

    def weights(self, position: int) -> Floats:
        """Give each site's area inside this position."""
        layout = self.layout
        weights = np.zeros_like(layout.site_weight)
        for start, stop in layout.runs[layout.offsets[position] : layout.offsets[position + 1]]:
            weights[start:stop] = layout.site_weight[start:stop]
        return weights


def make_support(geometry: Geometry, settings: CostSettings) -> Support:
    if settings.support == "domain":
        phrase = f"at the {geometry.site_noun}" if len(geometry) == 1 else "over the whole domain"
        return fixed_support(geometry.area, None, phrase)
    if settings.support == "moving-disc":
        assert settings.radius is not None
        return _moving_disc(geometry, settings.radius)
    if settings.support == "catchment":
        if settings.catchment is None:
            raise StudyError("There is no catchment yet. Give one (‹catchment=FILE›), or draw one.")
        weights, covered = catchment_weights(geometry, settings.catchment)
        return replace(fixed_support(weights, None, "over the catchment"), covered=covered)
    geometry.require_place(f"A fixed {settings.support} (‹at›)")
    if settings.at is None:
        raise StudyError(f"A fixed {settings.support} needs a place. Give one as ‹at=LON,LAT›.")
    return _around(geometry, settings.at, settings.radius if settings.support == "disc" else None)


def allowing_for_closures(support: Support, record: Record) -> Support:
    """Let more values be missing where gauges open and close, or few windows would count."""
    geometry = record.geometry
    if geometry.grid or (record.survey.present[record.survey.observed] == len(geometry)).all():
        return support
    missing = np.isnan(record.values.columns(np.flatnonzero(support.reached))).mean(axis=1)
    if np.mean(missing[missing < 1] > MOST_MISSING + 1e-9) <= _MOST_STEPS_LOST:
        return support
    layout = support.layout._replace(most_missing=MOST_MISSING_IN_A_CHANGING_NETWORK)
    return replace(support, layout=layout)


def design_support(settings: CostSettings) -> CostSettings:
    """Depths are over the catchment, else the fixed disc or point, else the domain."""
    fixed = "domain" if settings.support == "moving-disc" else settings.support
    return settings.model_copy(update={"support": "catchment" if settings.catchment else fixed})


def fixed_support(weights: Floats, centre: tuple[float, float] | None, phrase: str) -> Support:
    runs = np.flatnonzero(np.diff(weights > 0, prepend=False, append=False)).reshape(-1, 2)
    layout = layout_of(np.array([0, len(runs)]), runs, weights)
    return Support(layout, None if centre is None else np.array([centre]), phrase)


def layout_of(offsets: Ints, runs: Ints, area: Floats) -> Layout:
    opened, closed = (np.bincount(ends, minlength=len(area) + 1) for ends in runs.T)
    weight = np.where(np.cumsum(opened - closed)[:-1] > 0, area, 0.0)
    running = np.concatenate([[0], np.cumsum(weight)])
    size = np.add.reduceat(runs[:, 1] - runs[:, 0], offsets[:-1])
    areas = np.add.reduceat(running[runs[:, 1]] - running[runs[:, 0]], offsets[:-1])
    return Layout(offsets, runs, size, areas, weight, *changes_between(offsets, runs, len(area)))


def _moving_disc(geometry: Geometry, radius: float) -> Support:
    if len(geometry) == 1:
        raise StudyError(
            f"A moving disc needs several sites, and this record has one {geometry.site_noun}. "
            "Leave out the radius (‹radius›), and take the whole domain (‹support=domain›)."
        )
    if radius <= geometry.extent_km + geometry.spacing_km / 2:
        centres, offsets, runs = covered_discs(geometry, radius)
        if len(centres):
            places = np.stack([geometry.lon[centres], geometry.lat[centres]], axis=1)
            layout = layout_of(offsets, runs, geometry.area)
            return Support(layout, places, f"over a moving {radius:g} km disc", moves=True)
    raise _too_large(geometry, radius)


def _too_large(geometry: Geometry, radius: float) -> StudyError:
    return StudyError(
        f"A disc of radius {radius:g} km is too large for this domain, which is "
        f"{wording.number(geometry.extent_km)} km from end to end: data cover {LEAST_COVER:.0%} "
        "of it nowhere. Choose a smaller radius (‹radius›), or the whole domain (‹support=domain›)."
    )


def _around(geometry: Geometry, at: tuple[float, float], radius: float | None) -> Support:
    distances = geometry.distances_from(*at)
    nearest = int(distances.argmin())
    place = f"{at[0]:g}, {at[1]:g}"
    # A lone gauge has no spacing, and its place is seldom typed to the metre.
    reach_km = geometry.spacing_km if len(geometry) > 1 else _LONE_GAUGE_REACH_KM
    if distances[nearest] > max(reach_km, radius or 0):
        raise StudyError(
            f"There are no data at {place}: the nearest {geometry.site_noun} is "
            f"{wording.number(distances[nearest])} km away, at {geometry.lon[nearest]:.3f},"
            f"{geometry.lat[nearest]:.3f}. Choose a place in the domain (‹at=LON,LAT›)."
        )
    inside = np.arange(len(geometry)) == nearest
    if radius is None:
        centre = (float(geometry.lon[nearest]), float(geometry.lat[nearest]))
        return fixed_support(geometry.area * inside, centre, f"at {place}")
    if geometry.grid and radius > geometry.extent_km + geometry.spacing_km / 2:
        raise _too_large(geometry, radius)
    inside |= distances <= radius
    return fixed_support(geometry.area * inside, at, f"within {radius:g} km of {place}")
