"""A few storms that stand for a set with annual rates, over its whole range of return periods."""

import numpy as np
import pandas as pd

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.scenario_columns import bursts_in
from stormlift.engine.core.scenario_set import ScenarioSet
from stormlift.engine.storms.frequency.set_fit import checked_years, rated_levels
from stormlift.engine.study.settings import Study
from stormlift.engine.study.values import duration_hours

_WEIGHT_OF_RARITY = 0.015
"""Among storms of like depths, one that is not far rarer at some point is preferred."""


def rated_members(scenarios: ScenarioSet, study: Study, count: int) -> pd.Series:
    """Choose the members, and give the share of the whole rate that each stands for.

    The whole rate is cut into bands of return period, which grow by a constant factor. Each band's
    member is the storm that comes nearest to the set's curves in the middle of that band.
    """
    table, (shortest, longest, _) = scenarios.table, study.scenarios.periods
    depths = table[[names[0] for names in held_durations(scenarios, study).values()]].to_numpy()
    rates, years = table["annual_rate"].to_numpy(), table["return_period"].to_numpy()
    order = np.argsort(-years, kind="stable")
    above = 1 / longest + np.cumsum(rates[order])
    rarest = max(1 / (2 * checked_years(shortest, np.inf)[-1]), above[0])
    edges = np.geomspace(min(rarest, 1 / shortest), 1 / shortest, count + 1)[1:-1]
    shares: dict[int, float] = {}
    for band in np.split(np.arange(len(order)), _apart(np.searchsorted(above, edges), len(order))):
        storms = order[band]
        middle = np.array([1 / (above[band[-1]] - rates[storms].sum() / 2)])
        wanted = np.concatenate([rated_levels(x, rates, middle, 1 / longest) for x in depths.T])
        scale = wanted if scenarios.quantity.zero_is_dry else np.nanstd(depths, axis=0)
        misses = np.nan_to_num((depths - wanted) / scale, nan=1)
        misfit = np.square(misses).mean(axis=1)
        misfit += np.square(_WEIGHT_OF_RARITY * np.log(years / middle))
        misfit[list(shares)] = np.inf
        shares[int(misfit.argmin())] = rates[storms].sum() / rates.sum()
    return pd.Series(shares).iloc[::-1]


def band_years(rates: pd.Series, study: Study) -> pd.Series:
    """Give the return period that each member stands for. The rarest member comes last."""
    return 1 / (1 / study.scenarios.periods.longest + rates[::-1].cumsum()[::-1] - rates / 2)


def members_curves(scenarios: ScenarioSet, study: Study, weights: pd.Series) -> pd.DataFrame:
    """Give the depths by the `members`, by the `whole` set and by the `design` curves."""
    table, (shortest, longest, _) = scenarios.table, study.scenarios.periods
    years, rates = checked_years(shortest, longest), table["annual_rate"].to_numpy()
    member_rates, rows = weights.to_numpy() * rates.sum(), []
    for hours, (depth, period) in held_durations(scenarios, study).items():
        depths = table[depth].to_numpy()
        levels = {
            "members": rated_levels(depths[weights.index], member_rates, years, 1 / longest),
            "whole": rated_levels(depths, rates, years, 1 / longest),
            "design": _design_levels(depths, table[period].to_numpy(), years),
        }
        rows.append(pd.DataFrame({"duration_hours": hours, "return_period": years} | levels))
    return pd.concat(rows, ignore_index=True)


def held_durations(scenarios: ScenarioSet, study: Study) -> dict[float, tuple[str, str]]:
    """Name the columns of the durations that the rates hold for, by their hours."""
    if not study.sets.durations:
        return {scenarios.steps * scenarios.step_hours: ("depth", "depth_return_period")}
    asked = list(map(duration_hours, study.sets.durations))
    bursts = bursts_in(scenarios.table)
    return {hours: names for hours, names in bursts.items() if np.isclose(hours, asked).any()}


def _design_levels(depths: Floats, periods: Floats, years: Floats) -> Floats:
    """The storms' depths and their return periods trace the design curve."""
    known = np.isfinite(periods)
    if not known.any():
        return np.full(len(years), np.nan)
    log_periods, levels = np.log(np.sort(periods[known])), np.sort(depths[known])
    return np.asarray(np.interp(np.log(years), log_periods, levels, left=np.nan, right=np.nan))


def _apart(cuts: Ints, storms: int) -> Ints:
    """Move the cuts so that at least one storm lies before, between and after them."""
    number = np.arange(1, len(cuts) + 1)
    spare = np.maximum.accumulate(np.clip(cuts - number, 0, storms - len(cuts) - 1))
    return np.asarray(spare + number)
