"""Work out the cost that a return period asks for, and lift each episode to it as its twin."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints, Values
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.runtime.stage import stage
from stormlift.engine.runtime.tasks import run_tasks
from stormlift.engine.storms.climate.allowance import Allowance
from stormlift.engine.storms.design.design import Design
from stormlift.engine.storms.design.other_curves import yardstick_for
from stormlift.engine.storms.episodes.storms import areal_depth
from stormlift.engine.storms.frequency.blend import plotting_periods
from stormlift.engine.storms.frequency.cost_peaks import FEWEST_RANKED, RANKED_PER_YEAR, cost_curve
from stormlift.engine.storms.frequency.curve import Curve
from stormlift.engine.storms.frequency.yardstick import Yardstick
from stormlift.engine.storms.lifting.lifters import Lifter
from stormlift.engine.storms.lifting.proportional import Proportional, Scaled
from stormlift.engine.storms.lifting.to_cost import Lifting
from stormlift.engine.storms.pipeline import Pipeline

FEW_PATTERNS = 10
_WEIGHT_OF_TEMPERING = 3
"""Moving a tenth of the rain counts as much as scaling by a further 35%."""


class Twins:
    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline = pipeline

    def __getstate__(self) -> dict[str, object]:
        """A worker makes storms, and has no need of the design curve's large arrays."""
        return {
            name: value for name, value in vars(self).items() if name not in ("design", "future")
        }

    @lazy
    def lifting(self) -> Lifting:
        """It lifts on the standard scale. Under proportional lifting, see `scaled` instead."""
        pipeline, kind = self.pipeline, self.pipeline.study.scenarios.lifting_of_rarity
        return Lifting(pipeline.margins, pipeline.functional, kind, pipeline.on_data)

    @property
    def lifting_key(self) -> tuple[object, ...]:
        pipeline, settings = self.pipeline, self.pipeline.study.scenarios
        key = pipeline.margins_key, pipeline.cost_key, settings.lifting
        if self.is_proportional:  # Its limits come from the design curves.
            return *key, pipeline.study.design, pipeline.study.selection, settings.is_exact
        return key

    @property
    def is_proportional(self) -> bool:
        return self.pipeline.study.scenarios.lifting == "proportional"

    @lazy
    def proportional(self) -> Proportional:
        pipeline, base = self.pipeline, None
        if not pipeline.record.quantity.zero_is_dry:
            base = pipeline.margins.medians
        return Proportional(pipeline.functional, base)

    @lazy
    def yardstick(self) -> Yardstick | None:
        """Storms of the study's duration are held against it, if the record has design curves."""
        if self.design.problem:
            return None
        return yardstick_for(self.design, self.pipeline.functional.steps)

    @lazy
    def can_temper(self) -> bool:
        """Tempering keeps a storm's depth, and would change any other cost."""
        return self.is_proportional and self.cost_is_depth and self.yardstick is not None

    def scaled(self, storm: Values, magnitude: float) -> Scaled:
        """Lift any storm in proportion, and temper it to the limits of its return period."""
        limits = None
        if self.can_temper and self.yardstick:
            years = float(self.cost_curve.return_period(magnitude))
            exact = self.pipeline.study.scenarios.is_exact
            if np.isfinite(years):
                limits = self.yardstick.limits(years, exact, self.proportional.base)
        return self.proportional.to(storm, magnitude, limits)

    def first_raised(self, tries: Iterable[Values], magnitude: float) -> Values | None:
        """Lift the first of these storms, given on the standard scale, that can reach this cost.

        The result is in the record's units. If none keeps its limits, it is the last try.
        """
        margins, beyond_limits = self.pipeline.margins, None
        for standard in tries:
            if not self.is_proportional:
                if (lifted := self.lifting.to(standard, magnitude)) is not None:
                    return margins.restore(lifted)
                continue
            storm = margins.restore(standard)
            least, most = self.proportional.reach(storm)
            beyond_limits = None
            if least <= magnitude <= most:
                if (scaled := self.scaled(storm, magnitude)).within_limits:
                    return scaled.storm
                beyond_limits = scaled.storm
        return beyond_limits

    @lazy
    def future(self) -> Design:
        """It is the design for the climate that the study asks for."""
        return Design(self.pipeline)

    @lazy
    def design(self) -> Design:
        """Storms are made for the record's own climate, and get the `allowance` last."""
        return self.future.for_today()

    @lazy
    def allowance(self) -> Allowance:
        return self.future.climate.allowance

    @lazy
    def change(self) -> float:
        """Give the allowance's factor or shift for the twins."""
        hours = self.pipeline.functional.steps * self.pipeline.record.time.step_hours
        return float(self.allowance.change(hours, self.asked_years))

    def twin(self, episode: int) -> Values:
        """Give the episode lifted to the target, in the climate that the study asks for."""
        return self.allowance.on_storm(self.lifted(episode), self.change)

    @lazy
    def cost_curve(self) -> Curve:
        """Give the frequency curve of the cost itself, for a cost on the data scale."""
        pipeline, record, source = self.pipeline, self.pipeline.record, self.design.source
        if source == "lifted":
            curve = pipeline.on_standard_scale.curve_of(pipeline)
            return curve.times(self.design.rain.sliding_factor)
        if self.cost_is_depth:
            if self.design.problem:
                raise StudyError(self.design.problem)
            return self.design.curve
        if source != "peaks":
            raise StudyError(
                f"Depths from {self.design.estimator.label} are means over the design area, and "
                "storms can follow them under that cost only. Choose the mean (‹cost=mean›) over "
                "that area (‹support›), or the standard scale (‹cost_scale=standard›)."
            )
        count = max(round(RANKED_PER_YEAR * pipeline.season.years), FEWEST_RANKED)
        ranking, steps = pipeline.ranking_to(count), pipeline.functional.steps
        curve = cost_curve(ranking, steps, record.time.step_hours, record.quantity)
        return curve.times(self.design.rain.sliding_factor)

    @property
    def cost_is_depth(self) -> bool:
        """Tell whether the cost is the very depth that the design curve describes."""
        same_area = self.pipeline.study["support"] == self.design.lifted.study["support"]
        return self.pipeline.on_data and self.pipeline.functional.is_mean and same_area

    def magnitudes(self, years: Floats) -> Floats:
        if not self.pipeline.on_data:
            return self.pipeline.episodes.magnitude_for(years)
        if (depth := self.pipeline.study.scenarios.depth) is not None:
            return np.full(len(years), depth)
        shortest = float(years.min())
        if self.design.source == "lifted":
            self.pipeline.on_standard_scale.episodes.check_return_period(shortest)
        self.cost_curve.check_return_period(shortest)
        return self.cost_curve.level(years)

    @property
    def asked_years(self) -> float:
        """Give the shortest return period asked for. A rated set spans all, so 100 years lead."""
        shortest, longest, _ = self.pipeline.study.scenarios.periods
        return min(max(shortest, 100.0), longest) if self.pipeline.study.is_rated_set else shortest

    @lazy
    def target(self) -> float:
        """Give the cost of every lifted twin."""
        return float(self.magnitudes(np.array([self.asked_years]))[0])

    @lazy
    def design_point(self) -> tuple[float, float]:
        """Give the headline's return period and areal depth."""
        given, years = self.pipeline.study.scenarios.depth, self.asked_years
        if self.design.problem:
            return years, np.nan
        if given is not None and self.cost_is_depth:
            return float(self.design.curve.return_period(given)), given
        return years, float(self.future.levels(np.array([years]))[0])

    @lazy
    def episode_periods(self) -> Floats:
        episodes = self.pipeline.episodes
        if not self.pipeline.on_data:
            return episodes.return_period(episodes.costs)
        fitted = self.cost_curve.return_period(episodes.costs)
        return np.where(np.isnan(fitted), plotting_periods(episodes.years, len(episodes)), fitted)

    @property
    def design_years(self) -> float:
        years = self.design_point[0]
        return years if np.isfinite(years) else self.asked_years

    def observed(self, episode: int) -> Values:
        end = self.pipeline.episodes.ends[episode]
        return self.pipeline.record.values.window(end, self.pipeline.functional.steps)

    def weights(self, episode: int) -> Floats:
        """Give each site's area inside the episode's support."""
        return self.pipeline.functional.support.weights(self.pipeline.storms[episode].position)

    def lifted(self, episode: int, magnitude: float | None = None) -> Values:
        """Lift the episode to this cost, by default the target, or as near to it as it gets."""
        if self.is_proportional:
            magnitude = self.target if magnitude is None else magnitude
            return self.scaled(self.observed(episode), magnitude).storm
        return self.pipeline.margins.restore(self.lifted_standard(episode, magnitude))

    def lifted_standard(self, episode: int, magnitude: float | None = None) -> Values:
        if self.is_proportional:
            return self.pipeline.margins.standardise(self.lifted(episode, magnitude))
        lifter, magnitude = self._lifter(episode), self.target if magnitude is None else magnitude
        solve = partial(self.lifting.growth, lifter, magnitude)
        key = (self.lifting_key, int(self.pipeline.episodes.ends[episode]), magnitude)
        growth = stage("growth", key, solve) if magnitude == self.target else solve()
        return self.lifting.grown(lifter, *growth)

    @lazy
    def lifted_depths(self) -> Floats:
        """Give the depth of each lifted twin, over its own support."""

        def every_depth() -> Floats:
            indices = range(len(self.pipeline.storms))
            return np.array(list(run_tasks("Lifting storms", self._lifted_depth, indices)))

        key = (self.pipeline.episodes_key, self.lifting_key, self.target)
        return self.allowance.applied(stage("depths", key, every_depth), self.change)

    @lazy
    def reach(self) -> Floats:
        """Give the least and the most cost that each episode can be lifted to."""
        if not self.pipeline.on_data:
            return np.tile([0, np.inf], (len(self.pipeline.episodes), 1))

        def every_reach() -> Floats:
            indices = range(len(self.pipeline.episodes))
            return np.array(list(run_tasks("Lifting storms", self._reach_of, indices)))

        return stage("reach", (self.pipeline.episodes_key, self.lifting_key), every_reach)

    @lazy
    def able(self) -> Ints:
        """List the episodes that can be lifted to the target."""
        able = np.flatnonzero((self.reach[:, 0] <= self.target) & (self.target <= self.reach[:, 1]))
        if len(able) == 0:
            raise self.out_of_reach(self.target, self.reach)
        return able

    @lazy
    def scalings(self) -> pd.DataFrame:
        """It says how each able episode fares when it is lifted in proportion to the target."""

        def fate(episode: int) -> tuple[float, float, bool]:
            return self.scaled(self.observed(episode), self.target)[1:]

        def every_fate() -> pd.DataFrame:
            fates = list(run_tasks("Lifting storms", fate, self.able.tolist()))
            return pd.DataFrame(fates, self.able, Scaled._fields[1:])

        key = (self.pipeline.episodes_key, self.lifting_key, self.target)
        return stage("scalings", key, every_fate)

    @lazy
    def sources(self) -> Ints:
        """List the episodes that scenarios are made from.

        Proportional lifting takes those within its limits, and the half that it changes least.
        """
        if not self.is_proportional:
            return self.able
        usable = self.scalings
        if usable["within_limits"].any():
            usable = usable[usable["within_limits"]]
        change = np.abs(np.log(usable["factor"])) + _WEIGHT_OF_TEMPERING * usable["moved"]
        return np.sort(change.nsmallest(max((len(self.able) + 1) // 2, FEW_PATTERNS)).index)

    def out_of_reach(self, value: float, reach: Floats) -> StudyError:
        least, most = map(wording.number, (reach[:, 0].min(), reach[:, 1].max()))
        units = self.pipeline.record.quantity.units
        bound = "scaling allows" if self.is_proportional else "the fitted tails allow"
        return StudyError(
            f"No episode can be lifted to {wording.number(value)} {units}: {bound} "
            f"{least} to {most} {units}. Ask for a value in that range (‹depth›, ‹return_period›)."
        )

    def _lifter(self, episode: int) -> Lifter:
        end, steps = int(self.pipeline.episodes.ends[episode]), self.pipeline.functional.steps

        def build() -> Lifter:
            return self.lifting.lifter(self.pipeline.standard.window(end, steps))

        return stage("lifter", (self.lifting_key, end), build)

    def _reach_of(self, episode: int) -> Floats:
        if self.is_proportional:
            return self.proportional.reach(self.observed(episode))
        return self.lifting.reach(self._lifter(episode))

    def _lifted_depth(self, episode: int) -> float:
        quantity = self.pipeline.record.quantity
        return float(areal_depth(self.lifted(episode), self.weights(episode), quantity))
