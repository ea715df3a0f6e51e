"""Model when storms come, by a logistic regression of their peaks, step by step."""

import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import cftime
import numpy as np
import pandas as pd

from stormlift.engine.core.arrays import Floats, Ints, Mask
from stormlift.engine.core.time_axis import TimeAxis
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.study.values import date_parts, first_moment

_SHORTEST_YEARS = 2


@dataclass(frozen=True, eq=False)
class Occurrence:
    terms: pd.DataFrame
    """It gives each term's change in log odds, its 95% limits, and the p-value of dropping it."""
    chances: Floats
    """Each step has this chance of a storm, or NaN where none could have been seen."""


def fit_occurrence(
    time: TimeAxis,
    anchors: Ints,
    counted: Mask,
    terms: Collection[str],
    covariate: Sequence[tuple[str, float]],
) -> Occurrence:
    years = np.arange(time.steps) / time.steps_in()
    columns: dict[str, Floats] = {"constant": np.ones(time.steps)}
    if terms and np.ptp(years[counted]) < _SHORTEST_YEARS:
        raise StudyError(
            f"A season or a trend takes a record of {_SHORTEST_YEARS} years. Leave them out "
            "(‹pareto_occurrence›)."
        )
    if "season" in terms:
        new_year = cftime.datetime(time.origin.year, 1, 1, calendar=time.calendar)
        angle = 2 * np.pi * (years - time.step_at(new_year) / time.steps_in())
        columns |= {"season (cosine)": np.cos(angle), "season (sine)": np.sin(angle)}
    if "trend" in terms:
        columns["trend (a decade)"] = (years - years[counted].mean()) / 10
    if covariate:
        columns["covariate"] = _held(time, covariate, counted)
    design = pd.DataFrame(columns)[counted]
    storms = np.bincount(anchors, minlength=time.steps)[counted]
    chances = np.full(time.steps, np.nan)
    if len(columns) == 1:
        chances[counted] = storms.mean()
        return Occurrence(pd.DataFrame(columns=["estimate", "lower", "upper", "p_value"]), chances)
    table, chances[counted] = _regression(design, storms)
    return Occurrence(table, chances)


def _regression(design: pd.DataFrame, storms: Ints) -> tuple[pd.DataFrame, Floats]:
    from scipy.stats import chi2
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    groups = pd.Series([name.split()[0] for name in design], design.columns)
    with warnings.catch_warnings(action="ignore"):
        fit = GLM(storms, design, Binomial()).fit()
        without = {
            group: GLM(storms, design.loc[:, groups != group], Binomial()).fit().deviance
            for group in groups.unique()[1:]
        }
    if not fit.converged or np.linalg.matrix_rank(design) < design.shape[1]:
        raise StudyError(
            "The regression of storms' occurrence failed: a term is constant, repeats another, or "
            "parts storms from other steps exactly. Leave it out (‹pareto_occurrence›, "
            "‹pareto_covariate›)."
        )
    table = fit.conf_int().set_axis(["lower", "upper"], axis=1)
    table.insert(0, "estimate", fit.params)
    freedom = groups.map(groups.value_counts())
    table["p_value"] = chi2.sf(groups.map(without) - fit.deviance, freedom)
    return table[1:], fit.mu


def _held(time: TimeAxis, covariate: Sequence[tuple[str, float]], counted: Mask) -> Floats:
    """Hold each value from its date to the next, and the last for as long as any other."""
    steps = np.array([_step(time, date) for date, _ in covariate])
    order = np.argsort(steps, kind="stable")
    steps, values = steps[order], np.array([value for _, value in covariate])[order]
    first, last = np.flatnonzero(counted)[[0, -1]]
    if first < steps[0] - 1 or last > steps[-1] + np.diff(steps).max(initial=0) + 1:
        raise StudyError(
            f"The covariate runs from {time.label(steps[0])} to {time.label(steps[-1])}, and the "
            f"record from {time.label(first)} to {time.label(last)}. Give a longer one "
            "(‹pareto_covariate›), or use fewer years (‹years›)."
        )
    return values[np.maximum(np.searchsorted(steps, np.arange(time.steps), side="right") - 1, 0)]


def _step(time: TimeAxis, date: str) -> int:
    year, month, day, hour, minute, second = first_moment(date_parts(date))
    # Counted from the month's start, since the record's calendar may lack the day.
    start = time.step_at(cftime.datetime(year, month, 1, calendar=time.calendar))
    return start + (((day - 1) * 24 + hour) * 3600 + 60 * minute + second) // time.step_seconds
