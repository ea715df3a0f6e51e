"""Each episode's lifted twin, and the cost that a return period asks for."""

from functools import partial

import numpy as np

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints, Values
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.runtime.stage import stage
from stormlift.engine.runtime.tasks import run_tasks
from stormlift.engine.storms.design.design import Design
from stormlift.engine.storms.episodes.storms import areal_depth
from stormlift.engine.storms.frequency.cost_peaks import FEWEST_RANKED, RANKED_PER_YEAR, cost_curve
from stormlift.engine.storms.frequency.curve import Curve
from stormlift.engine.storms.lifting.lifters import Lifter
from stormlift.engine.storms.lifting.to_cost import Lifting
from stormlift.engine.storms.pipeline import Stages

_NOT_SENT = ("maps", "realism", "design", "durations", "diagnosis", "_scenarios", "_bare_scenarios")


class Twins(Stages):
    def __getstate__(self) -> dict[str, object]:
        """A worker makes storms, and needs none of what is derived from them."""
        return {name: value for name, value in vars(self).items() if name not in _NOT_SENT}

    @lazy
    def lifting(self) -> Lifting:
        return Lifting(self.margins, self.functional, self.study.scenarios.lifting, self.on_data)

    @property
    def lifting_key(self) -> tuple[object, ...]:
        return self.margins_key, self.cost_key, self.study.scenarios.lifting

    @lazy
    def design(self) -> Design:
        return Design(self)

    @lazy
    def cost_curve(self) -> Curve:
        """On the data scale: the frequency curve of the cost itself."""
        source, steps, time = self.design.source, self.functional.steps, self.record.time
        if source == "lifted":
            return self.on_standard_scale.curve_of(self).times(self.design.rain.sliding_factor)
        if self.cost_is_depth:
            if self.design.problem:
                raise StudyError(self.design.problem)
            return self.design.curve
        if source != "peaks":
            raise StudyError(
                f"Depths from {self.design.estimator.label} are means over the design area, and "
                "storms can follow them under that cost only. Choose the mean (--cost mean) over "
                "that area (--support), or the standard scale (--cost-scale standard)."
            )
        depth = max(round(RANKED_PER_YEAR * self.season.years), FEWEST_RANKED)
        curve = cost_curve(self.ranking_to(depth), steps, time.step_hours, self.record.quantity)
        return curve.times(self.design.rain.sliding_factor)

    @property
    def cost_is_depth(self) -> bool:
        """Whether the cost is the very depth that the design curve describes."""
        settings = self.study.functional
        means = settings.cost == "mean" and settings.time_cost in (None, "mean")
        same_area = settings.support == self.design.lifted.study["support"]
        return self.on_data and means and same_area and self.own_cost is None

    def magnitudes(self, years: Floats) -> Floats:
        if not self.on_data:
            return self.episodes.magnitude_for(years)
        if (depth := self.study.scenarios.depth) is not None:
            return np.full(len(years), depth)
        shortest = float(years.min())
        if self.design.source == "lifted":
            self.on_standard_scale.episodes.check_return_period(shortest)
        self.cost_curve.check_return_period(shortest)
        return self.cost_curve.level(years)

    @lazy
    def target(self) -> float:
        """The cost of an episode's lifted twin: that of the study's shortest return period."""
        return float(self.magnitudes(np.array([self.study.scenarios.periods.shortest]))[0])

    def observed(self, episode: int) -> Values:
        return self.record.values.window(self.episodes.ends[episode], self.functional.steps)

    def weights(self, episode: int) -> Floats:
        """Each site's area inside the episode's own support."""
        return self.functional.support.weights(self.storms[episode].position)

    def lifted(self, episode: int, magnitude: float | None = None) -> Values:
        """The episode at this cost, by default the target; or as near as it gets."""
        return self.margins.restore(self.lifted_standard(episode, magnitude))

    def lifted_standard(self, episode: int, magnitude: float | None = None) -> Values:
        lifter, magnitude = self._lifter(episode), self.target if magnitude is None else magnitude
        solve = partial(self.lifting.growth, lifter, magnitude)
        key = (self.lifting_key, int(self.episodes.ends[episode]), magnitude)
        growth = stage("growth", key, solve) if magnitude == self.target else solve()
        return self.lifting.grown(lifter, *growth)

    @lazy
    def lifted_depths(self) -> Floats:
        """The depth of each lifted twin, over its own support."""

        def every_depth() -> Floats:
            indices = range(len(self.storms))
            return np.array(list(run_tasks("Lifting storms", self._lifted_depth, indices)))

        return stage("depths", (self.episodes_key, self.lifting_key, self.target), every_depth)

    @lazy
    def reach(self) -> Floats:
        """The least and the most cost that each episode can be lifted to."""
        if not self.on_data:
            return np.tile([0, np.inf], (len(self.episodes), 1))
        indices = range(len(self.episodes))
        return stage(
            "reach",
            (self.episodes_key, self.lifting_key),
            lambda: np.array(list(run_tasks("Lifting storms", self._reach_of, indices))),
        )

    @lazy
    def able(self) -> Ints:
        """The episodes that reach the target."""
        able = np.flatnonzero((self.reach[:, 0] <= self.target) & (self.target <= self.reach[:, 1]))
        if len(able) == 0:
            raise self.out_of_reach(self.target, self.reach)
        return able

    def out_of_reach(self, value: float, reach: Floats) -> StudyError:
        least, most = map(wording.number, (reach[:, 0].min(), reach[:, 1].max()))
        units = self.record.quantity.units
        return StudyError(
            f"No episode can be lifted to {wording.number(value)} {units}: the fitted tails allow "
            f"{least} to {most} {units}. Ask for a value in that range (--depth, --return-period)."
        )

    def _lifter(self, episode: int) -> Lifter:
        end, steps = int(self.episodes.ends[episode]), self.functional.steps
        return stage(
            "lifter",
            (self.lifting_key, end),
            lambda: self.lifting.lifter(self.standard.window(end, steps)),
        )

    def _reach_of(self, episode: int) -> Floats:
        return self.lifting.reach(self._lifter(episode))

    def _lifted_depth(self, episode: int) -> float:
        return float(areal_depth(self.lifted(episode), self.weights(episode), self.record.quantity))
