"""The lifted curve: the graded one, moved towards the uniform one as far as the record asks.

Graded lifting assumes that rarer storms are more peaked; uniform lifting, that they keep their
shape. Each is badly wrong where the other holds, and the largest observed storms tell which does.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stormlift.engine.core.arrays import Floats
from stormlift.engine.storms.episodes.search import Ranking
from stormlift.engine.storms.frequency.curve import Curve

_STORMS = (5, 50)
_LONGEST_LOG_YEARS = np.log(1e9)


@dataclass(frozen=True)
class Curves:
    graded: Curve
    uniform: Curve
    blended: Curve
    uniform_share: float

    def for_lifting(self, lifting: str) -> Curve:
        """Whoever asks for the paper's lifting gets it unmixed."""
        return self.uniform if lifting == "uniform" else self.blended


def plotting_periods(years: float, count: int) -> Floats:
    """Give the return periods at which a record's largest storms are drawn."""
    return years / (np.arange(count) + 0.5)


def blend(lifted: Callable[[str], Curve], observed: Ranking) -> Curves:
    """Give the blend the mean of the record's largest storms, one a year, as far as it can."""
    graded, uniform = lifted("graded"), lifted("uniform")
    largest = observed.costs[: int(np.clip(round(observed.years), *_STORMS))]
    years = plotting_periods(observed.years, len(largest))
    gap = np.nansum(uniform.level(years) - graded.level(years))
    share = float(np.clip(np.nansum(largest - graded.level(years)) / gap, 0, 1)) if gap > 0 else 0.0
    shortest = max(graded.log_years[0], uniform.log_years[0])
    knots = np.concatenate([graded.log_years, uniform.log_years])
    knots = np.unique(np.clip(knots, shortest, max(_LONGEST_LOG_YEARS, shortest)))
    low, high = (np.interp(knots, curve.log_years, curve.levels) for curve in (graded, uniform))
    return Curves(graded, uniform, Curve(low + share * (high - low), knots), share)
