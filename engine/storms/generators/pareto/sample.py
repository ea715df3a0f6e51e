"""Storms on the Pareto scale, as the fits of dependence take them.

Storms were chosen by their risk, so those that are extreme at a few places alone are missing. The
process is homogeneous, which says how many: a storm that is m times more extreme at those places
than in its risk stands for m storms, each 1/m of it. Every fit weights storms so.
"""

from dataclasses import dataclass

import numpy as np

from stormlift.engine.core.arrays import Floats, Values
from stormlift.engine.storms.generators.pareto.risks import Risk
from stormlift.engine.storms.generators.pareto.tails import Tails, growing, growth_to


@dataclass(frozen=True, eq=False)
class Sample:
    pareto: Values
    """Over (storm, step, site)."""
    radii: Floats
    """How many times smaller each could be, and still have the threshold's risk."""
    floors: Floats
    """Each site's dry level."""

    @classmethod
    def of(cls, storms: Values, tails: Tails, risk: Risk, threshold: float) -> "Sample":
        # A value at the very end of a bounded tail must not outweigh all the others.
        most = max(20.0 * len(storms), 1000)
        pareto = np.array([np.minimum(tails.standardise(own), most) for own in storms], np.float32)
        return cls(pareto, radii_of(storms, tails, risk, threshold), tails.standardise(tails.floor))


def radii_of(storms: Values, tails: Tails, risk: Risk, threshold: float) -> Floats:
    def growth(storm: Values) -> float:
        values = growing(tails, storm[list(risk.window)].astype(float))
        return growth_to(lambda own: risk.of_window(values(own)), threshold)

    return np.asarray(np.exp(np.clip([-growth(storm) for storm in storms], 0, 50)))
