"""Lift any storm to a cost, on the scale that the cost is taken on."""

from dataclasses import dataclass, replace

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, Values
from stormlift.engine.storms.episodes.functional import Functional
from stormlift.engine.storms.lifting import lifters
from stormlift.engine.storms.lifting.lifters import Lifter
from stormlift.engine.storms.margins.model import Margins


@dataclass(frozen=True)
class Lifting:
    margins: Margins
    functional: Functional
    kind: str
    on_data: bool

    def within(self, sites: Ints, functional: Functional) -> "Lifting":
        """Adapt it to storms that are cut down to these sites, whose cost `functional` gives."""
        return replace(self, margins=self.margins.subset(sites), functional=functional)

    def lifter(self, standard: Values) -> Lifter:
        """Make the lifter of one (time, site) storm, whose cost must be above zero."""
        return lifters.LIFTERS[self.kind](standard[None], self.margins.wet_share, self._rarity_cost)

    def cost(self, standard: Values) -> Floats:
        """Give the cost of each storm of (storm, time, site) values on the standard scale."""
        return self.functional.of_each(self.margins.restore(standard) if self.on_data else standard)

    def reach(self, lifter: Lifter) -> Floats:
        """Give the least and the most cost that the storm can be lifted to."""
        return lifters.reach(lifter, self.cost) if self.on_data else np.array([0, np.inf])

    def growth(self, lifter: Lifter, magnitude: float) -> tuple[float, float]:
        """Find the growth that gives this cost, and a factor that closes what the search leaves."""
        if self.on_data:
            return lifters.growth_to_value(lifter, self.cost, magnitude), 1.0
        return lifters.growth_to_cost(lifter, self._rarity_cost, magnitude)

    def grown(self, lifter: Lifter, growth: float, factor: float = 1.0) -> Values:
        standard: Values = lifter.grown(np.array([growth]))[0] * np.float32(factor)
        return standard

    def can_grow(self, standard: Values) -> bool:
        return bool(self._rarity_cost(standard[None])[0] > 0)

    def to(self, standard: Values, magnitude: float) -> Values | None:
        """Lift the storm to this cost, on the standard scale. Give None if it cannot get there."""
        if not self.can_grow(standard):
            return None
        lifter = self.lifter(standard)
        least, most = self.reach(lifter)
        if not least <= magnitude <= most:
            return None
        return self.grown(lifter, *self.growth(lifter, magnitude))

    def _rarity_cost(self, standard: Values, likely_above: float = -np.inf) -> Floats:
        unscaled = replace(self.functional, factor=1)
        costs = unscaled.of_each(standard, likely_above)
        return unscaled.of_each(standard) if likely_above > 0 and np.isnan(costs).any() else costs
