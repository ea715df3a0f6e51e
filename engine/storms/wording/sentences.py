"""The answer, in sentences."""

import math

import numpy as np

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.record import Record
from stormlift.engine.core.scenario_set import ScenarioSet
from stormlift.engine.core.season import Season
from stormlift.engine.core.wording import number
from stormlift.engine.storms.episodes.functional import Functional
from stormlift.engine.storms.episodes.selection import Episodes
from stormlift.engine.storms.frequency.band import FEWEST_YEARS
from stormlift.engine.study.settings import Study


def count_sentence(record: Record, episodes: Episodes) -> str:
    span = wording.years(episodes.years, "synthetic year" if record.synthetic else "year")
    return f"{wording.counted(len(episodes), 'episode')} in {span}."


def depth_sentence(
    record: Record, season: Season, areal: Functional, years: float, depth: float, largest: float
) -> str:
    units, verb = record.quantity.units, "brings" if record.quantity.adds_up else "averages"
    months = f" {wording.season(season.months)}" if len(season.months) < 12 else ""
    storm = (
        f"A {number(years)}-year{months} storm" if math.isfinite(years) else "The storm asked for"
    )
    length = wording.duration(areal.steps * record.time.step_hours)
    return (
        f"{storm} {verb} {number(depth)} {units} in {length} {areal.support.phrase}; "
        f"the largest in the record had {number(largest)} {units}."
    )


def band_sentence(lower: float, upper: float, units: str) -> str:
    if math.isnan(lower):
        return f"No 95% band: that takes {FEWEST_YEARS} years of data, and a point on the curve."
    return f"95% band: {number(lower)} to {number(upper)} {units}."


def cost_phrase(functional: Functional, study: Study) -> str:
    values = "the data" if study["cost_scale"] == "data" else "standardised values"
    where = "somewhere in the area, not at any one place" if functional.anywhere else "there"
    return f"the {functional.name} of {values} {functional.support.phrase} (exceeded {where})"


def goal_phrase(functional: Functional, study: Study, units: str) -> str:
    asked = f"a return period of {study.scenarios.periods}"
    if study["depth"] is not None:
        asked = f"{number(study['depth'])} {units}"
    return f"with {asked} for {cost_phrase(functional, study)}"


def scenario_sentence(scenarios: ScenarioSet, how: str, areal: Functional) -> str:
    """Say what the scenarios' return period refers to, and what they bring."""
    table, units, area = scenarios.table, scenarios.quantity.units, areal.support.phrase
    low, high = (number(depth) for depth in np.nanpercentile(table["depth"], [0, 100]))
    depths = f"each has {low} {units}" if low == high else f"they have {low} to {high} {units}"
    return f"{wording.counted(len(table), 'scenario')} {how}. {area[0].upper()}{area[1:]} {depths}."


def tempering_sentence(factors: Floats, moved: Floats, unusable: int) -> str:
    """Say how far the patterns in use were scaled, and how many broke the limits on rarity."""
    least, most = (number(float(f"{factor:.2g}")) for factor in (factors.min(), factors.max()))
    text = f"The patterns are scaled by {least if least == most else f'{least} to {most}'}"
    if tempered := np.count_nonzero(moved):
        text += (
            f". In {tempered} of them a burst or a site was then too rare, and was tempered by "
            f"moving up to {max(moved.max(), 0.01):.0%} of the rain"
        )
    if unusable:
        text += f". Left out, since they could not be: {wording.counted(unusable, 'episode')}"
    return f"{text}."
