"""How scenarios are handed to a flood model. These do not change the scenarios themselves."""

from typing import Annotated

from pydantic import BeforeValidator

from stormlift.engine.study.base import Settings
from stormlift.engine.study.choices import one_of
from stormlift.engine.study.description import setting
from stormlift.engine.study.fields import Duration, PathText, text_for
from stormlift.engine.study.values import date_parts


def _profile(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


# The formatter would give each argument of a setting a line of its own.
# fmt: off
class ExportSettings(Settings):
    format: Annotated[str, one_of("export formats")] = setting(
        ..., "Flood model", "The flood model, or a general format.", table="export formats"
    )
    start: Annotated[str, text_for(date_parts)] = setting(
        "2000-01-01", "Start date", "When each file begins, such as 2030-10-01T06:00.",
        example="DATE",
    )
    before: Duration | None = setting(
        None, "Lead-in", "Observed rain to put first, such as 2d.", example="2d"
    )
    after: Duration | None = setting(None, "Tail", "Observed rain to put last.", example="2d")
    profile: Annotated[str, BeforeValidator(_profile)] | None = setting(
        None, "Profile", "Split each step by these weights: 24 of them turn days into hours.",
        example="FILE.csv|W,W,...",
    )
    members: int | None = setting(
        None, "Representative members", "Keep only this many representative storms, with weights.",
        example="K", ge=1,
    )
    grid: PathText | None = setting(
        None, "Model's grid", "A map on the model's grid, such as its DEM.", example="FILE"
    )
    crs: Annotated[str, BeforeValidator(str)] | None = setting(
        None, "Model's coordinate system", "The model's coordinate system, such as EPSG:2154."
    )
    resolution: float | None = setting(
        None, "Resolution", "The side of a cell to write, in the units of that system.", gt=0
    )
    subcatchments: PathText | None = setting(
        None, "Subcatchments", "Polygons, each of which gets a hyetograph (swmm, csv).",
        example="FILE", other_flag="--catchment",
    )
    name_field: str | None = setting(None, "Name field", "The attribute that names them.")
