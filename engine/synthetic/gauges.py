"""Synthetic yearly maxima of daily rain, at gauges in the synthetic mountains."""

from functools import cache

import numpy as np
from scipy.special import boxcox

from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.maxima import Maxima
from stormlift.engine.dependence.max_stable import MaxStable
from stormlift.engine.dependence.models import Dependence
from stormlift.engine.dependence.places import Places
from stormlift.engine.dependence.variograms import Variogram
from stormlift.engine.synthetic import mountains
from stormlift.engine.synthetic.example import region

DEPENDENCE = Dependence(Variogram("power", 120, 1.1), freedom=3)
SHAPE = 0.1
_GAUGES, _YEARS = 30, np.arange(1971, 2021)


@cache
def gauge_maxima() -> Maxima:
    """Draw GEV maxima. The location is 50 mm plus 30 per km of height, and the scale 0.3 of it."""
    heights, random = mountains.elevation(), np.random.default_rng(5)
    cells = region(heights.shape[1], len(heights), 1)
    sites = random.choice(heights.size, _GAUGES, replace=False)
    names = tuple(f"G{number + 1:02}" for number in range(_GAUGES))
    gauges = Geometry.of_gauges(cells.lon[sites], cells.lat[sites], names)
    draw = MaxStable(DEPENDENCE, Places.of(gauges).points).unconditional()
    elevation = heights.flat[sites]
    frechet = np.array([draw(random)[0] for _ in _YEARS])
    values = np.round((50 + 0.03 * elevation) * (1 + 0.3 * boxcox(frechet, SHAPE)), 1)
    values[random.random(values.shape) < 0.03] = np.nan
    covariates = {"lon": gauges.lon, "lat": gauges.lat, "elevation": elevation}
    return Maxima("Synthetic gauges", _YEARS, values, gauges, covariates, "mm", synthetic=True)
