"""Make scenarios by moving storms that fell elsewhere in a region to the catchment."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints, Values
from stormlift.engine.io.inputs.catchment import read_catchment
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.runtime.stage import stage
from stormlift.engine.runtime.tasks import current_job
from stormlift.engine.storms.checks.realism import Realism
from stormlift.engine.storms.episodes.selection import (
    Episodes,
    check_return_period,
    select_episodes,
)
from stormlift.engine.storms.generators.base import Draws, Generator
from stormlift.engine.storms.generators.magnitudes import draw_scenarios
from stormlift.engine.storms.generators.origins import Origins
from stormlift.engine.storms.generators.transpose.moved_costs import Pairs, Transposed, pairs_above
from stormlift.engine.storms.supports.catchment import catchment_weights
from stormlift.engine.storms.twins import Twins
from stormlift.engine.storms.wording import cautions


class Transposition(Generator):
    """Its sources are (storm, position) pairs."""

    label = "Transposition"
    everyday_settings = ("region",)
    needs_grid = moves_storms = True

    def __init__(self, twins: Twins) -> None:
        super().__init__(twins)
        if self.pipeline.study["support"] in ("domain", "moving-disc"):
            raise StudyError(
                "Transposition needs a place to move storms to. Give a catchment (‹catchment› "
                "FILE), or a fixed disc or a point (‹support›, ‹at=LON,LAT›)."
            )
        if self.pipeline.user_cost:
            raise StudyError(
                "Transposition cannot move a cost function of your own. Use one of the built-in "
                "costs, or another method."
            )
        self._region = self.settings.region and read_catchment(self.settings.region)
        # Unlike `pipeline`, this one always ranks storms on the standard scale.
        self._pipeline = self.pipeline.on_standard_scale
        self._place_key = (self._pipeline.cost_key, "transposed", self._region)

    @property
    def key(self) -> Hashable:
        return self._region

    @property
    def settled(self) -> dict[str, Any]:
        return {"region": self._region}

    @lazy
    def moved(self) -> Transposed:
        def moved() -> Transposed:
            geometry = self.pipeline.record.geometry
            inside = geometry.area
            if self._region:
                inside = catchment_weights(geometry, self._region, "region")[0]
            return Transposed.of_fixed(self._pipeline.functional, geometry, inside > 0)

        return stage("transposed", self._place_key, moved)

    @lazy
    def episodes(self) -> Episodes:
        """Select the region's episodes, whose rate is that of "somewhere in the region"."""
        ranking = self._pipeline.ranking_by(self.moved, self._place_key)
        return select_episodes(ranking, self._pipeline.study.selection, self.moved)

    @lazy
    def pairs(self) -> Pairs:
        ranking, threshold = self.episodes.ranking, self.episodes.threshold
        find = partial(pairs_above, self._pipeline.standard, self.moved, ranking, threshold)
        return stage("pairs", (self._place_key, threshold), find)

    @property
    def rate_per_year(self) -> float:
        """Give the rate of storms at the catchment, which is the mean over the positions."""
        return len(self.pairs.ends) / len(self.moved.shifts) / self.episodes.years

    @lazy
    def draws(self) -> Draws:
        sources, years, rate = draw_scenarios(len(self.pairs.ends), self.settings)
        if self.pipeline.on_data:
            magnitudes = self.twins.magnitudes(years)
            return Draws(self._able(sources, magnitudes), magnitudes, years, rate)
        check_return_period(self.rate_per_year, self.settings.periods.shortest)
        return Draws(sources, self.episodes.threshold * self.rate_per_year * years, years, rate)

    @property
    def source_ends(self) -> Ints:
        return self.pairs.ends[self.draws.sources]

    def storm(self, scenario: int) -> Values:
        return self.pipeline.margins.restore(self._lifted(scenario))

    def reference(self, scenario: int) -> Values:
        back = _taken(self._lifted(scenario), self._sites(scenario, -1))
        return self.pipeline.margins.restore(back)

    def origins(self, scenario: int) -> Origins:
        episode = self._episodes_of(self.source_ends[[scenario]])[0]
        return Origins.whole(episode, self.moved.steps, self._sites(scenario, 1))

    def phrase(self) -> str:
        storms = wording.counted(len(self.episodes), "storm")
        places = wording.counted(len(self.moved.shifts), "position")
        return f"by transposing {storms} from {places} in the region"

    def about_realism(self, realism: Realism) -> str:
        return (
            f"{realism.figures()} They differ as the margins do, between where they fell and land."
        )

    def warnings(self) -> Iterator[str]:
        yield from self.episodes.notes
        first = range(min(len(self.draws.sources), 20))
        if lost := np.mean([self._sites(scenario, 1) < 0 for scenario in first]):
            yield (
                f"About {lost:.0%} of a transposed storm's cells would come from outside the "
                "record, and are missing. None of those lies in the catchment, disc or point."
            )
        ranking = self._pipeline.ranking
        observed = int(np.sum(ranking.costs > self.episodes.threshold))
        expected = self.rate_per_year * ranking.years
        yield from cautions.about_region(self.moved.support, expected, observed)

    def _episodes_of(self, ends: Ints) -> Ints:
        """Find the region's episode that is nearest in time to each of these ends."""
        nearest: Ints = np.abs(ends[:, None] - self.episodes.ends).argmin(axis=1)
        return nearest

    def _sites(self, scenario: int, direction: int) -> Ints:
        """Give the site that each site takes its value from or, in direction -1, gives it to."""
        geometry = self.pipeline.record.geometry
        down, across = self.moved.shifts[self.pairs.positions[self.draws.sources[scenario]]]
        rows, columns = geometry.cells
        return geometry.sites_at(rows + direction * down, columns + direction * across)

    def _lifted(self, scenario: int) -> Values:
        lifting, end = self.twins.lifting, self.pairs.ends[self.draws.sources[scenario]]
        window = self.pipeline.standard.window(end, self.moved.steps)
        lifter = lifting.lifter(_taken(window, self._sites(scenario, 1)))
        return lifting.grown(lifter, *lifting.growth(lifter, self.draws.magnitudes[scenario]))

    def _able(self, sources: Ints, magnitudes: Floats) -> Ints:
        """Pass a value that its pair cannot reach to the next pair that can."""
        twins, pairs, moved = self.twins, self.pairs, self.moved
        compact = replace(self.pipeline.functional, support=moved.compact.support)
        sites = np.flatnonzero(self.pipeline.functional.support.reached)
        lifting = twins.lifting.within(sites, compact)
        reach, able = np.full((len(pairs.ends), 2), np.nan), sources.copy()
        for scenario, magnitude in enumerate(magnitudes):
            for pair in np.roll(np.arange(len(reach)), -sources[scenario]):
                if np.isnan(reach[pair, 0]):
                    current_job().check()
                    window = self.pipeline.standard.window(pairs.ends[pair], moved.steps)
                    inside = np.take(window, moved.sources[pairs.positions[pair]], axis=1)
                    reach[pair] = lifting.reach(lifting.lifter(inside))
                if reach[pair, 0] <= magnitude <= reach[pair, 1]:
                    able[scenario] = pair
                    break
            else:
                raise twins.out_of_reach(magnitude, reach)
        return able


def _taken(storm: Values, sites: Ints) -> Values:
    return np.where(sites < 0, np.float32(np.nan), np.take(storm, sites, axis=1))
