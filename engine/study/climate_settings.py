"""The settings of the climate that a design is for. With none, that is the record's own."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from stormlift.engine.study.base import Section
from stormlift.engine.study.description import setting
from stormlift.engine.study.design_settings import OfficialDepths
from stormlift.engine.study.fields import as_text, path_as_text
from stormlift.engine.study.values import duration_hours

USUAL_SCALING = "7"
"""Saturated air holds this many percent more water for each degree."""
TIME = "time"
YearlyValues = Annotated[tuple[tuple[int, float], ...], Field(min_length=1)]
_LEAST_PERCENT, _MOST_PERCENT = -30, 50


def percents_by_hours(scaling: str) -> dict[float, float]:
    """Read "7", or "1h:14,1d:7". A lone percentage holds for every duration."""
    percents = {}
    try:
        for part in scaling.split(","):
            duration, _, percent = part.strip().rpartition(":")
            if not duration and "," in scaling:
                raise ValueError
            percents[duration_hours(duration.strip() or "1h")] = float(percent.removesuffix("%"))
    except ValueError:
        raise ValueError("give a percentage such as 7.5, or one by duration: 1h:14,1d:7") from None
    if not all(_LEAST_PERCENT <= percent <= _MOST_PERCENT for percent in percents.values()):
        raise ValueError(f"give percentages from {_LEAST_PERCENT} to {_MOST_PERCENT}")
    return dict(sorted(percents.items()))


def _scaling(value: object) -> str:
    text = as_text(value).strip().lower()
    percents_by_hours(text)
    return text


# The formatter would give each argument of a setting a line of its own.
# fmt: off
class ClimateSettings(Section):
    heading = "climate"
    warming: float | None = setting(
        None, "Warming (°C)", "Design for a climate so much warmer than the record's own period.",
        example="DEGREES", ge=-10, le=15,
    )
    scaling: Annotated[str, BeforeValidator(_scaling)] | None = setting(
        None, "Scaling (% a degree)", "How rain grows: 7 by default, or by duration: 1h:14,1d:7.",
        example="PERCENT",
    )
    factors: Annotated[str | OfficialDepths, BeforeValidator(path_as_text)] | None = setting(
        None, "Climate factors", "Or a table of factors, by duration and return period.",
        example="FILE.csv",
    )
    trend: Annotated[str | YearlyValues, BeforeValidator(path_as_text)] | None = setting(
        None, "Trend", "Estimate the record's trend with a table of year and covariate, or `time`.",
        example="FILE.csv|time",
    )
    trend_column: str | None = setting(
        None, "Covariate's column", "The column to take, if that table has several.", example="NAME"
    )
    trend_at: float | None = setting(
        None, "Design for the value", "Design by that trend, for this covariate value or year.",
        example="VALUE",
    )

    @property
    def has_allowance(self) -> bool:
        return any(given is not None for given in (self.warming, self.factors, self.trend_at))
