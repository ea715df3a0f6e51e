"""The settings of the r-Pareto model."""

import re
from typing import Annotated, Literal

from pydantic import BeforeValidator

from stormlift.engine.study.base import Section
from stormlift.engine.study.description import setting
from stormlift.engine.study.fields import path_as_text, text_for
from stormlift.engine.study.values import date_parts

RISKS = ("mean", "max", "point", "fourier")
_RISK = re.compile(r"\s*(\w+)\s*(?:>\s*(-?\d+\.?\d*)\s*)?")


def risk_parts(text: str) -> dict[str, float]:
    """Read "mean>20,max" as each statistic's threshold, with NaN where none is given."""
    matches = [_RISK.fullmatch(part) for part in text.split(",")]
    thresholds = {match[1]: float(match[2] or "nan") for match in matches if match}
    if len(thresholds) < len(matches) or not thresholds.keys() <= set(RISKS):
        raise ValueError(f"list some of {', '.join(RISKS)}, with thresholds or not: mean>20,max>90")
    return thresholds


def _terms(text: str) -> None:
    if not set(text.split(",")) <= {"season", "trend"}:
        raise ValueError("give season, trend or season,trend")


Dated = tuple[Annotated[str, text_for(date_parts)], float]
FileOrSeries = Annotated[str | tuple[Dated, ...], BeforeValidator(path_as_text)]


# The formatter would give each argument of a setting a line of its own.
# fmt: off
class ParetoSettings(Section):
    heading = "the r-Pareto model (--method pareto)"
    pareto_risk: Annotated[str, text_for(risk_parts)] | None = setting(
        None, "Risk", "mean, max, point or fourier; or several, such as mean>20,max>90.",
        example="RISK",
    )
    pareto_over: Literal["peak", "storm"] | None = setting(
        None, "Risk of", "The risk of the peak step, which storms are centred on, or of all steps.",
        labels={"peak": "The peak step", "storm": "The whole storm"},
    )
    pareto_dependence: Literal["brown-resnick", "extremal-t"] | None = setting(
        None, "Dependence", "The law of a storm's pattern.",
        labels={"brown-resnick": "Brown–Resnick", "extremal-t": "Extremal-t"},
    )
    pareto_variogram: Literal["power", "matern", "bernstein"] | None = setting(
        None, "Variogram", "How dependence falls with distance and lag.",
        labels={"power": "Power", "matern": "Matérn", "bernstein": "Bernstein"},
    )
    pareto_fit: Literal["extremogram", "score", "censored"] | None = setting(
        None, "Fit", "Least squares, the gradient score, or censored likelihood.",
        labels={
            "extremogram": "Least squares",
            "score": "Gradient score",
            "censored": "Censored likelihood",
        },
    )
    pareto_anisotropy: bool | None = setting(None, "Anisotropy", "Let storms be longer one way.")
    pareto_advection: bool | None = setting(None, "Advection", "Let storms move.")
    pareto_subsets: int | None = setting(
        None, "Subsets", "Random subsets of a storm's values, for a composite fit.",
        example="N", ge=1, le=1000,
    )
    pareto_subset_size: int | None = setting(
        None, "Size of a subset", "Values in each. As many as a storm has: no subsets.",
        example="N", ge=2, le=2000,
    )
    pareto_occurrence: Annotated[str, text_for(_terms)] | None = setting(
        None, "Occurrence", "Let the chance of a storm vary by season, trend or season,trend.",
        example="season,trend",
        labels={
            None: "Steady",
            "season": "By season",
            "trend": "With a trend",
            "season,trend": "Both",
        },
    )
    pareto_covariate: FileOrSeries | None = setting(
        None, "Covariate", "Or with this series: a table of date and value.", example="FILE.csv"
    )
    pareto_year: int | None = setting(
        None, "Year of the rate", "Take return periods at the fitted rate of storms in this year.",
        example="YEAR",
    )
    pareto_start: str | None = setting(
        None, "First steps", "Begin every storm with these steps of the record: START/END.",
        example="START/END",
    )
