"""The Study: every setting, with its default, range and help, written once.

A setting's name is unique across sections: it is also the flag and the widget's key. None stands
for a default that suits the record.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field
from pydantic.fields import FieldInfo

from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.limits import MOST_SCENARIOS
from stormlift.engine.study.design_settings import DesignSettings
from stormlift.engine.study.fields import (
    Duration,
    PathText,
    Section,
    path_as_text,
    text_for,
    validated,
)
from stormlift.engine.study.pareto_settings import ParetoSettings
from stormlift.engine.study.values import (
    ReturnPeriods,
    date_parts,
    date_range,
    quantile_level,
)
from stormlift.engine.study.versions import FORMAT_1_SETTINGS, STUDY_VERSION, checked_version

MOST_NEIGHBOURS = 64

GivenValue = tuple[float, float, int, float]
"""Longitude, latitude, the storm's step from 1 (0 if it has only one), and the value there."""


def _listed(value: object) -> Any:
    if isinstance(value, str):
        return value.split(",")
    return value if isinstance(value, Iterable) else [value]


def _month_run(text: str) -> list[int]:
    ends = [int(month) for month in text.split("-", 1)]
    if not all(1 <= month <= 12 for month in ends):
        raise ValueError
    return [(ends[0] - 1 + step) % 12 + 1 for step in range((ends[-1] - ends[0]) % 12 + 1)]


def _years(value: object) -> tuple[int, int]:
    parts = [str(part).strip() for part in _listed(value)]
    parts = re.split(r"\s*[-–]\s*", parts[0]) if len(parts) == 1 else parts
    if (
        len(parts) not in (1, 2)
        or not all(map(str.isdecimal, parts))
        or int(parts[0]) > int(parts[-1])
    ):
        raise ValueError("give the first and the last year, such as 1991-2020")
    return int(parts[0]), int(parts[-1])


def _stamps(value: object) -> tuple[str, ...]:
    return tuple(sorted({str(stamp).strip() for stamp in _listed(value)}))


def _names(value: object) -> tuple[str, ...]:
    return tuple(str(name).strip() for name in _listed(value))


def _months(value: object) -> tuple[int, ...]:
    try:
        months = {month for part in _listed(value) for month in _month_run(str(part))}
    except (TypeError, ValueError):
        months = set()
    if not months or not months <= set(range(1, 13)):
        raise ValueError("list months from 1 to 12, such as 12,1,2 or 11-2")
    return tuple(sorted(months))


def _place(value: object) -> tuple[float, float]:
    try:
        lon, lat = map(float, _listed(value))
    except (TypeError, ValueError):
        raise ValueError("give LON,LAT in degrees, such as 3.88,43.61") from None
    if not (-180 <= lon <= 360 and -90 <= lat <= 90):
        raise ValueError("give a longitude from -180 to 360, then a latitude from -90 to 90")
    return lon, lat


def _box(value: object) -> tuple[float, float, float, float]:
    try:
        west, south, east, north = map(float, _listed(value))
    except (TypeError, ValueError):
        raise ValueError("give WEST,SOUTH,EAST,NORTH in degrees, such as 2,43,5.5,45") from None
    if not (-90 <= south < north <= 90 and -180 <= min(west, east) < max(west, east) <= 360):
        raise ValueError("give two longitudes from -180 to 360, and the southern latitude first")
    return west, south, east, north


def _pairs(value: object) -> tuple[str, ...]:
    if isinstance(value, Mapping):
        value = [f"{name}={chosen}" for name, chosen in value.items()]
    if not all("=" in pair for pair in _names(value)):
        raise ValueError("give NAME=VALUE, such as member=3")
    return tuple(re.sub(r"\s*=\s*", "=", pair) for pair in _names(value))


Statistic = Annotated[str, text_for(quantile_level)]
Months = Annotated[tuple[int, ...], BeforeValidator(_months)]
Years = Annotated[tuple[int, int], BeforeValidator(_years)]
Names = Annotated[tuple[str, ...], BeforeValidator(_names)]


class Reading(Section):
    variable: str | None = Field(None, description="The variable to read, if there are several.")
    units: str | None = Field(None, description="Its units, if the file's are missing or wrong.")
    crs: Annotated[str, BeforeValidator(str)] | None = Field(
        None, description="The CRS of x and y, such as EPSG:2154."
    )
    stamp: Literal["start", "end"] | None = Field(
        None, description="Which end of its step a time stamp marks."
    )
    stations: PathText | None = Field(
        None, description="A table of the gauges: station, lon and lat."
    )
    box: Annotated[tuple[float, float, float, float], BeforeValidator(_box)] | None = Field(
        None, description="Read only WEST,SOUTH,EAST,NORTH, in degrees."
    )
    dates: Annotated[str, text_for(date_range)] | None = Field(
        None, description="Read only FIRST/LAST, such as 1991/2020-06."
    )
    sum_to: Duration | None = Field(
        None, description="Sum to a coarser step, such as 1d. Temperature and wind average."
    )
    first_stamp: Annotated[str, text_for(date_parts)] | None = Field(
        None, description="The first step's date, for files without dates."
    )
    step: Duration | None = Field(
        None, description="A step's length, where the stamps do not show it."
    )
    totals: Literal["step", "running"] | None = Field(
        None, description="Whether each value is of its own step, or a running total."
    )
    select: Annotated[tuple[str, ...], BeforeValidator(_pairs)] | None = Field(
        None, description="One value of a further dimension, such as member=3, or sheet=Rain."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="How to read a date such as 01/02/03 in a table."
    )
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark in a table, where 1,234 could be either."
    )

    @property
    def selected(self) -> dict[str, str]:
        return dict(pair.split("=", 1) for pair in self.select or ())


class Period(Section):
    months: Months | None = Field(
        None, description="Use these months only, such as 9,10,11 or 11-2."
    )
    years: Years | None = Field(
        None, description="Use these calendar years only, such as 1991-2020."
    )
    strike: Annotated[tuple[str, ...], BeforeValidator(_stamps)] | None = Field(
        None, description="Episodes to treat as missing: END or START/END stamps."
    )


class MarginSettings(Section):
    margin_fit: Literal["design", "paper"] | None = Field(
        None, description="Tails that meet each cell's design curve, or the papers' own fit."
    )
    margin_quantile: float | None = Field(
        None, ge=0.5, le=0.9999, description="Each cell's tail is fitted above this quantile."
    )
    shape_pooling: Literal["pooled", "cell", "smooth"] = Field(
        "pooled", description="One ξ for all cells, one each, or a smooth map."
    )
    smoothing: float | None = Field(
        None, gt=0, description="Bandwidth of the smooth shape's kernel, in km."
    )


class CostSettings(Section):
    cost: Statistic | None = Field(None, description="What makes a storm extreme.")
    support: Literal["domain", "moving-disc", "disc", "point", "catchment"] | None = Field(
        None, description="The area that the statistic is taken over."
    )
    radius: float | None = Field(None, gt=0, description="The disc's radius, in km.")
    at: Annotated[tuple[float, float], BeforeValidator(_place)] | None = Field(
        None, description="LON,LAT of the fixed disc or the point."
    )
    catchment: Annotated[str, BeforeValidator(str)] | None = Field(
        None, description="A GeoJSON file, shapefile or GeoPackage; or WKT in lon/lat."
    )
    cost_scale: Literal["standard", "data"] | None = Field(
        None, description="Rank storms by rarity, or by their own values."
    )
    duration: Duration | None = Field(None, description="A storm's length, such as 12h or 2d.")
    time_cost: Statistic | None = Field(
        None, description="Take the statistic step by step, then this one over time."
    )
    follow: bool = Field(
        False, description="With a statistic over time, let the disc move at each step."
    )


class ThresholdSettings(Section):
    episodes: int | None = Field(
        None, ge=1, le=100_000, description="How many of the largest storms to keep."
    )
    threshold: float | None = Field(None, description="Or keep all storms above this cost.")


class ScenarioSettings(Section):
    method: Literal["lift", "ds", "transpose", "pareto", "naive"] = Field(
        "lift", description="How new storms are made."
    )
    region: Annotated[str, BeforeValidator(str)] | None = Field(
        None, description="Transpose storms from within this outline; else from the whole domain."
    )
    lifting: Literal["graded", "uniform"] = Field(
        "graded", description="Graded lifts heavy rain most; uniform is the paper's."
    )
    return_period: Annotated[str, text_for(ReturnPeriods.parse)] = Field(
        "100", description="Years: 100 (exactly), 100+ (at least) or 50-200."
    )
    depth: float | None = Field(None, description="Or lift every storm to this depth, in mm.")
    count: int = Field(200, ge=1, le=MOST_SCENARIOS, description="How many scenarios to make.")
    seed: int = Field(0, ge=0, lt=2**63, description="The same seed gives the same scenarios.")

    @property
    def periods(self) -> ReturnPeriods:
        return ReturnPeriods.parse(self.return_period)


class SamplingSettings(Section):
    ds_preset: Literal["quick", "fine"] | None = Field(
        None, description="Sets n, t, f and the passes, where you do not."
    )
    ds_neighbours: int | None = Field(
        None, ge=1, le=MOST_NEIGHBOURS, description="Known cells that a pattern is matched on."
    )
    ds_threshold: float | None = Field(
        None, ge=0, le=1, description="A match this close, from 0 to 1, ends the scan."
    )
    ds_fraction: float | None = Field(
        None, gt=0, le=1, description="The largest share of the training storms scanned for a cell."
    )
    ds_passes: int | None = Field(
        None, ge=0, le=10, description="Times to redo every cell, which removes speckle."
    )
    ds_radius: float | None = Field(None, gt=0, description="How far to seek neighbours, in km.")
    ds_distance: Annotated[Literal["l1", "l2"], text_for(str)] | None = Field(
        None, description="Mean absolute difference, or root mean square."
    )
    ds_time_weight: float | None = Field(
        None, gt=0, description="How many cells away the next time step counts as."
    )
    ds_travel: float | None = Field(
        None, ge=0, description="How far from where it fell a pattern may be used, in km."
    )
    ds_auxiliary: Names | None = Field(
        None, description="Maps to match on too: `mean`, one of the record's, or FILE[:VARIABLE]."
    )
    ds_auxiliary_weight: float | None = Field(
        None, gt=0, lt=1, description="Their share of the distance."
    )
    ds_given: Annotated[str | tuple[GivenValue, ...], BeforeValidator(path_as_text)] | None = Field(
        None, description="A table of lon, lat, step and value, for every storm to honour."
    )
    ds_start: str | None = Field(
        None, description="Begin every storm with these steps of the record: START/END."
    )


class DiagnosticSettings(Section):
    chi_levels: Annotated[
        tuple[Annotated[float, Field(ge=0.5, lt=1)], ...], BeforeValidator(_listed)
    ] = Field((0.98, 0.99), min_length=1, max_length=4, description="Quantiles at which to take χ.")


class Study(Section):
    """All settings of an analysis: `Study.of(cost="max", return_period="100+")`."""

    reading: Reading = Reading()
    period: Period = Period()
    margins: MarginSettings = MarginSettings()
    functional: CostSettings = CostSettings()
    selection: ThresholdSettings = ThresholdSettings()
    design: DesignSettings = DesignSettings()
    scenarios: ScenarioSettings = ScenarioSettings()
    sampling: SamplingSettings = SamplingSettings()
    pareto: ParetoSettings = ParetoSettings()
    diagnostics: DiagnosticSettings = DiagnosticSettings()

    @classmethod
    def of(cls, **settings: object) -> "Study":
        return cls().replace(**settings)

    def replace(self, **settings: object) -> "Study":
        """A copy with these settings changed. None restores a default."""
        if settings.get("episodes") is not None and settings.get("threshold") is not None:
            raise StudyError(
                "A number of episodes and a threshold say the same thing in two ways. "
                "Give either --episodes or --threshold."
            )
        sections = self.model_dump()
        if any(settings.get(name) is not None for name in ThresholdSettings.model_fields):
            sections["selection"] = {}
        for name, value in settings.items():
            if name not in SETTINGS:
                raise StudyError(f"{name!r} is no setting. Choose from: {', '.join(SETTINGS)}.")
            sections[SECTION_OF[name]].pop(name, None)
            if value is not None:
                sections[SECTION_OF[name]][name] = value
        return validated(Study, sections, SECTION_OF)

    def __getitem__(self, name: str) -> Any:
        return getattr(getattr(self, SECTION_OF[name]), name)

    def to_dict(self) -> dict[str, Any]:
        return {"version": STUDY_VERSION, **self.model_dump(mode="json", exclude_none=True)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Study":
        sections = dict(stored)
        if checked_version(sections.pop("version", STUDY_VERSION), "study", STUDY_VERSION) == 1:
            sections.setdefault("design", FORMAT_1_SETTINGS)
        sections.pop("record", None)  # What it was made on is no setting.
        return validated(Study, sections, SECTION_OF)


SECTION_OF: dict[str, str] = {
    name: section
    for section, field in Study.model_fields.items()
    for name in type(field.default).model_fields
}
SETTINGS: dict[str, FieldInfo] = {
    name: type(Study.model_fields[section].default).model_fields[name]
    for name, section in SECTION_OF.items()
}
