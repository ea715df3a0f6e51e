"""The design depth, and everything that stands beside it."""

from collections.abc import Callable
from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import poisson

from stormlift.engine.analysis.stages import Stages, stage
from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.diagnostics import cautions
from stormlift.engine.episodes.support import design_support
from stormlift.engine.frequency import classical
from stormlift.engine.frequency.blend import Curves
from stormlift.engine.frequency.bootstrap import band, resample
from stormlift.engine.frequency.curve import Curve
from stormlift.engine.frequency.point_levels import PointTails, areal_depths, point_tails
from stormlift.engine.frequency.years import year_of_step
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.study.values import duration_text

RETURN_PERIODS = np.array([2.0, 5, 10, 20, 50, 100, 200, 500])
COUNTED_PERIODS = np.array([2.0, 10])
_DURATION_HOURS = (0.25, 0.5, 1, 3, 6, 12, 24, 48, 72, 120)
_EPISODE_SHARES = (0.25, 0.5, 1, 1.5, 2, 3)
_LEAST_COUNTED, _ENOUGH_YEARS = 0.25, 10


class Design:
    """The areal depth over the catchment, else the fixed disc or point, else the domain.

    Whatever cost is being explored, it comes from episodes picked by their mean over that area.
    """

    def __init__(self, explored: Stages, **settings: Any) -> None:
        self._explored, support = explored, design_support(explored.study.functional).support
        areal = {"cost": "mean", "time_cost": None, "support": support}
        self.lifted = explored.variant(**areal | settings, cost_scale="standard")
        self.observed = self.lifted.variant(cost_scale="data")

    @lazy
    def curves(self) -> Curves:
        return self.lifted.curves_of(self.observed)

    @lazy
    def curve(self) -> Curve:
        return self.lifted.curve_of(self.observed)

    @lazy
    def problem(self) -> str | None:
        """Why there is no curve. A patchy record can have discs with a cost, but no domain."""
        try:
            _ = self.curve
        except StudyError as error:
            return str(error)
        counted, whole = self.observed.ranking.years, self.observed.season.years
        if counted < min(_LEAST_COUNTED * whole, _ENOUGH_YEARS):
            return (
                f"Gaps leave only {wording.number(counted)} of the record's {wording.years(whole)} "
                "with enough values there. Choose an area or years with fewer gaps (--box, "
                "--dates)."
            )
        return None

    @property
    def area_km2(self) -> float:
        return float(self.lifted.functional.support.layout.area[0])

    def levels(self, years: Floats) -> Floats:
        if self.problem:
            raise StudyError(self.problem)
        self.lifted.episodes.check_return_period(float(years.min()))
        return self.curve.level(years)

    def band(
        self, years: Floats, pick: Callable[[Curves], Curve] | None = None
    ) -> tuple[Floats, Floats]:
        """95% limits, of the design curve unless another is picked. NaN for a short record."""
        lifted, depth = self.lifted, self.observed.functional
        pick = pick or methodcaller("for_lifting", lifted.study["lifting"])

        def resampled() -> list[Curves]:
            done: list[Curves | None] = stage("bootstrap so far", lifted.episodes_key, list)
            inputs = lifted.record, lifted.season, lifted.fitted, self._years
            return resample(*inputs, depth, lifted.study, done)

        replicates = stage("bootstrap", lifted.episodes_key, resampled)
        if not replicates:
            return np.full(len(years), np.nan), np.full(len(years), np.nan)
        levels = np.array([pick(curves).level(years) for curves in replicates])
        positive = lifted.record.quantity.zero_is_dry
        return band(levels, pick(self.curves).level(years), lifted.season.years, positive)

    def gpd(self, years: Floats) -> Floats:
        ranking = self.observed.ranking
        return classical.gpd_levels(ranking.costs, len(self.lifted.episodes), ranking.years, years)

    def gev(self, years: Floats) -> Floats:
        maxima = self.annual_maxima
        if len(maxima) < classical.FEWEST_MAXIMA or np.ptp(maxima) == 0:
            return np.full(len(years), np.nan)
        return stage("gev", maxima.tobytes(), partial(classical.fit_gev, maxima)).levels(years)

    def explored(self, years: Floats) -> Floats | None:
        """The curve under the cost being explored, if that is another one."""
        explored = self._explored.on_standard_scale
        if explored.episodes_key == self.lifted.episodes_key:
            return None
        return explored.curve_of(self.observed).level(years)

    @lazy
    def annual_maxima(self) -> Floats:
        """Of the years that are at least 90% complete."""
        return stage("annual maxima", self.lifted.episodes_key, self._annual_maxima)

    def _annual_maxima(self) -> Floats:
        observed, counted = self.observed, self.observed.ranking.counted
        depths = stage(
            "areal depths",
            observed.cost_key,
            lambda: areal_depths(observed.record.values, observed.functional),
        )
        maxima = np.full(self._years[-1] + 1, np.nan)
        np.fmax.at(maxima, self._years[counted], depths[counted])
        steps = np.bincount(self._years[counted], minlength=len(maxima))
        return maxima[(steps >= 0.9 * observed.season.steps_per_year) & ~np.isnan(maxima)]

    def table(self, years: Floats) -> pd.DataFrame:
        lower, upper = self.band(years)
        columns = {
            "return_period": years,
            "level": self.curve.level(years),
            "lower": lower,
            "upper": upper,
        }
        checks = {"gpd": self.gpd(years), "gev": self.gev(years)}
        kinds = {
            "graded": self.curves.graded.level(years),
            "uniform": self.curves.uniform.level(years),
        }
        return pd.DataFrame(columns | checks | kinds)

    @lazy
    def counts(self) -> pd.DataFrame:
        """Observed storms above the fitted 2- and 10-year depths, against the Poisson range."""
        ranking, levels = self.observed.ranking, self.curve.level(COUNTED_PERIODS)
        expected = ranking.years / COUNTED_PERIODS
        observed = (ranking.costs > levels[:, None]).sum(axis=1)
        fewest, most = (bound.astype(int) for bound in poisson.interval(0.95, expected))
        table = {"return_period": COUNTED_PERIODS, "level": levels, "observed": observed}
        table |= {"expected": expected, "fewest": fewest, "most": most}
        return pd.DataFrame(table).dropna()

    def by_episodes(self, years: float) -> pd.DataFrame:
        """The depth, had more or fewer episodes been kept."""
        own = len(self.lifted.episodes)
        rows = {own: float(self.curve.level(years))}
        for share in _EPISODE_SHARES:
            count = max(min(round(share * own), max(own, 200)), 5)
            if design := self._variant(episodes=count):
                rows[len(design.lifted.episodes)] = float(design.curve.level(years))
        return pd.DataFrame(sorted(rows.items()), columns=["episodes", "level"])

    @lazy
    def durations(self) -> dict[float, "Design"]:
        """The designs of the usual durations and of the study's, by hours."""
        time = self.lifted.record.time
        usual = [hours / time.step_hours for hours in _DURATION_HOURS]
        usual = [
            round(steps) for steps in usual if abs(steps - round(steps)) < 1e-6 and 1 <= steps <= 72
        ]
        designs = {}
        for steps in sorted({1, self.lifted.functional.steps, *usual}):
            if design := self._variant(duration=duration_text(int(steps) * time.step_seconds)):
                designs[steps * time.step_hours] = design
        return designs

    def duration_table(self, years: Floats) -> pd.DataFrame:
        levels = [design.curve.level(years) for design in self.durations.values()]
        return pd.DataFrame(levels, pd.Index(list(self.durations), name="duration_hours"), years)

    @lazy
    def point_tails(self) -> PointTails:
        lifted, steps = self.lifted, self.lifted.functional.steps
        count = len(lifted.episodes)
        tails = partial(point_tails, lifted.record, lifted.season, steps, count)
        return stage("point tails", (lifted.period_key, steps, count), tails)

    def area_table(self, years: float) -> pd.DataFrame:
        """Depths over growing discs around the area's middle, and their reduction factors."""
        geometry = self.lifted.record.geometry
        weights = self.lifted.functional.support.layout.site_weight
        middle = int((geometry.points @ (weights @ geometry.points)).argmax())
        at = (float(geometry.lon[middle]), float(geometry.lat[middle]))
        distances, points = np.sort(geometry.distances_from(*at)), self.point_tails.levels(years)
        rows = []
        for count in np.unique(np.geomspace(1, len(geometry), 6).round().astype(int)):
            disc = {"support": "disc", "at": at, "radius": float(distances[count - 1]) + 1e-3}
            if design := self._variant(catchment=None, **disc):
                inside = design.lifted.functional.support.layout.site_weight * np.isfinite(points)
                # Cells differ, so the point depth is the middle's, scaled to the disc's average.
                typical = np.nan_to_num(points) @ inside / (inside.sum() or np.nan)
                rows.append((design.area_km2, float(design.curve.level(years)), typical))
        table = pd.DataFrame(rows, columns=["area_km2", "level", "point_level"])
        if len(table):
            table["point_level"] *= table["level"][0] / table["point_level"][0]
        # The two depths are estimated apart, so noise can put the area's above the point's.
        table["reduction_factor"] = np.minimum(table["level"] / table["point_level"], 1)
        return table.drop_duplicates("area_km2")

    def warnings(self, years: float) -> list[str]:
        """About the depth at this return period."""
        if self.problem:
            return [
                f"There is no design depth {self.lifted.functional.support.phrase}. {self.problem}"
            ]
        lifted, quantity = self.lifted, self.lifted.record.quantity
        found = [
            *cautions.about_season(lifted.record, lifted.season, lifted.episodes),
            *cautions.about_counts(self.counts),
            *self._check_warnings(years),
            *cautions.about_extrapolation(years, lifted.episodes),
            *cautions.about_support(lifted.functional.support, lifted.record.geometry),
            *cautions.about_crowding(len(self._explored.episodes), lifted.study["episodes"]),
        ]
        return [*lifted.record.warnings, *map(quantity.worded, found)]

    def _check_warnings(self, years: float) -> list[str]:
        at = np.array([years if np.isfinite(years) else np.nan])
        checks = {"GPD": float(self.gpd(at)[0]), "GEV": float(self.gev(at)[0])}
        level, units = float(self.curve.level(at)[0]), self.lifted.record.quantity.units
        return list(cautions.about_checks(years, level, checks, units))

    def disputed_durations(self, years: float) -> list[float]:
        """The hours at which that duration's own study would warn of its checks."""
        return [hours for hours, own in self.durations.items() if own._check_warnings(years)]

    def duration_warnings(self, years: Floats) -> list[str]:
        if not (self.lifted.record.quantity.adds_up and np.isfinite(years).all()):
            return []
        count = self._explored.study["episodes"] or len(self._explored.episodes)
        key = self.lifted.episodes_key, count, self.lifted.study["lifting"], years.tobytes()
        return list(stage("duration warnings", key, partial(self._duration_warnings, years)))

    def _duration_warnings(self, years: Floats) -> list[str]:
        found = list(cautions.about_durations(self.duration_table(years)))
        doubted = [
            wording.duration(hours)
            for hours, design in self.durations.items()
            if design.lifted.cost_key != self.lifted.cost_key
            and any(cautions.about_counts(design.counts))
        ]
        if doubted:
            found.append(
                f"Observed and expected counts disagree at other durations: {', '.join(doubted)}."
            )
        return found

    @property
    def pooled_over(self) -> str:
        """The region that the tail's shape was fitted on."""
        settings, geometry = self.lifted.study.margins, self.lifted.record.geometry
        if settings.shape_pooling == "cell":
            return f"each {geometry.site_noun} alone"
        if settings.shape_pooling == "smooth":
            return (
                f"a Gaussian kernel of {settings.smoothing:g} km around each {geometry.site_noun}"
            )
        if len(geometry) == 1:
            return f"the one {geometry.site_noun}"
        sites = wording.counted(int((~self.lifted.margins.borrowed).sum()), geometry.site_noun)
        return (
            f"{sites}, from longitude {geometry.lon.min():.2f} to {geometry.lon.max():.2f} "
            f"and latitude {geometry.lat.min():.2f} to {geometry.lat.max():.2f}"
        )

    @lazy
    def _years(self) -> Ints:
        return year_of_step(self.lifted.record.time, self.lifted.season, self.lifted.episodes.ends)

    def _variant(self, **settings: Any) -> "Design | None":
        """None where the record cannot support those settings."""
        try:
            design = Design(self._explored, **settings)
        except StudyError:
            return None
        return None if design.problem else design
