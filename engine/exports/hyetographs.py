"""Areal means, step by step: one series for each subcatchment."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, divide
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.exports.events import Clock
from stormlift.engine.io.inputs.catchment import read_subcatchments
from stormlift.engine.io.stored.csv_text import csv_bytes
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.tasks import run_tasks
from stormlift.engine.storms.supports.catchment import catchment_weights

_LONGEST_SWMM_NAME = 40


@dataclass(frozen=True, eq=False)
class Areas:
    names: list[str]
    weights: sparse.csr_array
    """Over (area, site), in km²."""
    notes: tuple[str, ...] = ()

    @classmethod
    def read(cls, path: Path, field: str | None, geometry: Geometry) -> "Areas":
        geometry.require_place("Weighing subcatchments (‹subcatchments›)")
        outlines, notes = read_subcatchments(path, field)

        def weigh(name: str) -> tuple[sparse.csr_array, float]:
            try:
                weights, covered = catchment_weights(geometry, outlines[name])
            except StudyError:
                raise StudyError(
                    f"The subcatchment {name!r} lies outside the scenarios' data. Check the "
                    f"coordinate system of {path.name}, or remove it (‹subcatchments›)."
                ) from None
            return sparse.csr_array(weights[None]), covered

        rows, covered = zip(
            *run_tasks("Weighing subcatchments", weigh, list(outlines)), strict=True
        )
        if partly := [name for name, share in zip(outlines, covered, strict=True) if share < 0.99]:
            notes.append(
                f"Data cover only part of {wording.listed(partly, 5)} (down to "
                f"{min(covered):.0%}); means are of that part."
            )
        return cls(list(outlines), sparse.vstack(rows, format="csr"), tuple(notes))

    def means(self, values: Floats) -> Floats:
        """Over (step, area), of the values present."""
        return divide(self.weights @ np.nan_to_num(values).T, self.weights @ ~np.isnan(values).T).T


class Series(NamedTuple):
    values: Floats
    """Over (written step, area)."""
    names: list[str]
    clock: Clock


def write_csv(path: Path, series: Series) -> None:
    """A missing value is an empty cell."""
    stamps = [series.clock.iso(step) for step in range(series.clock.steps + 1)]
    names = [f"{name} (area)" if name in ("start", "end") else name for name in series.names]
    table = pd.DataFrame(series.values.round(6), columns=names)
    table.insert(0, "end", stamps[1:])
    table.insert(0, "start", stamps[:-1])
    path.write_bytes(csv_bytes(table))


def write_swmm(path: Path, series: Series) -> None:
    """Its standard rain file: each gauge's steps in turn, stamped at their start."""
    dates = map(series.clock.date, range(series.clock.steps))
    stamps = [f"{date.year} {date:%m %d %H %M}" for date in dates]
    with path.open("w", encoding="ascii") as file:
        for name, depths in zip(
            swmm_names(series.names), np.nan_to_num(series.values).T, strict=True
        ):
            file.writelines(
                f"{name} {stamp} {mm:.6f}\n" for stamp, mm in zip(stamps, depths, strict=True)
            )


def swmm_section(names: list[str], clock: Clock, file: str) -> str:
    """The lines that connect a rain file to a model."""
    interval = "{}:{:02}".format(*divmod(clock.seconds // 60, 60))
    lines = [f'{name} VOLUME {interval} 1.0 FILE "{file}" {name} MM' for name in swmm_names(names)]
    return "\n".join(["[RAINGAGES]", *lines])


def swmm_names(names: list[str]) -> list[str]:
    """SWMM splits at spaces, and ignores case."""
    plain = [
        unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode() for name in names
    ]
    safe = [re.sub(r"[^\w.-]+", "_", name).strip("_.-")[:_LONGEST_SWMM_NAME] for name in plain]
    uses = Counter(name.lower() for name in safe)
    if all(safe) and max(uses.values()) == 1:
        return safe
    return [f"{number}_{name}".rstrip("_") for number, name in enumerate(safe, 1)]
