"""These settings make up a study on the Stations page, and for `stormlift condition`."""

from typing import Annotated, Literal

from stormlift.engine.study.description import setting
from stormlift.engine.study.fields import Names, text_for
from stormlift.engine.study.flat_study import UNCONDITIONAL, FlatStudy

MOST_TARGETS = 12_000


def _year_or_none(text: str) -> None:
    if text != UNCONDITIONAL and not text.isdecimal():
        raise ValueError("give a year, such as 2007, or none")


class StationsStudy(FlatStudy):
    kind = "stations"
    year: Annotated[str, text_for(_year_or_none)] | None = setting(
        None, "Year", "The year whose maxima are given. With none, new years are drawn."
    )
    withhold: Names | None = setting(None, "Withheld gauges", "Gauges to predict rather than give.")
    process: Literal["extremal-t", "schlather", "brown-resnick"] = setting(
        "extremal-t",
        "Process",
        "The max-stable model of dependence.",
        labels={
            "extremal-t": "Extremal-t",
            "schlather": "Schlather",
            "brown-resnick": "Brown–Resnick",
        },
    )
    location: Names | None = setting(
        None,
        "Covariates of the location",
        "Covariates of the GEV's location, such as lon,lat; or none.",
    )
    scale: Names | None = setting(None, "Covariates of the scale", "Those of its scale, or none.")
    shape: Names | None = setting(None, "Covariates of the shape", "Those of its shape, or none.")
    pair_reach: float | None = setting(
        None, "Reach of pairs (km)", "In km. A pair of gauges weighs exp(−distance/reach).", gt=0
    )
    most_gauges: int = setting(
        100,
        "Most gauges",
        "Of more gauges or cells, so many are used, evenly spread.",
        ge=4,
        le=200,
    )
    most_targets: int | None = setting(
        None, "Most targets", "A raster is thinned to so many cells.", ge=100, le=MOST_TARGETS
    )
