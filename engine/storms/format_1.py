"""Warn about a scenario file of format 1, whose design depths did not come from storm peaks."""

from collections.abc import Sequence
from pathlib import Path

from stormlift.engine.io.stored.scenario_reader import read_provenance
from stormlift.engine.io.stored.source_record import source_record
from stormlift.engine.io.stored.study_file import read_study
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.storms.analysis import Analysis


def about_scenario_file(path: Path, record_files: Sequence[str] | None) -> list[str]:
    """Give today's depth beside that of a file of format 1, or say how to get it."""
    if read_provenance(path)["study"].get("version") != 1:
        return []
    try:
        analysis = Analysis(source_record(path, record_files), read_study(path).study)
        if not analysis.design.problem:
            return [str(analysis.design.verdict(analysis.twins.design_years))]
    except StudyError:
        pass
    return [
        f"{path.name} has format 1, whose depths come from the lifted curve. That errs on real "
        "rain, mostly high. To see today's depth beside it, give the record's files (‹record›)."
    ]
