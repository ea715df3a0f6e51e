"""From episodes to scenarios, and the answer."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.record import Record
from stormlift.engine.core.scenario_maps import ScenarioMaps, scenario_maps
from stormlift.engine.core.scenario_set import ANTECEDENT_DAYS, ScenarioSet
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.runtime.stage import stage
from stormlift.engine.storms.design.design import RETURN_PERIODS
from stormlift.engine.storms.design.tables import DurationTable
from stormlift.engine.storms.diagnosis import Diagnosis
from stormlift.engine.storms.episodes.own_functional import OwnCost
from stormlift.engine.storms.episodes.storms import areal_series
from stormlift.engine.storms.frequency.blend import plotting_periods
from stormlift.engine.storms.generators import METHODS
from stormlift.engine.storms.generators.lift import Lift
from stormlift.engine.storms.generators.pareto.generator import Pareto
from stormlift.engine.storms.generators.pareto.model import ParetoModel
from stormlift.engine.storms.realism import Realism, realism
from stormlift.engine.storms.twins import Twins
from stormlift.engine.storms.wording import answer, cautions
from stormlift.engine.study.saved import Saved
from stormlift.engine.study.settings import Study


class Analysis(Twins):
    """A record under a study. `cost` is a function of your own, in place of the study's."""

    def __init__(
        self, record: Record, study: Study | None = None, *, cost: OwnCost | None = None
    ) -> None:
        super().__init__(record, study or Study(), cost)

    @lazy
    def method(self) -> Lift:
        return METHODS[self.study.scenarios.method](self)

    @lazy
    def full_study(self) -> Study:
        """`study`, and the settings that the method fills in once it has seen the storms."""
        return self.study.replace(**self.method.settled)

    @lazy
    def durations(self) -> DurationTable:
        return DurationTable(self.design)

    @lazy
    def diagnosis(self) -> Diagnosis:
        return Diagnosis(self.on_standard_scale, self.study.diagnostics.chi_levels)

    def episode_table(self) -> pd.DataFrame:
        """The episodes, largest first."""
        return pd.DataFrame(
            {
                "end": [self.record.time.iso(storm.end) for storm in self.storms],
                "cost": self.episodes.costs,
                "return_period": self.episode_periods,
                "lon": [storm.lon for storm in self.storms],
                "lat": [storm.lat for storm in self.storms],
                "depth": [storm.depth for storm in self.storms],
            }
        )

    def frequency(self, return_periods: list[float] | Floats = RETURN_PERIODS) -> pd.DataFrame:
        """Design depths with their 95% band, and the checks beside them."""
        years = np.array(return_periods, dtype=float)
        self.design.levels(years)
        return self.frequency_table(years)

    def idf(
        self,
        durations: str | Sequence[str] | None = None,
        return_periods: list[float] | Floats = RETURN_PERIODS,
    ) -> pd.DataFrame:
        """Give the depth and intensity of each duration and return period, with the 95% band.

        `durations` are such as `["1h", "6h", "1d"]`. By default they run from 5 minutes to 10
        days, as far as the record's step allows.
        """
        years = np.array(return_periods, dtype=float)
        durations = durations.split(",") if isinstance(durations, str) else durations
        if not durations:
            self.design.levels(years)
        return (DurationTable(self.design, durations) if durations else self.durations).rows(years)

    def frequency_table(self, years: Floats) -> pd.DataFrame:
        table = self.design.table(years)
        return table.assign(pareto=self.model_depths(years)) if self.model else table

    def frequency_tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """At many return periods, to draw; and at the usual ones."""
        years, first = self.design_years, 1.001 * self.design.curve.shortest_years
        shortest = min(max(first, min(self.design.rain.peaks.years / 20, 0.5)), years)
        periods = np.geomspace(shortest, max(RETURN_PERIODS[-1], 2 * years), 50)
        curves = self.frequency_table(periods)
        if (explored := self.design.explored(periods)) is not None:
            curves["explored"] = explored
        return curves, self.frequency_table(np.union1d(RETURN_PERIODS, years)).dropna(
            subset="level"
        )

    @property
    def design_years(self) -> float:
        years = self.design_point[0]
        return years if np.isfinite(years) else self.study.scenarios.periods.shortest

    @property
    def model(self) -> ParetoModel | None:
        """The parametric model, if that is the method."""
        return self.method.model if isinstance(self.method, Pareto) else None

    def scenarios(self) -> ScenarioSet:
        return self._scenarios

    @lazy
    def _scenarios(self) -> ScenarioSet:
        depths = self.maps.depths
        periods = np.nan if self.design.problem else self.design.curve.return_period(depths)
        table = self._bare_scenarios.table.assign(depth=depths, depth_return_period=periods)
        if "source_end" in table:
            ends, which = np.unique(self.method.source_ends, return_inverse=True)
            table["source_month"] = self.record.time.months[ends][which].astype(np.int32)
            table["antecedent"] = np.array([self._antecedent(int(end)) for end in ends])[which]
        study = self.full_study.to_dict()
        if self.own_cost:
            study["functional"] |= {"cost": self.functional.name}
        provenance = {
            "record": self.record.name,
            "record_files": list(self.record.files),
            "record_fingerprint": self.source.fingerprint,
            "shape_pooled_over": self.design.pooled_over,
            "study": study,
            "warnings": self.warnings(),
        }
        return replace(self._bare_scenarios, table=table, provenance=provenance)

    def _antecedent(self, end: int) -> float:
        """Missing if any step has no value in the area."""
        record, first = self.record, end - self.functional.steps + 1
        steps = max(round(24 * ANTECEDENT_DAYS / record.time.step_hours), 1)
        weights = self.design.lifted.functional.support.layout.site_weight

        def depth() -> float:
            series = areal_series(record.values.padded(first - steps, first), weights)
            return float(series.sum() if record.quantity.adds_up else series.mean())

        return stage("antecedent", (self.design.observed.cost_key, end), depth)

    @property
    def saved(self) -> Saved:
        return Saved(self.full_study, self.record.name, self.source.fingerprint)

    def headline(self) -> str:
        design, count = self.design, answer.count_sentence(self.record, self.episodes)
        if design.problem:
            return count
        years, depth = self.design_point
        largest = float(design.observed.ranking.costs[0])
        about = answer.depth_sentence(
            self.record, self.season, design.lifted.functional, years, depth, largest
        )
        return f"{count} {about}"

    def about_scenarios(self) -> str:
        how = f"{self.method.phrase()}, {self.method.goal_phrase()}"
        areal = self.design.lifted.functional
        return answer.scenario_sentence(self.scenarios(), how, areal, self.study)

    def warnings(self) -> list[str]:
        """Everything that a reader must know before using the scenarios, gravest first."""
        settings, hours = self.study.scenarios, self.functional.steps * self.record.time.step_hours
        years, found = self.design_point[0], self.method_warnings(self.design_point[0])
        if self.record.quantity.zero_is_dry:
            found += cautions.about_depths(self.maps, hours, self.record.time.step_hours)
        found += [*self.design.warnings(years), *cautions.about_spread(settings, self.margins)]
        found += self.episode_warnings()
        if self.design.problem:
            found += cautions.about_extrapolation(years, self.episodes.years)
        elif self.design.source in ("gpd", "gev", "table") and not self.on_data:
            found.append(
                f"On the standard scale, storms do not follow {self.design.estimator.label}. "
                "Choose the data scale (--cost-scale data) for that."
            )
        return list(dict.fromkeys(map(self.record.quantity.worded, found)))

    def method_warnings(self, *periods: float) -> list[str]:
        found, quantity = list(self.method.warnings()), self.record.quantity
        if self.model and not self.design.problem:
            years, curve = np.array(periods), self.design.curve
            own = self.model_depths(years)
            for row in np.column_stack([years, own, curve.level(years), curve.return_period(own)]):
                if np.isfinite(row[:3]).all():
                    found += cautions.about_model(row[0], row[1], row[2], row[3], quantity)
        return list(map(quantity.worded, found))

    def model_depths(self, years: Floats) -> Floats:
        assert self.model is not None
        return self.model.depth_at(years, self.design.observed.ranking)

    def episode_warnings(self) -> list[str]:
        end, years = self.record.time.label(self.episodes.ends[0]), self.episodes.years
        outlier = cautions.about_outlier(end, self.episode_periods[0], years)
        return list(
            dict.fromkeys([*self.record.warnings, *outlier, *self.diagnosis.warnings(self)])
        )

    @lazy
    def design_point(self) -> tuple[float, float]:
        """The headline's return period and areal depth."""
        given, years = self.study.scenarios.depth, self.study.scenarios.periods.shortest
        if self.design.problem:
            return years, np.nan
        if given is not None and self.cost_is_depth:
            return float(self.design.curve.return_period(given)), given
        return years, float(self.design.levels(np.array([years]))[0])

    @lazy
    def episode_periods(self) -> Floats:
        episodes = self.episodes
        if not self.on_data:
            return episodes.return_period(episodes.costs)
        fitted = self.cost_curve.return_period(episodes.costs)
        return np.where(np.isnan(fitted), plotting_periods(episodes.years, len(episodes)), fitted)

    @lazy
    def maps(self) -> ScenarioMaps:
        def maps() -> ScenarioMaps:
            weights = self.design.lifted.functional.support.layout.site_weight
            return scenario_maps(self._bare_scenarios, weights)

        return stage("maps", self._scenarios_key, maps)

    @lazy
    def realism(self) -> Realism:
        """The scenarios against the lifted storms that they were made from."""
        return stage("realism", self._scenarios_key, partial(realism, self.method))

    def first(self, count: int) -> "Analysis":
        """The same with fewer scenarios: they are the first of this one's."""
        if count >= self.study.scenarios.count:
            return self
        return Analysis(self.source, self.study.replace(count=count), cost=self.own_cost)

    @property
    def _scenarios_key(self) -> Hashable:
        return self.episodes_key, self.study.scenarios, self.study.design, self.method.key

    @lazy
    def _bare_scenarios(self) -> ScenarioSet:
        return self.method.scenarios()
