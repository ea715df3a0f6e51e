"""Say how plausible the scenarios are, and how well a rated set meets its curves."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.core.scenario_columns import bursts_in
from stormlift.engine.storms.frequency.set_fit import OTHER_TOLERANCE, SetFit
from stormlift.engine.storms.frequency.yardstick import YEARS, allowed_years
from stormlift.engine.study.set_settings import USUAL_RATED_STORMS

_MOST_SHARE_MISSED = 0.05


def rarity(years: float) -> str:
    """Write a return period, but not to more digits than a curve can give so far out."""
    if years >= 1e6:
        return "over a million years"
    return wording.years(float(f"{years:.2g}"))


def about_implausible(table: pd.DataFrame, exact: bool, site_noun: str, remedy: str) -> Iterator[str]:
    if "plausible" not in table or (doubted := table[table["plausible"] == 0]).empty:
        return
    burst_years, site_years = allowed_years(doubted["return_period"].to_numpy(), exact)
    worst = []
    bursts = {hours: doubted[names[1]] for hours, names in bursts_in(doubted).items()}
    too_rare = pd.DataFrame(bursts).iloc[:, :-1].where(lambda years: years.gt(1.02 * burst_years, 0))
    if too_rare.notna().any(axis=None):
        hours = too_rare.max().idxmax()
        worst.append(f"a burst of {wording.duration(hours)} comes once in {rarity(too_rare[hours].max())}")
    at_sites = doubted["rarest_site_return_period"].clip(upper=YEARS[-1])
    if (at_sites > site_years).any():
        worst.append(f"the rain at one {site_noun} comes once in {rarity(at_sites.max())}")
    example = f" At worst, {', and '.join(worst)}." if worst else ""
    yield (
        f"Implausible: {len(doubted):,} of {wording.counted(len(table), 'scenario')}, in which a "
        f"shorter burst or a single {site_noun} is too rare for the storm.{example} {remedy}"
    )


def fit_sentence(fit: SetFit) -> str:
    fitted, others = fit.fitted, fit.others
    curves = wording.counted(len(fitted.groupby(["place", "duration_hours"])), "design curve")
    first, last = fitted["return_period"].agg(["min", "max"])
    span = f"from {first:g} to {last:g} years" if first < last else f"at {wording.years(first)}"
    if fitted["error"].isna().all():
        return f"They are too few to reproduce the {curves} that they were fitted to."
    text = (
        f"Together they meet the {curves} that they were fitted to within "
        f"{_percent(fitted['error'].abs().max())}, {span}."
    )
    if len(others):
        share = np.floor(100 * (others["error"].abs() <= OTHER_TOLERANCE).mean())
        text += f" At other durations and points, {share:.0f}% of depths are within {OTHER_TOLERANCE:.0%}."
    return text


def about_fit(fit: SetFit, count: int) -> Iterator[str]:
    remedy = "Ask for more storms (‹count›)."
    if count >= USUAL_RATED_STORMS:
        remedy = (
            "The record's storms cannot be scaled to meet all those curves at once: allow for that "
            "where it matters, or ask for fewer durations (‹durations›)."
        )
    missed = fit.fitted[~(fit.fitted["error"].abs() <= fit.tolerance)]
    if len(missed):
        curves = wording.counted(len(missed.groupby(["place", "duration_hours"])), "design curve")
        yield f"The set misses {curves} by over {fit.tolerance:.0%}. {_worst(missed)} {remedy}"
    missed = fit.others[~(fit.others["error"].abs() <= OTHER_TOLERANCE)]
    if len(missed) > _MOST_SHARE_MISSED * len(fit.others):
        yield (
            f"At durations and points that the set was not fitted to, "
            f"{len(missed) / len(fit.others):.0%} of its depths miss the design curve by over "
            f"{OTHER_TOLERANCE:.0%}. {_worst(missed)} If a place matters, give it as a "
            "subcatchment (‹subcatchments›)."
        )


def _worst(rows: pd.DataFrame) -> str:
    row = rows.loc[rows["error"].abs().fillna(np.inf).idxmax()]
    depth = (
        f"its {wording.number(row['return_period'])}-year depth in "
        f"{wording.duration(row['duration_hours'])} {row['place']}"
    )
    if np.isnan(row["error"]):
        return f"It has too few storms to give {depth}."
    return f"At worst, {depth} is {_percent(abs(row['error']))} too {'high' if row['error'] > 0 else 'low'}."


def _percent(share: float) -> str:
    return f"{np.ceil(100 * share):.0f}%"
