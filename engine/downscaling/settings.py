"""These settings make up a study on the Downscaling page, and for `stormlift downscale`."""

from typing import Annotated, Literal

from stormlift.engine.study.description import setting
from stormlift.engine.study.fields import Duration, Names, text_for
from stormlift.engine.study.flat_study import UNCONDITIONAL, FlatStudy
from stormlift.engine.study.values import LONGEST_RETURN_PERIOD, date_parts


def _date_or_none(text: str) -> object:
    return text == UNCONDITIONAL or date_parts(text)


class DownscalingStudy(FlatStudy):
    kind = "downscaling"
    date: Annotated[str, text_for(_date_or_none)] | None = setting(
        None, "Date", "The coarse step that fields average back to; none for new events."
    )
    return_period: float = setting(
        100,
        "Return period",
        "Years, of the maps and of unconditional fields.",
        example="YEARS",
        gt=0,
        le=LONGEST_RETURN_PERIOD,
    )
    location: Names | None = setting(
        None,
        "Covariates of the location",
        "Maps that set the location, such as elevation,lat; or none.",
    )
    scale: Names | None = setting(
        None, "Covariates of the scale", "Maps that set the scale, or none."
    )
    shape: Literal["test", "zero", "free"] = setting(
        "test",
        "Tail shape",
        "ξ: zero unless a test rejects that, always zero, or always fitted.",
        labels={"test": "Zero, unless rejected", "zero": "Zero", "free": "Fitted"},
    )
    fit: Literal["censored", "least-squares"] = setting(
        "censored",
        "Fit",
        "Censored likelihood, or least squares on the tails of averages.",
        labels={"censored": "Censored likelihood", "least-squares": "Least squares"},
    )
    anisotropy: bool = setting(True, "Anisotropy", "Let dependence reach further one way.")
    quantile: float | None = setting(
        None, "Threshold quantile", "Values above it are extreme.", ge=0.5, le=0.9999
    )
    apart: Duration = setting("5d", "Events apart by", "Events are at least this far apart.")
