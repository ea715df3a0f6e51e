"""The gauges and the targets together: which are used, their covariates, and where they lie."""

import math
from dataclasses import dataclass, replace

import numpy as np

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.grid import LON_LAT, Grid
from stormlift.engine.core.maxima import Maxima, spread_out
from stormlift.engine.dependence.places import plane_about
from stormlift.engine.io.inputs.rasters import Raster, is_height
from stormlift.engine.io.places.layout import in_box
from stormlift.engine.maxima.settings import MOST_TARGETS, StationsStudy
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.lazy import lazy

FEWEST_GAUGES, FEWEST_YEARS = 3, 10
_PLAIN_GRID = 40
_SAME_PLACE_KM = 0.002


@dataclass(frozen=True, eq=False)
class Network:
    """Sites are the gauges, then the targets. Those at one place share a point."""

    maxima: Maxima
    targets: Raster

    @classmethod
    def of(cls, maxima: Maxima, targets: Raster | None, study: StationsStudy) -> "Network":
        maxima, given = _used(maxima, study), targets is not None
        targets = targets or _plain_grid(maxima.geometry)
        maxima, targets = _with_shared_covariates(maxima, targets)
        if targets.geometry.grid is None and len(targets.geometry) > MOST_TARGETS:
            raise StudyError(f"{targets.name} has over {MOST_TARGETS:,} places. Give fewer.")
        if targets.geometry.grid:
            most = study.most_targets or MOST_TARGETS
            every = max(math.ceil(math.sqrt(len(targets.thinned(1).geometry) / most)), 1)
            while len((thinned := targets.thinned(every)).geometry) > most:
                every += 1
            targets = thinned
            if every > 1 and given:
                maxima = maxima.warned(
                    f"Of {targets.name}, one row and column in {every} is used (‹most_targets›)."
                )
        if len(targets.geometry) == 0:
            raise StudyError(f"{targets.name} has no values here. Choose other ‹targets› or ‹box›.")
        return cls(maxima, targets)

    @property
    def gauges(self) -> int:
        return len(self.maxima.geometry)

    @lazy
    def covariates(self) -> dict[str, Floats]:
        """Over sites: those that both gauges and targets have."""
        own, maps = self.maxima.covariates, self.targets.maps
        return {name: np.r_[own[name], maps[name]] for name in own if name in maps}

    @lazy
    def usual_covariates(self) -> tuple[str, ...]:
        heights = [
            n for n, own in self.covariates.items() if is_height(n) and np.isfinite(own).all()
        ]
        varied = [n for n in ("lon", "lat", *heights[:1]) if np.ptp(self.maxima.covariates[n]) > 0]
        return tuple(varied) if self.gauges >= 4 * len(varied) else ()

    def check(self, names: tuple[str, ...]) -> None:
        for name in names:
            if name not in self.covariates:
                raise StudyError(
                    f"The gauges and the targets do not both have {name!r}. Give ‹location›, "
                    f"‹scale› and ‹shape› some of: {', '.join(self.covariates)}."
                )
            if len(lacking := np.flatnonzero(~np.isfinite(self.covariates[name]))):
                raise StudyError(
                    f"{name} is missing at {wording.counted(len(lacking), 'place')}, such as "
                    f"{self.label(lacking[0])}. Fill it in, or leave it out (‹location›, ‹scale›)."
                )

    def label(self, site: int) -> str:
        if site < self.gauges:
            return self.maxima.geometry.site_label(site)
        return self.targets.geometry.site_label(site - self.gauges)

    @lazy
    def km(self) -> Floats:
        """Over (site, 3)."""
        x, y = plane_about(self.maxima.geometry)(self.covariates["lon"], self.covariates["lat"])
        return np.column_stack([x, y, 0 * x])

    @lazy
    def points(self) -> tuple[Floats, Ints]:
        """The distinct places, and each site's."""
        rounded = np.round(self.km / _SAME_PLACE_KM)
        _, first, which = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
        return self.km[first], which.ravel()

    def given(self, row: int, gauges: Ints) -> Ints:
        """Those of these gauges that have a value in this year: one at each place."""
        seen = gauges[~np.isnan(self.maxima.values[row, gauges])]
        return np.sort(seen[np.unique(self.points[1][seen], return_index=True)[1]])


def _used(maxima: Maxima, study: StationsStudy) -> Maxima:
    maxima, geometry = maxima.in_years(*study.years or (0, 9999)), maxima.geometry
    inside = in_box(geometry.lon, geometry.lat, study.box) if study.box else True
    maxima = maxima.of(np.flatnonzero(inside & ~np.isnan(maxima.values).all(axis=0)))
    if (count := len(maxima.geometry)) > study.most_gauges:
        maxima = maxima.of(spread_out(maxima.geometry, study.most_gauges)).warned(
            f"Of {count:,} gauges, {study.most_gauges} are used, evenly spread (‹most_gauges›)."
        )
    maxima = maxima.in_years(0, 9999)
    places = len(np.unique(maxima.geometry.points, axis=0))
    if places < FEWEST_GAUGES or len(maxima.years) < FEWEST_YEARS:
        raise StudyError(
            f"The fit takes {FEWEST_GAUGES} gauges and {FEWEST_YEARS} years, and {maxima.name} "
            f"gives {wording.counted(places, 'gauge')} and "
            f"{wording.counted(len(maxima.years), 'year')}. Give more, or widen ‹years› and ‹box›."
        )
    if np.nanstd(maxima.values) == 0:
        raise StudyError(f"All values in {maxima.name} are the same. Check the file.")
    return maxima


def _plain_grid(gauges: Geometry) -> Raster:
    axes = [gauges.lon[0] + (gauges.lon - gauges.lon[0] + 180) % 360 - 180, gauges.lat]
    room = 0.05 * max(np.ptp(own) for own in axes)
    x, y = (np.linspace(own.min() - room, own.max() + room, _PLAIN_GRID) for own in axes)
    geometry = Geometry.of_grid(Grid(x, y, LON_LAT))
    return Raster("a plain grid", geometry, {"lon": geometry.lon, "lat": geometry.lat}, "plain")


def _with_shared_covariates(maxima: Maxima, targets: Raster) -> tuple[Maxima, Raster]:
    """Heights match whatever they are called. Gauges take any other map from the raster."""
    own, maps, geometry = dict(maxima.covariates), dict(targets.maps), maxima.geometry
    mine, theirs = (next(filter(is_height, names), None) for names in (own, maps))
    if mine and theirs and mine not in maps:
        maps[mine] = maps.pop(theirs)
    if targets.geometry.grid:
        under = targets.geometry.sites_under(geometry.lon, geometry.lat)
        own |= {k: np.where(under < 0, np.nan, v[under]) for k, v in maps.items() if k not in own}
    for each in (own, maps):
        each["lon"] = (each["lon"] - geometry.lon[0] + 180) % 360 - 180 + geometry.lon[0]
    return replace(maxima, covariates=own), replace(targets, maps=maps)
