"""Scenarios that are lifted episodes. The other methods change parts of this one."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints, Values
from stormlift.engine.core.scenario_set import ScenarioSet
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.storms.generators.magnitudes import able_sources, draw_scenarios
from stormlift.engine.storms.generators.origins import Origins
from stormlift.engine.storms.twins import Twins
from stormlift.engine.storms.wording import answer

MOST_DRAWS = 20


class Draws(NamedTuple):
    """What each scenario is to be, before it is made."""

    sources: Ints
    magnitudes: Floats
    years: Floats
    rate: float


class Lift:
    slow = False
    """Whether one storm takes long enough to be a task of its own."""

    def __init__(self, twins: Twins) -> None:
        self.twins, self.settings = twins, twins.study.scenarios

    @property
    def key(self) -> Hashable:
        """What the storms depend on, beside the episodes and the scenario settings."""
        return None

    @property
    def settled(self) -> dict[str, Any]:
        """The settings that the method filled in, or read from files."""
        return {}

    @lazy
    def draws(self) -> Draws:
        return self._drawn()

    def _drawn(self) -> Draws:
        twins, able = self.twins, self.twins.able
        turns, years, rate = draw_scenarios(len(able), self.settings)
        magnitudes = twins.magnitudes(years)
        turns = able_sources(turns, magnitudes, twins.reach[able])
        if (turns < 0).any():
            raise twins.out_of_reach(magnitudes[turns < 0][0], twins.reach)
        return Draws(able[turns], magnitudes, years, rate)

    @property
    def source_ends(self) -> Ints:
        return self.twins.episodes.ends[self.draws.sources]

    def storm(self, scenario: int) -> Values:
        return self.reference(scenario)

    def reference(self, scenario: int) -> Values:
        """The scenario's source, lifted to the same cost where it fell."""
        draws = self.draws
        return self.twins.lifted(draws.sources[scenario], draws.magnitudes[scenario])

    def origins(self, scenario: int) -> Origins:
        sites = np.arange(len(self.twins.record.geometry))
        return Origins.whole(self.draws.sources[scenario], self.twins.functional.steps, sites)

    def seconds(self, scenario: int) -> float:
        """The CPU time that the storm took, for a slow method."""
        return np.nan

    def phrase(self) -> str:
        """Follows "200 scenarios"."""
        return f"from {wording.counted(len(set(self.draws.sources)), 'pattern')}"

    def warnings(self) -> Iterator[str]:
        twins = self.twins
        if dropped := len(twins.episodes) - len(twins.able):
            yield (
                f"Dropped {wording.counted(dropped, 'episode')} that cannot be lifted to "
                f"{wording.number(twins.target)} {twins.record.quantity.units}."
            )

    def goal_phrase(self) -> str:
        """Follows that: what their return period refers to."""
        twins = self.twins
        return answer.goal_phrase(twins.functional, twins.study, twins.record.quantity.units)

    def table(self) -> pd.DataFrame:
        twins, record, (_, magnitudes, years, rate) = self.twins, self.twins.record, self.draws
        if self.settings.depth is not None:
            years = twins.cost_curve.return_period(magnitudes)
        ends, which = np.unique(self.source_ends, return_inverse=True)
        columns = {
            "source_end": np.array([record.time.date(end) for end in ends])[which],
            "magnitude": magnitudes,
            "return_period": years,
            "annual_rate": rate,
        }
        return pd.DataFrame(columns)

    def scenarios(self) -> ScenarioSet:
        """Without their depths and provenance."""
        twins, record, table = self.twins, self.twins.record, self.table().rename_axis("scenario")
        shape = twins.functional.steps, record.time.step_hours, record.geometry, record.quantity
        return ScenarioSet(table, self._storms, *shape, {}, one_at_a_time=self.slow)

    def randoms(self, scenario: int) -> Iterator[np.random.Generator]:
        """One for each try at the scenario. They depend on the seed and its number alone."""
        for attempt in range(MOST_DRAWS):
            yield np.random.default_rng([self.settings.seed, scenario, attempt])

    def never_reached(self, magnitude: float, remedy: str) -> StudyError:
        units = f" {self.twins.record.quantity.units}" if self.twins.on_data else ""
        return StudyError(
            f"None of {MOST_DRAWS} new storms could be lifted to a cost of "
            f"{wording.number(magnitude)}{units}. {remedy}"
        )

    def _storms(self, span: range) -> Values:
        return np.stack([self.storm(scenario) for scenario in span])
