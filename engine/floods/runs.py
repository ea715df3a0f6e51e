"""Read back a flood model's result for each exported file."""

import re
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import TypeAlias

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.core.scenario_set import ScenarioSet
from stormlift.engine.exports.provenance import file_stems
from stormlift.engine.exports.rated_members import rated_members
from stormlift.engine.io.tables.table import Table, plain, read_table
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.study.settings import Study

RunSource: TypeAlias = str | PathLike[str] | pd.DataFrame
_RUN = ("file", "filename", "run", "name", "scenario")
_RESULTS = {"peak": r"^(peak|max|q$|qmax|qpeak|flow|discharge)", "damage": r"^(damage|cost|loss)"}
_NEEDS = "a column `file` and a column `peak` or `damage`"
_MANIFEST_COLUMN = "stormstart"
_MOST_MEMBERS, _MOST_UNLISTED = 300, 10


def read_runs(source: RunSource, scenarios: ScenarioSet, study: Study) -> tuple[pd.DataFrame, str]:
    """Give each run's `annual_rate` and its `peak` or `damage` by scenario, and the peaks' units.

    The runs must be those of one export: all the scenarios, or all the members chosen from them.
    """
    table = _table(source)
    names = table.cells[
        next(title for name in _RUN for title in table.cells if plain(title) == name)
    ]
    titles = _result_titles(table)
    results = pd.DataFrame({kind: table.numbers([title])[:, 0] for kind, title in titles.items()})
    stems = file_stems(scenarios, study)
    numbers = {stem.lower(): n for n, stem in enumerate(stems)} | {
        str(n): n for n in range(len(stems))
    }
    results.index = pd.Index(
        [numbers.get(PureWindowsPath(name).stem.lower(), -1) for name in names]
    )
    rates = _exported_rates(scenarios, study, set(results.index[results.index >= 0]))
    known = results.index.isin(rates.index)
    faults = {
        "missing": [stems[n] for n in rates.index if n not in results.index],
        "without a value": names[known & results.isna().any(axis=1).to_numpy()].tolist(),
        "below zero, as a mark for no value is": names[
            known & (results < 0).any(axis=1).to_numpy()
        ].tolist(),
        "repeated": names[known & results.index.duplicated()].tolist(),
        "unknown": names[~known].tolist(),
    }
    if listed := [f"{fault}: {wording.listed(runs)}" for fault, runs in faults.items() if runs]:
        raise StudyError(
            f"{table.name} must have one row for each of the {len(rates):,} exported files. These "
            f"runs are {'; '.join(listed)}. Correct the table (‹peaks›): a run that is left out "
            "cannot be counted as zero."
        )
    units = re.search(r"[(\[]([^)\]]{1,12})[)\]]", titles.get("peak", ""))
    return results.loc[rates.index].assign(annual_rate=rates), units[1] if units else ""


def _table(source: RunSource) -> Table:
    if not isinstance(source, pd.DataFrame):
        return read_table(
            Path(source), lambda cells: not set(_RUN).isdisjoint(map(plain, cells)), _NEEDS
        )
    frame = source.reset_index() if plain(source.index.name) in _RUN else source
    if set(_RUN).isdisjoint(map(plain, frame.columns)):
        raise StudyError(f"The table of runs needs {_NEEDS}. Add them.")
    cells = frame.astype(object).where(frame.notna(), "").map(str).rename(columns=str)
    return Table("The table of runs", cells.set_axis(range(1, len(cells) + 1)))


def _result_titles(table: Table) -> dict[str, str]:
    """A manifest with the results added has a `peak` of its own, which is that of the rain."""
    columns = [str(title) for title in table.cells]
    if is_manifest := _MANIFEST_COLUMN in map(plain, columns):
        columns = [title for title in columns if title != "peak"]
    titles = {}
    for kind, pattern in _RESULTS.items():
        matching = [title for title in columns if re.search(pattern, plain(title))]
        if len(matching) > 1:
            raise StudyError(
                f"In {table.name}, {wording.listed(matching)} could each be the {kind}. Keep one."
            )
        if matching:
            titles[kind] = matching[0]
    if not titles and is_manifest:
        raise StudyError(
            f"{table.name} is a manifest, whose `peak` is that of the rain. Add your model's "
            "results to it, as a column `peak_flow` or `damage`."
        )
    if not titles:
        raise StudyError(
            f"{table.name} needs {_NEEDS}, and has: {wording.listed(columns)}. Rename one."
        )
    return titles


def _exported_rates(scenarios: ScenarioSet, study: Study, run: set[int]) -> pd.Series:
    """Find the export that these scenarios come nearest to being, and give its files' rates."""
    rates = scenarios.table["annual_rate"]
    exports = [rates]
    if rates.notna().all() and len(run) <= _MOST_MEMBERS:
        counts = np.arange(
            max(len(run) - _MOST_UNLISTED, 1), min(len(run) + _MOST_UNLISTED + 1, len(rates))
        )
        exports += [rates.sum() * rated_members(scenarios, study, int(count)) for count in counts]
    return max(
        exports, key=lambda export: len(run & set(export.index)) / len(run | set(export.index))
    )
