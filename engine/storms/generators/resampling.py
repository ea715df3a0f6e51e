"""Naive resampling (Opitz, Allard and Mariethoz 2020): new values in the old ranks."""

import numpy as np

from stormlift.engine.core.arrays import Values


def resampled(standard: Values, wet_share: float, random: np.random.Generator) -> Values:
    """The wet values become independent draws from the standard margin, in the same order."""
    wet = standard > 0
    above = 1 - random.random(int(wet.sum()))
    draws = np.where(above < 0.5, 1 / above, 4 * (1 - above)) / wet_share
    storm = standard.copy()
    storm[wet] = np.sort(draws)[np.argsort(np.argsort(standard[wet], kind="stable"))]
    return storm
