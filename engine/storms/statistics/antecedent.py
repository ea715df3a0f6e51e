"""This statistic weighs rain with what fell before it, as a wet catchment does."""

import numpy as np

from stormlift.engine.core.arrays import Floats
from stormlift.engine.storms.statistics.weighted import Weighted

_HALVINGS = 4


class Antecedent(Weighted):
    """It is the peak of an antecedent precipitation index (Kohler and Linsley 1951).

    Rain counts half as much after each quarter of the duration.
    """

    label = "Wetness index"

    def weights(self, steps: int) -> Floats:
        weights = 0.5 ** (_HALVINGS * np.arange(steps) / steps)
        return np.asarray(weights / weights.sum())
