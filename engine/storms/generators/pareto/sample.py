"""Put storms on the Pareto scale, as the fits of dependence take them.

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
    """The values are over (storm, step, site)."""
    radii: Floats
    """Each storm could be this many times smaller, and still have the threshold's risk."""
    floors: Floats
    """Each site is dry at this level."""

    @classmethod
    def of(cls, storms: Values, tails: Tails, risk: Risk, threshold: float) -> "Sample":
        # A value at the very end of a bounded tail must not outweigh all the others.
        most = max(20.0 * len(storms), 1000)
        capped = [np.minimum(tails.standardise(storm), most) for storm in storms]
        pareto = np.array(capped, np.float32)
        return cls(pareto, radii_of(storms, tails, risk, threshold), tails.standardise(tails.floor))


def radii_of(storms: Values, tails: Tails, risk: Risk, threshold: float) -> Floats:
    def growth(storm: Values) -> float:
        values = growing(tails, storm[list(risk.window)].astype(float))
        return growth_to(lambda trial: risk.of_window(values(trial)), threshold)

    return np.asarray(np.exp(np.clip([-growth(storm) for storm in storms], 0, 50)))
