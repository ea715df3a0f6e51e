"""Describe one observed storm by its cost, its place and its depth."""

from dataclasses import dataclass

import numpy as np

from stormlift.engine.core.arrays import Floats, Values, divide
from stormlift.engine.core.quantity import Quantity
from stormlift.engine.core.record import Record
from stormlift.engine.core.sphere import distance_km, on_sphere
from stormlift.engine.storms.episodes.functional import Functional


@dataclass(frozen=True)
class Storm:
    end: int
    cost: float
    position: int
    """This position of the support gives the cost."""
    lon: float
    lat: float
    """The storm's place is the disc's centre if there is one, and otherwise the peak."""
    depth: float
    """This is the mean over that position, for the whole duration."""


def describe(record: Record, functional: Functional, ranked: Values, end: int) -> Storm:
    """`ranked` is the storm on the scale that its cost is taken on."""
    support, geometry = functional.support, record.geometry
    observed = record.values.window(end, functional.steps)
    cost, position = functional.locate(ranked)
    peaks = np.nansum(observed, axis=0)
    if functional.statistic.is_largest_value:
        peaks = np.fmax.reduce(ranked)
    peak = int(np.nanargmax(np.where(support.weights(position) > 0, peaks, np.nan)))
    lon, lat = geometry.lon[peak], geometry.lat[peak]
    if support.centres is not None:
        if all(statistic.is_largest_value for statistic in functional.statistics):
            # Every disc that holds the peak ties; the most telling is the one centred nearest.
            centres = on_sphere(*support.centres.T)
            position = int(distance_km(centres, geometry.points[peak]).argmin())
        lon, lat = support.centres[position]
    depth = areal_depth(observed, support.weights(position), record.quantity)
    return Storm(end, cost, position, float(lon), float(lat), float(depth))


def areal_series(storms: Floats, weights: Floats) -> Floats:
    """Take the weighted mean of the values present, over the last axis."""
    return divide(np.nan_to_num(storms) @ weights, ~np.isnan(storms) @ weights)


def areal_depth(storms: Floats, weights: Floats, quantity: Quantity) -> Floats:
    """Take the weighted mean of (..., time, site) values, summed over time if they add up."""
    mean = divide(np.nansum(storms, axis=-2) @ weights, (~np.isnan(storms)).sum(axis=-2) @ weights)
    return mean * storms.shape[-2] if quantity.adds_up else mean
