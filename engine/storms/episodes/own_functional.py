"""A function of the user's own as the cost."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from stormlift.engine.core.arrays import Floats, Ints, Values
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.labelled import on_sites
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.storms.episodes.functional import Functional
from stormlift.engine.storms.episodes.statistics import present_counts
from stormlift.engine.storms.supports.support import Support

OwnCost = Callable[[xr.DataArray], float]


@dataclass(frozen=True, eq=False)
class OwnFunctional(Functional):
    """Nothing bounds it, so it is evaluated on every window that is not dry."""

    function: OwnCost = field(kw_only=True)
    geometry: Geometry = field(kw_only=True)

    @classmethod
    def checked(
        cls, function: OwnCost, support: Support, steps: int, geometry: Geometry
    ) -> "OwnFunctional":
        if support.moves:
            raise StudyError(
                "A function of your own gets one fixed area. Choose another support than the "
                "moving disc, and move the disc inside the function."
            )
        name = f"function {getattr(function, '__name__', 'of your own')}"
        own = cls(support, steps, 1.0, name=name, function=function, geometry=geometry)
        random = np.random.default_rng(0)
        for spread in (0.3, 1, 3):
            window = random.lognormal(0, spread, (steps, len(geometry))).astype(np.float32)
            cost = own(window)
            if not 0 <= cost < np.inf:
                raise StudyError(
                    f"The {name} gave {cost:g}; a cost must be a number from zero up. Cells "
                    "outside the support are NaN, so use functions that skip those."
                )
            for factor in (1e-3, 2.0, 1e4):
                scaled = own(window * np.float32(factor))
                if not abs(scaled - factor * cost) <= 1e-4 * factor * cost:
                    raise StudyError(
                        f"The {name} is not homogeneous: {factor:g} times a field gave a cost of "
                        f"{scaled:.6g}, not {factor * cost:.6g}. Lifting needs f(t·x) = t·f(x): "
                        "drop constants and fixed thresholds, and take the root of any power."
                    )
        return own

    @property
    def anywhere(self) -> bool:
        return False

    def bounded_by(self, bounds: Floats) -> Floats:
        return np.where(bounds > 0, np.inf, 0)

    def costs(self, values: Values, ends: Ints, floor: float = -np.inf) -> tuple[Floats, Ints]:
        costs, outside = np.full(len(ends), np.nan), ~self.support.reached
        blank = on_sites(self.geometry.as_in_file(values[: self.steps]), ("time",), self.geometry)
        for index, end in enumerate(ends):
            window = values[end - self.steps + 1 : end + 1]
            if present_counts(window, self.support.layout, True)[0]:
                inside = self.geometry.as_in_file(np.where(outside, np.nan, window.astype(float)))
                costs[index] = np.float32(self.function(blank.copy(deep=False, data=inside)))
        above = costs > floor
        return np.where(above, costs, np.nan), np.where(above, 0, -1)
