"""Use a function of the user's as the statistic. Nothing bounds it, so it sees every wet window."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from stormlift.engine.core.arrays import Values
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.labelled import on_sites
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.storms.statistics.base import Statistic
from stormlift.engine.storms.supports.support import Layout, Support

UserCost = Callable[[xr.DataArray], float]


class UserFunction(Statistic):
    needs_whole_grid = True

    def __init__(
        self, function: UserCost, support: Support, steps: int, geometry: Geometry
    ) -> None:
        if support.moves:
            raise StudyError(
                "A function of your own gets one fixed area. Choose another support than the "
                "moving disc, and move the disc inside the function."
            )
        self._function, self._geometry, self._outside = function, geometry, ~support.reached
        dry = np.zeros((steps, len(geometry)), dtype=np.float32)
        self._blank = on_sites(geometry.as_in_file(dry), ("time",), geometry)
        self._check(steps)

    @property
    def name(self) -> str:
        return f"function {getattr(self._function, '__name__', 'of your own')}"

    def _at(self, window: Values, layout: Layout, position: int) -> float:
        return self._cost_of(window)

    def _cost_of(self, window: Values) -> float:
        inside = self._geometry.as_in_file(np.where(self._outside, np.nan, window.astype(float)))
        return float(np.float32(self._function(self._blank.copy(deep=False, data=inside))))

    def _check(self, steps: int) -> None:
        random = np.random.default_rng(0)
        for spread in (0.3, 1, 3):
            window = random.lognormal(0, spread, (steps, len(self._geometry))).astype(np.float32)
            cost = self._cost_of(window)
            if not 0 <= cost < np.inf:
                raise StudyError(
                    f"The {self.name} gave {cost:g}; a cost must be a number from zero up. Cells "
                    "outside the support are NaN, so use functions that skip those."
                )
            for factor in (1e-3, 2.0, 1e4):
                scaled = self._cost_of(window * np.float32(factor))
                if not abs(scaled - factor * cost) <= 1e-4 * factor * cost:
                    raise StudyError(
                        f"The {self.name} is not homogeneous: {factor:g} times a field gave "
                        f"a cost of {scaled:.6g}, not {factor * cost:.6g}. Lifting needs "
                        "f(t·x) = t·f(x): drop constants and fixed thresholds, and take the root "
                        "of any power."
                    )
