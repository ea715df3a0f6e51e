"""The two usual fits to one duration's depths. They check the design curve, or take its place."""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel, gamma

from stormlift.engine.core.arrays import Floats, divide
from stormlift.engine.storms.margins import gpd

FEWEST_MAXIMA = 8
FEWEST_PEAKS = 10


class Gev(NamedTuple):
    """Each parameter is one number, or one for each of several samples."""

    location: Floats
    scale: Floats
    shape: Floats

    def levels(self, years: Floats) -> Floats:
        """Give the depths exceeded at the rate of once in `years`, as on the other curves."""
        location, scale, shape = (np.asarray(part)[..., None] for part in self)
        rarity = np.log(years)
        return np.asarray(location + scale * rarity * exprel(shape * rarity))


def fit_gev(maxima: Floats) -> Gev:
    """Fit along the last axis by L-moments (Hosking et al. 1985). Equal maxima give NaN."""
    rising, count = np.sort(maxima, axis=-1), maxima.shape[-1]
    below = np.arange(count)
    mean = rising.mean(axis=-1)
    first = (rising * below / (count - 1)).mean(axis=-1)
    second = (rising * below * (below - 1) / ((count - 1) * (count - 2))).mean(axis=-1)
    l_scale = np.where(np.ptp(rising, axis=-1) > 0, 2 * first - mean, np.nan)
    l_skewness = np.clip(divide(6 * second - 6 * first + mean, l_scale), -0.9, 0.9)
    term = 2 / (3 + l_skewness) - np.log(2) / np.log(3)
    shape = -(7.859 * term + 2.9554 * term**2)
    scale = l_scale / (np.log(2) * exprel(shape * np.log(2)) * gamma(1 - shape))
    return Gev(mean - scale * (gamma(1 - shape) - 1) / shape, scale, shape)


def gpd_levels(peaks: Floats, count: int, record_years: float, years: Floats) -> Floats:
    """Fit the `count` largest of these falling, declustered depths by maximum likelihood."""
    threshold = peaks[min(count, len(peaks) - 1)] if len(peaks) else np.nan
    excesses = np.sort(peaks[peaks > threshold]) - threshold
    if len(excesses) < FEWEST_PEAKS:
        return np.full(len(years), np.nan)
    scale, shape, _ = gpd.fit(excesses, gpd.SCAN_SHAPES)
    if shape == gpd.SHAPE_BOUNDS[1]:  # A tail this heavy has no mean: the fit has failed.
        return np.full(len(years), np.nan)
    expected = years * len(excesses) / record_years
    levels = threshold + gpd.excess_at(1 / expected, scale, shape)
    return np.where(expected >= 1 - 1e-9, levels, np.nan)
