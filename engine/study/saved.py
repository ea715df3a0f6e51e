"""A study as it is stored: with the record that it was made on."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PureWindowsPath

import tomli_w

from stormlift.engine.study.climate_settings import TIME
from stormlift.engine.study.settings import Study
from stormlift.engine.study.values import is_wkt, map_file

OUTLINES = ("catchment", "region")
TABLES = ("ds_given", "pareto_covariate", "design_table", "subcatchments", "factors", "trend")
"""These and the outlines may name a file. Once that is read, the study holds its contents."""
_MAY_BE_FILES = ("stations", *OUTLINES, *TABLES)
MAY_NAME_FILES = (*_MAY_BE_FILES, "ds_auxiliary")


@dataclass(frozen=True)
class Saved:
    study: Study
    record: str = ""
    """This is the record's name."""
    fingerprint: str = ""

    def to_toml(self) -> str:
        stored = {name: value for name, value in self.study.to_dict().items() if value}
        record = {"name": self.record, "fingerprint": self.fingerprint}
        return tomli_w.dumps({"version": stored.pop("version"), "record": record} | stored)


def with_paths(study: Study, change: Callable[[str], object]) -> Study:
    """Apply `change` to the path of each file that the study names."""
    files = {
        name: str(change(study[name]))
        for name in _MAY_BE_FILES
        if isinstance(study[name], str) and not is_wkt(study[name]) and study[name] != TIME
    }
    maps = [str(change(name)) if map_file(name) else name for name in study["ds_auxiliary"] or ()]
    return study.replace(**files, ds_auxiliary=maps or None)


def base_name(path: str) -> str:
    """Drop a path's folders, so that nothing that leaves a server shows them."""
    return PureWindowsPath(path).name
