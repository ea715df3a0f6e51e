"""Climate factors from a model: the ratios of the design depths of two periods, or two records."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, divide
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.storms.analysis import Analysis
from stormlift.engine.storms.design.tables import DurationTable
from stormlift.engine.storms.frequency.band import FEWEST_YEARS, even_band
from stormlift.engine.study.values import duration_text

USUAL_PERIODS = (2.0, 10.0, 100.0)


def change_factors(
    past: Analysis,
    future: Analysis,
    durations: str | Sequence[str] | None = None,
    return_periods: Sequence[float] | Floats = USUAL_PERIODS,
) -> pd.DataFrame:
    """Give the `factor` of each `duration` and `return_period`, with its `lower` and `upper` limit.

    Saved as CSV, the table serves as a study's `factors`. Both depths come from storm peaks.

    >>> record = open_record("example-stable")
    >>> past, future = (Analysis(record, Study.of(years=y)) for y in ("1991-2005", "2006-2020"))
    >>> change_factors(past, future, ["1d", "3d"]).to_csv("factors.csv", index=False)
    """
    _check_alike(past, future)
    years = np.array(return_periods, dtype=float)
    durations = durations.split(",") if isinstance(durations, str) else durations
    plain = {"estimator": "peaks", "design_table": None}
    before, after = (
        DurationTable(side.twins.design.changed(**plain), durations).designs
        for side in (past, future)
    )
    tables = []
    for hours in sorted(before.keys() & after.keys()):
        old, new = before[hours].by_peaks, after[hours].by_peaks
        if old.replicates is None or new.replicates is None:
            raise StudyError(f"Each period needs {FEWEST_YEARS} years of data. Choose longer ones.")
        factors = divide(after[hours].levels(years), before[hours].levels(years))
        # Replicates of like number share their draw of the prior, which then cancels, as it should.
        ratios = divide(
            *(
                side.replicates.levels(side.rain.steps, years)
                for side in (new, old)
                if side.replicates
            )
        )
        lower, upper = even_band(
            ratios, factors, min(old.rain.peaks.years, new.rain.peaks.years), positive=True
        )
        row = {"duration": duration_text(round(3600 * hours)), "return_period": years}
        tables.append(pd.DataFrame(row | {"factor": factors, "lower": lower, "upper": upper}))
    if not tables:
        raise StudyError("The two records have no duration with a design depth in common.")
    return pd.concat(tables, ignore_index=True)


def _check_alike(past: Analysis, future: Analysis) -> None:
    if not (past.record.quantity.adds_up and future.record.quantity.adds_up):
        raise StudyError("Factors are for rain. For temperature, state a shift (‹warming›).")
    steps = [side.record.time.step_hours for side in (past, future)]
    if steps[0] != steps[1]:
        raise StudyError(
            f"The two records have steps of {wording.duration(steps[0])} and "
            f"{wording.duration(steps[1])}, which alone would change their depths. Give them the "
            "same (‹sum_to›)."
        )
    if past.pipeline.period_key == future.pipeline.period_key:
        raise StudyError("The past and the future are the same. Give two periods, or two records.")


def about_factors(past: Analysis, future: Analysis, table: pd.DataFrame) -> list[str]:
    messages = [*past.record.warnings, *future.record.warnings]
    if len(past.record.geometry) != len(future.record.geometry):
        messages.append("The two records have different grids, which can change depths by itself.")
    years, later = (side.pipeline.study["years"] for side in (past, future))
    if past.source is future.source and not (years and later and years[1] < later[0]):
        messages.append("The future does not begin after the past ends. Check the two periods.")
    if past.pipeline.study.climate.has_allowance:
        messages.append("These factors are the records' own: the stated allowance has no effect.")
    if past.season.months != future.season.months:
        messages.append("The two records hold different months, which can change depths by itself.")
    if unsure := int(((table["lower"] <= 1) & (table["upper"] >= 1)).sum()):
        messages.append(
            f"{unsure} of the {len(table)} factors cannot be told from 1. Those of rare storms are "
            "the noisiest, and one model run shows less doubt than several would."
        )
    return list(dict.fromkeys(messages))
