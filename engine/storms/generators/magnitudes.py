"""Choose which episode each scenario lifts, and to what return period."""

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.study.settings import ScenarioSettings


def draw_scenarios(episodes: int, settings: ScenarioSettings) -> tuple[Ints, Floats, float]:
    """Draw each scenario's episode and return period, and give the annual rate of one scenario.

    Scenario k depends on the seed and k alone. Episodes take turns, and each one spreads its own
    scenarios evenly over the Pareto law, by a shifted van der Corput sequence.
    """
    periods = settings.periods
    random = np.random.default_rng(settings.seed)
    order, shifts = random.permutation(episodes), random.random(episodes)
    rounds, turns = np.divmod(np.arange(settings.count), episodes)
    sources = order[turns]
    if settings.is_exact:
        return sources, np.full(settings.count, periods.shortest), np.nan
    rate = 1 / periods.shortest - 1 / periods.longest
    years = 1 / (1 / periods.shortest - rate * ((van_der_corput(rounds) + shifts[sources]) % 1))
    return sources, years, rate / settings.count


def able_sources(sources: Ints, targets: Floats, reach: Floats) -> Ints:
    """Pass a target that its episode cannot reach to the next that can. Give -1 if none can."""
    chosen, least, most = sources.copy(), reach[:, 0], reach[:, 1]
    for scenario in np.flatnonzero((targets < least[sources]) | (targets > most[sources])):
        able = np.flatnonzero((least <= targets[scenario]) & (targets[scenario] <= most))
        following = np.searchsorted(able, sources[scenario])
        chosen[scenario] = able[following % len(able)] if len(able) else -1
    return chosen


def van_der_corput(indices: Ints) -> Floats:
    """Mirror each index's binary digits about the point, which gives 0, 1/2, 1/4, 3/4, ..."""
    digits = np.arange(32)
    points: Floats = ((indices[:, None] >> digits) & 1) @ 0.5 ** (digits + 1)
    return points
