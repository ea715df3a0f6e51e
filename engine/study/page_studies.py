"""The studies of the downscaling and stations pages. Each is a flat, versioned list."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import tomli_w
from pydantic import Field

from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.study.fields import Duration, text_for, validated
from stormlift.engine.study.settings import (
    Months,
    Names,
    Reading,
    Years,
)
from stormlift.engine.study.values import LONGEST_RETURN_PERIOD, date_parts
from stormlift.engine.study.versions import PAGE_STUDY_VERSION, checked_version

MOST_FIELDS, MOST_TARGETS = 10_000, 12_000
UNCONDITIONAL = "none"
NONE = ("none",)


def _date_or_none(text: str) -> object:
    return text == UNCONDITIONAL or date_parts(text)


def _year_or_none(text: str) -> None:
    if text != UNCONDITIONAL and not text.isdecimal():
        raise ValueError("give a year, such as 2007, or none")


def chosen(names: tuple[str, ...] | None, usual: tuple[str, ...]) -> tuple[str, ...]:
    """Covariates, from their setting."""
    return () if names == NONE else tuple(dict.fromkeys(names or usual))


class PageStudy(Reading):
    """With the settings that read its record."""

    kind: ClassVar[str]
    months: Months | None = Field(None, description="Use these months only, such as 6-8.")
    years: Years | None = Field(None, description="Use these years only, such as 1991-2020.")
    count: int = Field(100, ge=1, le=MOST_FIELDS, description="How many fields to draw.")
    seed: int = Field(0, ge=0, lt=2**63, description="The same seed gives the same fields.")

    @classmethod
    def of(cls, **settings: object) -> Self:
        """None stands for the default."""
        return validated(
            cls, {name: value for name, value in settings.items() if value is not None}
        )

    def replace(self, **settings: object) -> Self:
        return self.of(**self.model_dump() | settings)

    @property
    def reading(self) -> Reading:
        return Reading(**{name: getattr(self, name) for name in Reading.model_fields})

    def to_dict(self) -> dict[str, Any]:
        return {
            "version": PAGE_STUDY_VERSION,
            self.kind: self.model_dump(mode="json", exclude_none=True),
        }

    def to_toml(self) -> str:
        return tomli_w.dumps(self.to_dict())

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        checked_version(stored.get("version", PAGE_STUDY_VERSION), "study", PAGE_STUDY_VERSION)
        if not isinstance(stored.get(cls.kind), Mapping) or stored.keys() - {"version", cls.kind}:
            raise StudyError(
                f"This is no study for {cls.kind}, which has its settings under [{cls.kind}] "
                "alone. Choose another file."
            )
        return cls.of(**stored[cls.kind])


class DownscalingStudy(PageStudy):
    kind = "downscaling"
    date: Annotated[str, text_for(_date_or_none)] | None = Field(
        None, description="The coarse step that fields average back to; none for new events."
    )
    return_period: float = Field(
        100,
        gt=0,
        le=LONGEST_RETURN_PERIOD,
        description="Years, of the maps and of unconditional fields.",
    )
    location: Names | None = Field(
        None, description="Maps that set the location, such as elevation,lat; or none."
    )
    scale: Names | None = Field(None, description="Maps that set the scale, or none.")
    shape: Literal["test", "zero", "free"] = Field(
        "test", description="ξ: zero unless a test rejects that, always zero, or always fitted."
    )
    fit: Literal["censored", "least-squares"] = Field(
        "censored", description="Censored likelihood, or least squares on the tails of averages."
    )
    anisotropy: bool = Field(True, description="Let dependence reach further one way.")
    quantile: float | None = Field(
        None, ge=0.5, le=0.9999, description="Values above it are extreme."
    )
    apart: Duration = Field("5d", description="Events are at least this far apart.")


class StationsStudy(PageStudy):
    kind = "stations"
    year: Annotated[str, text_for(_year_or_none)] | None = Field(
        None, description="The year whose maxima are given. With none, new years are drawn."
    )
    withhold: Names | None = Field(None, description="Gauges to predict rather than give.")
    process: Literal["extremal-t", "schlather", "brown-resnick"] = Field(
        "extremal-t", description="The max-stable model of dependence."
    )
    location: Names | None = Field(
        None, description="Covariates of the GEV's location, such as lon,lat; or none."
    )
    scale: Names | None = Field(None, description="Those of its scale, or none.")
    shape: Names | None = Field(None, description="Those of its shape, or none.")
    pair_reach: float | None = Field(
        None, gt=0, description="In km. A pair of gauges weighs exp(−distance/reach)."
    )
    most_gauges: int = Field(
        100, ge=4, le=200, description="Of more gauges or cells, so many are used, evenly spread."
    )
    most_targets: int | None = Field(
        None, ge=100, le=MOST_TARGETS, description="A raster is thinned to so many cells."
    )
