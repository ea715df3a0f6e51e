"""Work out from a set of scenarios what it was made for, and what its files are called."""

from stormlift.engine.core.scenario_set import ScenarioSet
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.storms.supports.support import Support, design_support, make_support
from stormlift.engine.study.settings import Study
from stormlift.engine.study.values import duration_text


def study_of(scenarios: ScenarioSet) -> Study:
    """The mean stands in for a user's cost function, whose name no study accepts."""
    stored = scenarios.provenance["study"]
    try:
        Study.of(cost=stored["functional"].get("cost"))
    except StudyError:
        stored = stored | {"functional": stored["functional"] | {"cost": "mean"}}
    return Study.from_dict(stored)


def design_area(scenarios: ScenarioSet, study: Study) -> Support:
    return make_support(scenarios.geometry, design_support(study.functional))


def file_stems(scenarios: ScenarioSet, study: Study) -> list[str]:
    """Name each scenario's file, without its suffix."""
    if not study.is_matrix:
        digits = max(len(str(len(scenarios) - 1)), 3)
        return [f"scenario_{number:0{digits}}" for number in range(len(scenarios))]
    stems = []
    for storm in scenarios.table.itertuples():
        duration = duration_text(round(3600 * storm.duration_hours))
        size = f"{duration}_{storm.return_period:.10g}y".replace(".", "_")
        stems.append(f"{size}_{study['method']}_{storm.pattern:02}")
    return stems
