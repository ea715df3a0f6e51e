"""The settings of the design curve."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from stormlift.engine.study.fields import Section, path_as_text

Positive = Annotated[float, Field(gt=0)]
OfficialDepth = tuple[Positive, Positive, Positive]
"""It holds a duration in hours, a return period in years, and the depth in mm."""
OfficialDepths = Annotated[tuple[OfficialDepth, ...], Field(min_length=1)]


class DesignSettings(Section):
    estimator: Literal["peaks", "lifted", "gpd", "gev"] = Field(
        "peaks", description="Where design depths come from. Peaks does best on real rain."
    )
    design_table: Annotated[str | OfficialDepths, BeforeValidator(path_as_text)] | None = Field(
        None, description="An official table of depths, by duration and return period, to adopt."
    )
    sliding: bool = Field(
        False, description="Raise depths from fixed steps to durations that start at any moment."
    )

    @property
    def source(self) -> str:
        """Name the estimator, or "table" if one takes its place."""
        return "table" if self.design_table else self.estimator
