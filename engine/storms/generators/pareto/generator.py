"""Scenarios from a fitted r-Pareto process."""

from collections.abc import Hashable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Values
from stormlift.engine.dependence.parameters import about_optimum
from stormlift.engine.runtime.cache import STORMS
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.runtime.stage import stage
from stormlift.engine.runtime.tasks import run_tasks
from stormlift.engine.storms.episodes.selection import check_return_period
from stormlift.engine.storms.episodes.striking import steps_of
from stormlift.engine.storms.generators.lift import Lift
from stormlift.engine.storms.generators.magnitudes import draw_scenarios
from stormlift.engine.storms.generators.origins import Origins
from stormlift.engine.storms.generators.pareto import checks
from stormlift.engine.storms.generators.pareto.forecast import Forecast
from stormlift.engine.storms.generators.pareto.model import ParetoModel
from stormlift.engine.storms.twins import Twins

_NAMES = {"brown-resnick": "Brown–Resnick", "extremal-t": "extremal-t"}
_SIMPLER = "Try a simpler model (--pareto-variogram, --pareto-advection) or another --pareto-fit."


class Pareto(Lift):
    """Its storms have no source. `draws` are the lifted storms that they are held against."""

    def __init__(self, twins: Twins) -> None:
        super().__init__(twins)
        self.model = ParetoModel(twins)
        self._start = self.model.settings.pareto_start

    @property
    def key(self) -> Hashable:
        return self.model.key, self.model.rate_per_year, self._start

    @property
    def settled(self) -> dict[str, Any]:
        return self.model.settings.model_dump()

    def table(self) -> pd.DataFrame:
        risks, years, rate = self._goals
        return pd.DataFrame({"magnitude": risks, "return_period": years, "annual_rate": rate})

    def storm(self, scenario: int) -> Values:
        level = None if self._start else float(self._goals[0][scenario])
        key = (self.model.key, self._start, self.settings.seed, scenario, level)
        return STORMS.get(key, partial(self._simulate, scenario, level))

    def origins(self, scenario: int) -> Origins:
        nowhere = np.full(len(self.twins.record.geometry), -1)
        return Origins.whole(-1, self.twins.functional.steps, nowhere)

    def phrase(self) -> str:
        name = _NAMES[self.model.settings.pareto_dependence or ""]
        storms = wording.counted(len(self.model.catalogue), "storm")
        return f"from an r-Pareto process ({name}) fitted to {storms}"

    def goal_phrase(self) -> str:
        risks, years, _ = self._goals
        found = f"{self.model.risk_phrase} (reaching {self.model.level_phrase(risks)})"
        if self._start:
            return f"that go on from the first steps given, whatever {found}"
        year = self.model.settings.pareto_year
        if self.settings.depth is not None:
            return f"which puts the return period at {wording.years(years[0])} for {found}"
        when = f" in {year}" if year else ""
        return f"with a return period of {self.settings.periods}{when} for {found}"

    def warnings(self) -> Iterator[str]:
        model = self.model
        yield from about_optimum(model.optimum, _SIMPLER)
        yield from checks.about_fit(model.tails, model.dropped, model.extremogram_error)
        yield from checks.about_storms(model.catalogue, model.simulated, self.twins.record)
        if self._start:
            yield (
                "These storms are a forecast from their first steps, so no return period was set "
                "for them, and they have no annual rates."
            )

    @lazy
    def _goals(self) -> tuple[Floats, Floats, float]:
        """Each scenario's risk and its return period, and the rate that each stands for."""
        model, count = self.model, self.settings.count
        if self._start and self.settings.depth is not None:
            raise StudyError(
                "A forecast cannot be held to a depth. Leave out --depth or --pareto-start."
            )
        if self._start:
            _ = self._forecast
            storms = run_tasks("Making scenarios", self.storm, range(count))
            risks = np.array([model.process.risk(storm) for storm in storms])
            return risks, model.period_of(risks), np.nan
        if (depth := self.settings.depth) is None:
            _, years, rate = draw_scenarios(1, self.settings)
            check_return_period(model.rate_per_year, self.settings.periods.shortest)
            return model.risk_at(years * (1 + 1e-8)), years, rate
        if not model.catalogue.risk.is_depth or depth <= model.catalogue.threshold:
            raise StudyError(
                "The model meets a depth (--depth) only if its risk is the mean of the whole storm "
                "(--pareto-risk, --pareto-over), and the depth is above its threshold."
            )
        return np.full(count, depth), model.period_of(np.full(count, depth)), np.nan

    @lazy
    def _forecast(self) -> Forecast:
        twins, process = self.twins, self.model.process
        steps = steps_of(twins.record.time, self._start or "", 1, "--pareto-start")
        if len(steps) >= process.places.steps:
            raise StudyError(
                f"The {wording.counted(len(steps), 'step')} given leave nothing of a storm to "
                "simulate. Give fewer (--pareto-start), or a longer duration (--duration)."
            )
        start = twins.source.values.read(steps.start, steps.stop).astype(float)
        return stage("forecast", (self.model.key, self._start), partial(Forecast, process, start))

    def _simulate(self, scenario: int, level: float | None) -> Values:
        random = next(self.randoms(scenario))
        if level is None:
            return self._forecast.storm(random).astype(np.float32)
        return self.model.process.at_risk(level, random).astype(np.float32)
