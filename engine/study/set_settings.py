"""The settings of storms for several durations at once: a rated set, or a design matrix."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from stormlift.engine.study.base import Section
from stormlift.engine.study.description import setting
from stormlift.engine.study.fields import Durations, path_as_text

NamedOutlines = Annotated[tuple[tuple[str, str], ...], Field(min_length=1)]
"""Each pair holds a name, and an outline as WKT in longitude and latitude."""
USUAL_PATTERNS = 10
USUAL_RATED_STORMS = 1000


# The formatter would give each argument of a setting a line of its own.
# fmt: off
class SetSettings(Section):
    heading = "several durations"
    durations: Durations | None = setting(
        None, "Several durations",
        "Such as 1h,6h,1d. A return period of 1+ then gives a rated set, and 10,100 a matrix.",
        example="1h,6h,1d",
    )
    subcatchments: Annotated[str | NamedOutlines, BeforeValidator(path_as_text)] | None = setting(
        None, "Subcatchments", "Polygons whose design curves a rated set must meet too.",
        example="FILE",
    )
    patterns: int | None = setting(
        None, "Patterns", "A design matrix has so many storms of each duration and return period.",
        example="N", ge=1, le=1000,
    )
