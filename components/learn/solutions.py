"""Work out each lesson's answer from the result that is on show."""

import numpy as np

from stormlift.components.learn.lesson import Solution
from stormlift.engine import Analysis, StudyError, match
from stormlift.engine.core.wording import duration, number
from stormlift.engine.storms.truth import truth_of
from stormlift.engine.synthetic.river import SYNTHETIC_RIVER, memory_hours

_CENTURY = np.array([100.0])
CHI_KM = 30


def cell_level(analysis: Analysis, cell: int) -> Solution:
    level, truth = analysis.margins.return_levels(cell, _CENTURY)[0], truth_of(analysis)
    why = "It is where the dashed line crosses 100 years, beyond most or all of the dots."
    if truth:
        why += f" The truth is {_amount(analysis, truth.site_levels(cell, _CENTURY)[1][0])}."
    return Solution(level, 0.08 * abs(level), why, analysis.record.quantity.units)


def largest_depth(analysis: Analysis, cell: int) -> Solution:
    depths = [storm.depth for storm in analysis.pipeline.storms]
    rank = int(np.argmax(depths)) + 1
    why = f"The highest, {_amount(analysis, max(depths))}, is that of episode {rank}."
    if rank > 1:
        why += " So this cost ranks storms in another order."
    return Solution(depths[0], 0.03 * abs(depths[0]), why, analysis.record.quantity.units)


def tail_index(analysis: Analysis, cell: int) -> Solution:
    tail = analysis.diagnosis.tail_index
    lower, upper = tail.band[:, tail.chosen]
    verdict = "holds 1, so this threshold will do" if lower <= 1 <= upper else "misses 1"
    return Solution(
        tail.hill[tail.chosen], 0.15, f"Its band, {lower:.2f} to {upper:.2f}, {verdict}."
    )


def chi_apart(analysis: Analysis, cell: int) -> Solution:
    if not (levels := analysis.diagnosis.chi_space):
        raise StudyError("χ takes two places. Choose a record with more.")
    chi = float(np.interp(CHI_KM, levels[0].apart, levels[0].chi))
    why = f"Of 100 extremes at one place, {100 * chi:.0f} are extreme that far away too."
    if not levels[0].apart[0] <= CHI_KM <= levels[0].apart[-1]:
        why = "The curve does not reach that distance, so this is its nearest end."
    return Solution(chi, 0.07, why)


def band_top(analysis: Analysis, cell: int) -> Solution:
    row = analysis.frequency(_CENTURY).iloc[0]
    if np.isnan(row["upper"]):
        raise StudyError("This record is too short for a band. Choose a longer one.")
    level, lower = (_amount(analysis, row[name]) for name in ("level", "lower"))
    why = f"The estimate is {level}, and the band starts at {lower}.{_true_depth(analysis)}"
    return Solution(row["upper"], 0.05 * abs(row["upper"]), why, analysis.record.quantity.units)


def verbatim(analysis: Analysis, cell: int) -> Solution:
    if not analysis.generator.copies_patches:
        raise StudyError("This asks about Direct Sampling. Choose it again (‹method›).")
    share = 100 * analysis.ensemble.realism.verbatim
    why = "At 100% a storm is a copy; near 0% it is new, and may be speckled."
    return Solution(share, 2, why, "%")


def uniform_excess(analysis: Analysis, cell: int) -> Solution:
    row = analysis.frequency(_CENTURY).iloc[0]
    uniform, graded = (_amount(analysis, row[name]) for name in ("uniform", "graded"))
    why = (
        f"Uniform lifting gives {uniform}, and graded {graded}. The design depth is "
        f"{_amount(analysis, row['level'])}.{_true_depth(analysis)}"
    )
    return Solution(100 * (row["uniform"] / row["graded"] - 1), 4, why, "%")


def overshoot(analysis: Analysis, cell: int) -> Solution:
    row = analysis.frequency(_CENTURY).iloc[0]
    if np.isnan(row["uniform"]):
        raise StudyError("No storm of this record can be lifted. Choose another record.")
    uniform, graded, level = (
        _amount(analysis, row[name]) for name in ("uniform", "graded", "level")
    )
    why = f"Uniform lifting gives {uniform} and graded {graded}, against a design depth of {level}."
    return Solution(100 * (row["uniform"] / row["level"] - 1), 5, why, "%")


def fitted_range(analysis: Analysis, cell: int) -> Solution:
    if analysis.model is None:
        raise StudyError("This asks about the r-Pareto model. Choose it again (‹method›).")
    km, truth = analysis.model.optimum.values["range"], truth_of(analysis)
    why = "At that distance γ is 1 in the power variogram, and the extremogram 0.48."
    if truth and truth.range_km:
        why += f" The truth is {truth.range_km:g} km."
    return Solution(km, 0.05 * km, why, "km")


def _true_depth(analysis: Analysis) -> str:
    truth = truth_of(analysis)
    depths = truth.depths(_CENTURY)[1] if truth else np.empty(0)
    return "".join(f" The truth is {_amount(analysis, depth)}." for depth in depths)


def _amount(analysis: Analysis, value: float) -> str:
    return f"{number(value)} {analysis.record.quantity.units}"


def matched_duration(analysis: Analysis, cell: int) -> Solution:
    result, step_hours = (
        match(analysis.source, SYNTHETIC_RIVER, analysis.study),
        analysis.record.time.step_hours,
    )
    hours = result.table["duration_hours"].iloc[0]
    why = (
        f"The river was made from the mean rain of the last {duration(memory_hours(step_hours))}, "
        "with noise. A functional that weighs its steps unevenly needs a longer window to match."
    )
    return Solution(hours / 24, 0.05 * hours / 24, why, "days")


def warmer_depth(analysis: Analysis, cell: int) -> Solution:
    future, today = (
        float(design.levels(_CENTURY)[0]) for design in (analysis.design, analysis.twins.design)
    )
    why = (
        f"It goes from {_amount(analysis, today)} to {_amount(analysis, future)}. The curve is so "
        "flat that a small rise in depth is a large change in how often it comes."
    )
    return Solution(future - today, 0.015 * abs(today), why, analysis.record.quantity.units)
