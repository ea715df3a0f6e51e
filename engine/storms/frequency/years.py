"""This module cuts a record into whole years, where they part fewest storms."""

import numpy as np

from stormlift.engine.core.arrays import Ints
from stormlift.engine.core.season import Season
from stormlift.engine.core.time_axis import TimeAxis


def year_of_step(time: TimeAxis, season: Season, storm_ends: Ints) -> Ints:
    """Number each step's year, from 0.

    A season's years start in the off-season. A whole year starts at the month boundary with the
    fewest storms around it, among those that leave the most whole years.
    """
    off_season = [month for month in range(1, 13) if month not in season.months]
    if off_season:
        runs = {month: _months_to_season(month, season.months) for month in off_season}
        first = max(runs, key=runs.__getitem__)
    else:
        storms = np.bincount(time.months[storm_ends], minlength=13)[1:]
        around = storms + np.roll(storms, 1)
        whole = [
            np.sum(np.bincount(_years(time, month)[season.selected]) >= 0.9 * season.steps_per_year)
            for month in range(1, 13)
        ]
        first = 1 + int(np.lexsort((around, np.negative(whole)))[0])
    return _years(time, first)


def _years(time: TimeAxis, first_month: int) -> Ints:
    years = (time.month_numbers - first_month + 1) // 12
    counted: Ints = years - years[0]
    return counted


def _months_to_season(month: int, season: tuple[int, ...]) -> int:
    return min((chosen - month) % 12 for chosen in season)
