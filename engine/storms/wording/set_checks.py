"""Say how plausible the scenarios are, and how well a rated set meets its curves."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.core.record import Record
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


def about_implausible(
    table: pd.DataFrame, exact: bool, site_noun: str, remedy: str
) -> Iterator[str]:
    if "plausible" not in table or (doubted := table[table["plausible"] == 0]).empty:
        return
    burst_years, site_years = allowed_years(doubted["return_period"].to_numpy(), exact)
    worst = []
    bursts = {hours: doubted[names[1]] for hours, names in bursts_in(doubted).items()}
    too_rare = (
        pd.DataFrame(bursts).iloc[:, :-1].where(lambda years: years.gt(1.02 * burst_years, 0))
    )
    if too_rare.notna().any(axis=None):
        hours = too_rare.max().idxmax()
        worst.append(
            f"a burst of {wording.duration(hours)} comes once in {rarity(too_rare[hours].max())}"
        )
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
        where = "durations and points" if others["place"].nunique() > 1 else "durations"
        text += f" At other {where}, {share:.0f}% of depths are within {OTHER_TOLERANCE:.0%}."
    return text


def about_fit(fit: SetFit, count: int, allowance_varies: bool) -> Iterator[str]:
    remedy = "Ask for more storms (‹count›)."
    if allowance_varies:
        remedy = (
            "A storm takes one climate factor, so factors that differ are met only roughly: allow "
            "for that where it matters, or make a design matrix."
        )
    elif count >= USUAL_RATED_STORMS:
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
        if fit.rows["place"].nunique() > 1:
            remedy = "If a place matters, give it as a subcatchment (‹subcatchments›)."
        yield (
            f"At durations and points that the set was not fitted to, "
            f"{len(missed) / len(fit.others):.0%} of its depths miss the design curve by over "
            f"{OTHER_TOLERANCE:.0%}. {_worst(missed)} {remedy}"
        )


def _worst(rows: pd.DataFrame) -> str:
    row = rows.loc[rows["error"].abs().fillna(np.inf).idxmax()]
    depth = (
        f"its {wording.number(row['return_period'])}-year depth in "
        f"{wording.duration(row['duration_hours'])} {row['place']}"
    )
    if np.isnan(row["error"]):
        return f"It has too few storms to give {depth}."
    way = "high" if row["error"] > 0 else "low"
    return f"At worst, {depth} is {_percent(abs(row['error']))} too {way}."


def _percent(share: float) -> str:
    return f"{np.ceil(100 * share):.0f}%"


def error_table(rows: pd.DataFrame) -> pd.DataFrame:
    """Lay one place's errors out in percent, with a row for each duration."""
    errors = 100 * rows.pivot(index="duration_hours", columns="return_period", values="error")
    errors = errors.rename(index=wording.duration, columns=lambda years: f"{years:g} y")
    return errors.rename_axis(index="Duration", columns=None).reset_index()


def scenario_caption(scenario: int, about: pd.Series, record: Record) -> str:
    """Say how rare one storm is. `about` is its row in the table of scenarios."""
    text, units = f"Scenario {scenario}", record.quantity.units
    if "source_end" in about:
        text += f", from the storm ending {about['source_end'].isoformat(' ')[:16]}"
    text += f": {wording.number(about['depth'])} {units}."
    periods = pd.Series(
        {hours: about[names[1]] for hours, names in bursts_in(about.index).items()}, dtype=float
    ).dropna()
    if len(periods):
        # Where durations tie, as they do once tempered, the longest is the one to name.
        hours = periods.index[periods >= 0.99 * periods.max()][-1]
        subject = "Over the area it" if len(record.geometry) > 1 else "It"
        text += f" {subject} is rarest in {wording.duration(hours)}: once in "
        text += f"{rarity(periods.max())}."
    if len(record.geometry) > 1 and np.isfinite(about.get("site_return_period", np.nan)):
        text += (
            f" Its wettest {record.geometry.site_noun} has {wording.number(about['site_depth'])} "
            f"{units}: once in {rarity(about['site_return_period'])} there."
        )
    if len(record.geometry) > 1 and np.isfinite(
        rarest := about.get("rarest_site_return_period", np.nan)
    ):
        text += f" At its rarest {record.geometry.site_noun}, it comes once in {rarity(rarest)}."
    if about.get("plausible") == 0:
        text += " It is implausible: a burst or a site is too rare for such a storm."
    return text
