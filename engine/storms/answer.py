"""The answer to a study in words: the headline, what the scenarios are, and the warnings."""

import numpy as np

from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.storms.diagnosis import Diagnosis
from stormlift.engine.storms.ensemble import Ensemble
from stormlift.engine.storms.twins import Twins
from stormlift.engine.storms.wording import cautions, sentences, set_checks
from stormlift.engine.study.values import duration_hours


def headline(twins: Twins, band: str = "") -> str:
    """Give the count of episodes and the design depth, with a sentence on its `band` if given."""
    design, pipeline = twins.design, twins.pipeline
    parts = [sentences.count_sentence(pipeline.record, pipeline.episodes)]
    if design.problem:
        return " ".join(filter(None, [*parts, band]))
    years, depth = twins.design_point
    largest, areal = float(design.observed.ranking.costs[0]), design.lifted.functional
    parts += [
        sentences.depth_sentence(pipeline.record, pipeline.season, areal, years, depth, largest),
        band,
    ]
    if twins.allowance:
        parts.append(twins.future.climate.comparison(design.curve, design.rain.hours, years))
    return " ".join(filter(None, parts))


class Answer:
    """Its sentences mention settings, for the page or the command line to word."""

    def __init__(self, ensemble: Ensemble, diagnosis: Diagnosis) -> None:
        self._ensemble, self._diagnosis, self._generator = ensemble, diagnosis, ensemble.generator
        self._twins, self._pipeline = self._generator.twins, self._generator.pipeline
        self._design, self._record = self._twins.future, self._pipeline.record

    def about_scenarios(self) -> str:
        text = self._ensemble.description()
        return (
            f"{text} They are for {self._design.climate.label}." if self._twins.allowance else text
        )

    @lazy
    def warnings(self) -> list[str]:
        """A reader must know these before using the scenarios. The gravest come first."""
        design, pipeline, record = self._design, self._pipeline, self._record
        years = self._twins.design_point[0]
        messages = self.generator_warnings(years) + self._about_plausibility()
        messages += design.warnings(years)
        if pipeline.study["factors"]:
            hours = map(duration_hours, pipeline.study.sets.durations or ())
            periods = self._ensemble.scenarios.table["return_period"].dropna()
            messages += design.climate.about_reach(hours, periods)
        if not self._twins.is_proportional:
            messages += cautions.about_spread(pipeline.study.scenarios, pipeline.margins)
        messages += self.episode_warnings()
        if design.problem:
            messages += cautions.about_extrapolation(years, pipeline.episodes.years)
        elif pipeline.study.design.is_adopted and not pipeline.on_data:
            messages.append(
                f"On the standard scale, storms do not follow {design.estimator.label}. "
                "Choose the data scale (‹cost_scale=data›) for that."
            )
        return list(dict.fromkeys(map(record.quantity.worded, messages)))

    def _about_plausibility(self) -> list[str]:
        generator, record, remedy = self._generator, self._record, self._generator.remedy()
        table, noun = self._ensemble.scenarios.table, record.geometry.site_noun
        messages = list(
            set_checks.about_implausible(table, generator.settings.is_exact, noun, remedy)
        )
        if record.quantity.zero_is_dry:
            step_hours = record.time.step_hours
            for part in self._ensemble.parts:
                hours = part.generator.steps * step_hours
                if beyond := cautions.about_world_record(part.maps, hours, step_hours):
                    return [*messages, beyond if messages else f"{beyond} {remedy}"]
        return messages

    def generator_warnings(self, *periods: float) -> list[str]:
        messages = self._ensemble.generator_warnings()
        if not self._design.problem:
            messages += self._generator.about_depths(np.array(periods))
        return list(map(self._record.quantity.worded, messages))

    def episode_warnings(self) -> list[str]:
        episodes, record = self._pipeline.episodes, self._record
        end = record.time.label(episodes.ends[0])
        outlier = cautions.about_outlier(end, self._twins.episode_periods[0], episodes.years)
        messages = [*record.warnings, *outlier, *self._diagnosis.warnings(self._pipeline)]
        return list(dict.fromkeys(messages))
