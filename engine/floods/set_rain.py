"""The rain of a set of scenarios, over the design area and over its subcatchments."""

import numpy as np

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.scenario_set import ScenarioSet
from stormlift.engine.exports.provenance import design_area, study_of
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.storms.episodes.storms import areal_series
from stormlift.engine.storms.supports.catchment import catchment_weights
from stormlift.engine.study.values import duration_hours


class SetRain:
    def __init__(self, scenarios: ScenarioSet) -> None:
        if not scenarios.quantity.adds_up:
            raise StudyError(
                f"Floods come from rain, and these scenarios are of {scenarios.quantity.name}."
            )
        self.scenarios, self.study = scenarios, study_of(scenarios)
        self.support = design_area(scenarios, self.study)
        self.subcatchments: dict[str, str] = dict(self.study["subcatchments"] or ())

    @property
    def has_rates(self) -> bool:
        return bool(self.scenarios.table["annual_rate"].notna().all())

    @property
    def area_km2(self) -> float | None:
        """Only an outline gives a catchment's area."""
        return (
            float(self.support.layout.area[0] / self.support.covered)
            if self.study["catchment"]
            else None
        )

    @property
    def usual_pair(self) -> tuple[str, str] | None:
        """Suggest two measures: the first two subcatchments, or else the outermost durations."""
        durations, names = self.study.sets.durations or (), list(self.subcatchments)
        if not self.has_rates:
            return None
        if len(names) > 1:
            return f"{names[0]}:{durations[-1]}", f"{names[1]}:{durations[-1]}"
        return (durations[0], durations[-1]) if len(durations) > 1 else None

    @property
    def series(self) -> Floats:
        """Give the design area's rain, over (scenario, step). A missing step has none."""
        return self._series[..., 0]

    def depths(self, measure: str) -> tuple[Floats, str]:
        """Give each storm's largest depth in a measure such as "6h" or "East:6h", and its name."""
        place, _, duration = measure.rpartition(":")
        if place and place not in self.subcatchments:
            raise StudyError(
                f"The set has no subcatchment {place!r}; it has "
                f"{wording.listed(self.subcatchments) or 'none'}. Correct ‹joint›, or make the set "
                "with ‹subcatchments›."
            )
        scenarios = self.scenarios
        try:
            steps = duration_hours(duration.strip().lower()) / scenarios.step_hours
        except ValueError:
            steps = 0
        if not (1 <= round(steps) <= scenarios.steps and np.isclose(steps, round(steps))):
            step, whole = (wording.duration(n * scenarios.step_hours) for n in (1, scenarios.steps))
            raise StudyError(
                f"{measure!r} will not do for ‹joint›: give a multiple of {step} up to {whole}, "
                "after a subcatchment's name and a colon if it is for one."
            )
        series = self._series[..., 1 + list(self.subcatchments).index(place) if place else 0]
        windows = np.lib.stride_tricks.sliding_window_view(series, round(steps), axis=1)
        where = f"over {place}" if place else self.support.phrase
        return windows.sum(axis=2).max(
            axis=1
        ), f"in {wording.duration(steps * scenarios.step_hours)} {where}"

    @lazy
    def _series(self) -> Floats:
        """It is over (scenario, step, area)."""
        parts = [
            catchment_weights(self.scenarios.geometry, wkt)[0]
            for wkt in self.subcatchments.values()
        ]
        weights = np.column_stack([self.support.layout.site_weight, *parts])
        inside = np.flatnonzero(weights.any(axis=1))
        batches = self.scenarios.batches("Rain over the catchment")
        means = [areal_series(batch[..., inside], weights[inside]) for _, batch in batches]
        return np.asarray(np.nan_to_num(np.concatenate(means)))
