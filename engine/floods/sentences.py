"""Say what a match and a flood screening found, and what a reader must know about them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.core.wording import number
from stormlift.engine.floods.response import Response
from stormlift.engine.floods.skill import Scores, skill_of

_POOR_SKILL = 0.4
_FEWEST_TO_TELL, _ENOUGH_FLOODS = 10, 20


def match_summary(scores: Scores, best: str, years: float, plain_caught: float) -> str:
    floods, (unseen, chance) = scores.caught.shape[1], scores.unseen
    held_out = "years" if len(set(scores.groups)) < floods else "floods"
    tested = (
        f"In {held_out} that were not used for choosing, {unseen:.0%} were caught, against "
        f"{chance:.0%} by chance and {plain_caught:.0%} by one day's rain."
    )
    counted = f"{wording.counted(floods, 'flood')} in {wording.years(years)}"
    if not scores.has_skill:
        verdict = "No skill" if floods >= _FEWEST_TO_TELL else "Too few floods to show any skill"
        tried = f"{len(scores.skill):,} functionals"
        return f"{verdict}: none of {tried} clearly beats chance on these {counted}. {tested}"
    others = int(scores.leaders.sum()) - 1
    return (
        f"Of {counted}, {scores.caught[scores.best].mean():.0%} are caught by the best of "
        f"{len(scores.skill):,} functionals: {best}. {tested} Chance cannot tell it from "
        f"{wording.counted(others, 'other')}."
    )


def match_warnings(scores: Scores, best_is_longest: bool) -> Iterator[str]:
    if not scores.has_skill:
        yield (
            "The best functional may be so by chance: these floods give no ground to adopt it. "
            "Check that they are this catchment's, and that their dates were read rightly."
        )
    elif skill_of(*scores.unseen) < _POOR_SKILL:
        yield (
            "Rain explains these floods poorly, as happens under snowmelt, on chalk or below a "
            "reservoir. Storms alone will not give this river's floods."
        )
    elif best_is_longest:
        yield (
            "The longest duration tried does best, so these floods follow wet spells more than "
            "single storms. Give a flood model a long lead-in."
        )
    if (floods := scores.caught.shape[1]) < _ENOUGH_FLOODS:
        yield f"With only {floods} floods, many functionals do about as well as the best."


def response_sentence(response: Response) -> str:
    losses = f"a curve number of {number(response.curve_number or 0)}"
    if response.curve_number is None:
        initial, continuing = number(response.initial_loss), number(response.continuing_loss)
        losses = f"losses of {initial} mm and then {continuing} mm/h"
    parts = [f"a response time of {wording.duration(float(f'{response.hours:.2g}'))}", losses]
    if response.runoff_share < 1:
        parts.append(f"{response.runoff_share:.0%} of the area running off")
    if response.baseflow:
        parts.append(f"a baseflow of {number(response.baseflow)} {response.units}")
    area = f", over {number(response.area_km2)} km²" if response.area_km2 else ""
    fitted = f" Fitted to the discharge: {', '.join(response.fitted)}." if response.fitted else ""
    return f"The screening response has {', '.join(parts[:-1])} and {parts[-1]}{area}.{fitted}"


def flood_sentence(row: pd.Series, units: str, screening: bool) -> str:
    """Give one row of a flood frequency curve, or of the critical durations."""
    kind = "Screening: the" if screening else "By your model, the"
    years = f"{number(row['return_period'])}-year " if np.isfinite(row["return_period"]) else ""
    text = f"{kind} {years}flood peaks at {number(row['peak'])} {units}".strip()
    if "duration_hours" in row:
        duration = wording.duration(row["duration_hours"])
        return f"{text}, as the mean of the patterns of {duration}."
    if np.isnan(row["lower"]):
        return f"{text}, with no band: the record is too short, or the runs too few."
    upper = number(row["upper"]) if np.isfinite(row["upper"]) else "beyond the largest run"
    return f"{text} ({number(row['lower'])} to {upper}, from the doubt in the rain alone)."


def joint_sentence(row: pd.Series, names: tuple[str, str]) -> str:
    both = (
        f"once in {wording.years(row['both'])}"
        if np.isfinite(row["both"])
        else "in no storm of the set"
    )
    return (
        f"The {number(row['return_period'])}-year depths {names[0]} and {names[1]} are both passed "
        f"{both}, and one or the other once in {wording.years(row['either'])}. When the first is "
        f"passed, so is the second in {1 / row['second_given_first']:.0%} of storms. Few storms "
        "stand behind this: at 100 years, the return period of both is often off by over half."
    )
