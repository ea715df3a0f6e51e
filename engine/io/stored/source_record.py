"""This module opens the record that a scenario file was made from."""

from collections.abc import Sequence
from pathlib import Path

from stormlift.engine.core.record import Record
from stormlift.engine.io.records.opening import open_record
from stormlift.engine.io.stored.scenario_reader import read_provenance
from stormlift.engine.io.stored.study_file import read_study
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.study.saved import base_name
from stormlift.engine.synthetic.example import EXAMPLE


def source_record(path: Path, files: Sequence[str] | None = None) -> Record:
    """Open these files, or else look where the record was, or beside the scenario file."""
    provenance, reading = read_provenance(path), read_study(path).study.reading.model_dump()
    if not files:
        names = provenance["record_files"]
        files = list(filter(None, (_located(name, path) for name in names)))
        if not files or len(files) < len(names):
            raise StudyError(
                f"That needs the observed rain, and the record ({provenance['record']}) is "
                "not where it was, nor beside the scenarios. Give its files with ‹record›."
            )
    return open_record(files, **reading)


def _located(name: str, scenarios: Path) -> str | None:
    if name == EXAMPLE:
        return name
    places = (scenarios.parent / name, scenarios.parent / base_name(name))
    return next((str(place) for place in places if place.exists()), None)
