"""This statistic is the peak of the rain, once it has been routed through a unit hydrograph."""

import numpy as np
from scipy.special import gammainc

from stormlift.engine.core.arrays import Floats
from stormlift.engine.storms.statistics.weighted import Weighted

_RESERVOIRS = 3
WINDOW_IN_RESPONSE_TIMES = 4
"""After so many times to its peak, a unit hydrograph has passed 99% of its water."""


def unit_hydrograph(steps_to_peak: float, steps: int) -> Floats:
    """Give the share of one step's rain that leaves in each step (Nash 1957)."""
    shares = np.diff(
        gammainc(_RESERVOIRS, np.arange(steps + 1) * (_RESERVOIRS - 1) / steps_to_peak)
    )
    return np.asarray(shares / shares.sum())


class Routed(Weighted):
    """The unit hydrograph peaks after a quarter of the duration."""

    label = "Routed peak"

    def weights(self, steps: int) -> Floats:
        return unit_hydrograph(steps / WINDOW_IN_RESPONSE_TIMES, steps)
