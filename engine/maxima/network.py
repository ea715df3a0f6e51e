"""Choose the gauges and the targets to use, and bring their covariates and places together."""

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
        """Give, over sites, the covariates that both the gauges and the targets have."""
        gauged, maps = self.maxima.covariates, self.targets.maps
        return {name: np.r_[gauged[name], maps[name]] for name in gauged if name in maps}

    @lazy
    def usual_covariates(self) -> tuple[str, ...]:
        """Choose lon, lat and a height by default, if there are four gauges for each."""
        complete = (name for name, values in self.covariates.items() if np.isfinite(values).all())
        heights = list(filter(is_height, complete))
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
        """Give each site's x and y on a plane, and a time of 0, over (site, 3)."""
        x, y = plane_about(self.maxima.geometry)(self.covariates["lon"], self.covariates["lat"])
        return np.column_stack([x, y, 0 * x])

    @lazy
    def points(self) -> tuple[Floats, Ints]:
        """Give the distinct places, and the number of each site's place among them."""
        rounded = np.round(self.km / _SAME_PLACE_KM)
        _, first, which = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
        return self.km[first], which.ravel()

    def given(self, row: int, gauges: Ints) -> Ints:
        """Keep those of these gauges that have a value in this year, and only one at each place."""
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
    """Lay a grid over the gauges, for when no targets are given."""
    axes = [gauges.lon[0] + (gauges.lon - gauges.lon[0] + 180) % 360 - 180, gauges.lat]
    room = 0.05 * max(np.ptp(axis) for axis in axes)
    x, y = (np.linspace(axis.min() - room, axis.max() + room, _PLAIN_GRID) for axis in axes)
    geometry = Geometry.of_grid(Grid(x, y, LON_LAT))
    return Raster("a plain grid", geometry, {"lon": geometry.lon, "lat": geometry.lat}, "plain")


def _with_shared_covariates(maxima: Maxima, targets: Raster) -> tuple[Maxima, Raster]:
    """Heights match whatever they are called. Gauges take any other map from the raster."""
    gauged, maps, geometry = dict(maxima.covariates), dict(targets.maps), maxima.geometry
    gauge_height, map_height = (next(filter(is_height, names), None) for names in (gauged, maps))
    if gauge_height and map_height and gauge_height not in maps:
        maps[gauge_height] = maps.pop(map_height)
    if targets.geometry.grid:
        under = targets.geometry.sites_under(geometry.lon, geometry.lat)
        for name in [name for name in maps if name not in gauged]:
            gauged[name] = np.where(under < 0, np.nan, maps[name][under])
    for columns in (gauged, maps):
        columns["lon"] = (columns["lon"] - geometry.lon[0] + 180) % 360 - 180 + geometry.lon[0]
    return replace(maxima, covariates=gauged), replace(targets, maps=maps)
