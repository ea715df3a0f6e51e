"""Put the contents of the files that a study names in their place, so that it stands alone."""

from pathlib import Path

from stormlift.engine.core.record import Record
from stormlift.engine.io.inputs.catchment import read_catchment, read_subcatchments
from stormlift.engine.io.inputs.climate_tables import read_factors, read_yearly
from stormlift.engine.io.inputs.design_table import read_design_table
from stormlift.engine.study.climate_settings import TIME
from stormlift.engine.study.settings import Study


def with_files_read(study: Study, record: Record) -> Study:
    read: dict[str, object] = {}
    if study["catchment"]:
        read["catchment"] = read_catchment(study["catchment"])
    if isinstance(path := study["design_table"], str):
        read["design_table"] = read_design_table(Path(path), record.geometry.names)
    if isinstance(path := study["subcatchments"], str):
        read["subcatchments"] = tuple(read_subcatchments(Path(path), None)[0].items())
    if isinstance(path := study["factors"], str):
        read["factors"] = read_factors(Path(path))
    if isinstance(path := study["trend"], str) and path != TIME:
        read["trend"] = read_yearly(Path(path), study["trend_column"])
    return study.replace(**read) if read else study
