"""The settings that say how a record is read. All pages share them."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from stormlift.engine.study.base import Section
from stormlift.engine.study.description import setting
from stormlift.engine.study.fields import Box, Duration, Pairs, PathText, text_for
from stormlift.engine.study.values import date_parts, date_range


# The formatter would give each argument of a setting a line of its own.
# fmt: off
class Reading(Section):
    heading = "the record"
    variable: str | None = setting(None, "Variable", "The variable to read, if there are several.")
    units: str | None = setting(None, "Units", "Its units, if the file's are missing or wrong.")
    crs: Annotated[str, BeforeValidator(str)] | None = setting(
        None, "Coordinate system", "The CRS of x and y, such as EPSG:2154."
    )
    stamp: Literal["start", "end"] | None = setting(
        None, "Time stamps mark", "Which end of its step a time stamp marks.",
        labels={None: "As the file says", "start": "The start of a step", "end": "The end"},
    )
    stations: PathText | None = setting(
        None, "Upload a station table", "A table of the gauges: station, lon and lat.",
        example="FILE.csv",
    )
    box: Box | None = setting(
        None, "Box", "Read only WEST,SOUTH,EAST,NORTH, in degrees.", example="W,S,E,N"
    )
    dates: Annotated[str, text_for(date_range)] | None = setting(
        None, "Dates", "Read only FIRST/LAST, such as 1991/2020-06.", example="FIRST/LAST"
    )
    sum_to: Duration | None = setting(
        None, "Sum to", "Sum to a coarser step, such as 1d. Temperature and wind average.",
        example="1d",
    )
    first_stamp: Annotated[str, text_for(date_parts)] | None = setting(
        None, "First date", "The first step's date, for files without dates.", example="DATE"
    )
    step: Duration | None = setting(
        None, "Length of a step", "A step's length, where the stamps do not show it.", example="1h"
    )
    totals: Literal["step", "running"] | None = setting(
        None, "Values are", "Whether each value is of its own step, or a running total.",
        labels={None: "As they show", "step": "Of each step", "running": "Running totals"},
    )
    absent: Literal["dry", "missing"] | None = setting(
        None, "Absent rows are", "What a step is that has no row in a table.",
        labels={None: "As the table shows", "dry": "Dry", "missing": "Missing"},
    )
    flagged: Literal["keep"] | None = setting(
        None, "Flagged values", "Keep the values that a table flags as failed or suspect.",
        labels={None: "Read as missing", "keep": "Keep them"},
    )
    select: Pairs | None = setting(
        None, "Selection", "One value of a further dimension, such as member=3, or sheet=Rain.",
        example="NAME=VALUE",
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = setting(
        None, "Order in dates", "How to read a date such as 01/02/03 in a table.",
        labels={None: "As the dates show", "dmy": "dmy", "mdy": "mdy", "ymd": "ymd"},
    )
    decimal: Literal["point", "comma"] | None = setting(
        None, "Decimal mark", "The decimal mark in a table, where 1,234 could be either.",
        labels={None: "As the numbers show"},
    )

    @property
    def selected(self) -> dict[str, str]:
        return dict(pair.split("=", 1) for pair in self.select or ())
