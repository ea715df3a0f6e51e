"""Synthetic summer temperatures over a synthetic mountain range, seen only as coarse averages."""

from functools import cache

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter

from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.labelled import on_sites
from stormlift.engine.dependence.fields import DenseFields
from stormlift.engine.dependence.places import Places
from stormlift.engine.dependence.variograms import Variogram
from stormlift.engine.synthetic.example import region

LAPSE_RATE = -0.0065
SCALE = 1.5
VARIOGRAM = Variogram("power", 35, 1.1, ratio=1.6, angle=30)
_COLUMNS, _ROWS, _CELL_KM, _PATCHES = 5, 4, 20, 5
_YEARS = range(1991, 2021)


def elevation(columns: int = _COLUMNS * _CELL_KM, rows: int = _ROWS * _CELL_KM) -> Floats:
    """Make ridges and valleys on a 1 km grid, rising to the north-west. Heights are in m."""
    random = np.random.default_rng(3)
    waves = [gaussian_filter(random.normal(size=(rows, columns)), km) for km in (2, 4, 9)]
    relief = sum(
        size * np.exp(-np.abs(wave / wave.std()))
        for size, wave in zip((0.2, 0.5, 1), waves, strict=True)
    )
    y, x = np.mgrid[0 : 1 : rows * 1j, 0 : 1 : columns * 1j]
    return np.asarray(np.round(60 + 1100 * relief * np.clip(0.35 + 0.8 * y - 0.35 * x, 0.05, 1)))


@cache
def terrain() -> xr.Dataset:
    geometry = region(_COLUMNS * _CELL_KM, _ROWS * _CELL_KM, 1)
    array = on_sites(elevation(), (), geometry).assign_attrs(units="m")
    return array.to_dataset(name="elevation")


@cache
def coarse_heat() -> xr.Dataset:
    """Each day is a Brown–Resnick pattern times a Fréchet variable, so its tail is the model's."""
    days = xr.date_range(f"{_YEARS[0]}-06-01", f"{_YEARS[-1]}-08-31")
    days, random = days[days.month.isin([6, 7, 8])], np.random.default_rng(2)
    patches = Places.of(region(_COLUMNS * _PATCHES, _ROWS * _PATCHES, _CELL_KM / _PATCHES))
    gamma = VARIOGRAM.at(VARIOGRAM.norms_between(patches.points))
    logs = random.standard_normal((len(days), len(gamma))) @ DenseFields(gamma, False).root.T
    logs -= gamma[random.integers(len(gamma), size=len(days))]
    logs += random.gumbel(size=(len(days), 1)) - np.log(np.exp(logs).mean(axis=1, keepdims=True))
    weather = logs.reshape(-1, _ROWS, _PATCHES, _COLUMNS, _PATCHES).mean(axis=(2, 4))
    heights = elevation().reshape(_ROWS, _CELL_KM, _COLUMNS, _CELL_KM).mean(axis=(1, 3))
    values = np.round(27 + LAPSE_RATE * heights + SCALE * weather, 2)
    array = on_sites(values, ("time",), region(_COLUMNS, _ROWS, _CELL_KM)).assign_coords(time=days)
    attrs = {"units": "degC", "standard_name": "air_temperature"}
    return array.assign_attrs(attrs).to_dataset(name="tas")
