"""Synthetic records for tests."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import xarray as xr
from scipy.ndimage import gaussian_filter

from stormlift.engine import open_record
from stormlift.engine.synthetic.gauges import gauge_maxima

SHARED = Path(__file__).resolve().parents[2] / "shared"


def stamps(steps, freq="1D", calendar="standard", start="2000-01-01"):
    return xr.date_range(start, periods=steps, freq=freq, calendar=calendar)


def grid_array(values, *, spacing=0.1, units="mm", name="pr", **time):
    """(time, lat, lon) values on a lon/lat grid in the south of France."""
    values = np.asarray(values, dtype=np.float32)
    coords = {
        "time": stamps(len(values), **time),
        "lat": 44 + spacing * np.arange(values.shape[1]),
        "lon": 3 + spacing * np.arange(values.shape[2]),
    }
    return xr.DataArray(values, coords, name=name, attrs={"units": units})


def projected_dataset(values, *, spacing_m=2000, **time):
    """The same on Lambert-93, with y falling."""
    array = grid_array(values, **time).rename(lat="y", lon="x")
    array = array.assign_coords(
        y=6_330_000.0 - spacing_m * np.arange(array.sizes["y"]),
        x=740_000.0 + spacing_m * np.arange(array.sizes["x"]),
    )
    mapping = xr.DataArray(0, attrs=pyproj.CRS(2154).to_cf())
    return xr.Dataset({"pr": array.assign_attrs(grid_mapping="crs"), "crs": mapping})


def rotated_dataset(values, **time):
    """The same under the rotated pole of the European climate models."""
    array = grid_array(values, **time).rename(lat="rlat", lon="rlon")
    array = array.assign_coords(rlat=array["rlat"] - 50, rlon=array["rlon"] - 13)
    pole = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}
    mapping = xr.DataArray(0, attrs=pole | {"grid_mapping_name": "rotated_latitude_longitude"})
    return xr.Dataset({"pr": array.assign_attrs(grid_mapping="pole"), "pole": mapping})


def gauge_array(values, *, seed=0, **time):
    random = np.random.default_rng(seed)
    steps, gauges = values.shape
    coords = {
        "time": stamps(steps, **time),
        "lon": ("station", random.uniform(3, 3.6, gauges)),
        "lat": ("station", random.uniform(44, 44.5, gauges)),
    }
    return xr.DataArray(values, coords, ("time", "station"), "pr", {"units": "mm"})


def smooth_noise(seed, shape):
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=shape), (0.7, 1.5, 1.5))
    return noise / noise.std(axis=0)


def rain(seed=0, shape=(1500, 7, 8), *, holes=False, gaps=False, decimals=1):
    """Storms that spread over cells and steps. Rounding gives ties."""
    random = np.random.default_rng([seed, 1])
    values = np.round(6 * np.expm1(0.8 * np.maximum(smooth_noise(seed, shape) - 0.1, 0)), decimals)
    if holes:
        values[:, random.random(shape[1:]) < 0.06] = np.nan
    if gaps:
        values[random.random(shape) < 0.03] = np.nan
        values[random.random(shape[0]) < 0.02] = np.nan
        start = random.integers(shape[0] - 20)
        values[start : start + 20, : shape[1] // 2] = np.nan
    return values.astype(np.float32)


def heat(seed=0, shape=(1500, 5, 6)):
    """Temperatures, some below zero and some exactly zero."""
    return np.round(3 + 6 * smooth_noise(seed, shape), 1)


KINDS = {
    "lon-lat": lambda: grid_array(rain(1, holes=True, gaps=True)),
    "projected": lambda: projected_dataset(rain(2, holes=True), freq="1h"),
    "gauges": lambda: gauge_array(rain(3, (1500, 4, 5), gaps=True).reshape(1500, -1)),
    "temperature": lambda: grid_array(heat(), units="degC", name="tas"),
    "360-day": lambda: grid_array(rain(4), calendar="360_day"),
}


def record_of_kind(kind):
    return open_record(KINDS[kind]())


def in_blocks_of(record, steps):
    values = replace(record.values, key=(record.key, steps), block_steps=steps)
    return replace(record, values=values)


def write_maxima(folder, count):
    """Of the first synthetic gauges: their table of maxima, and of stations."""
    maxima = gauge_maxima().of(np.arange(count))
    names, paths = maxima.geometry.names, (folder / "maxima_mm.csv", folder / "stations.csv")
    pd.DataFrame(maxima.values, maxima.years, names).to_csv(paths[0], index_label="year")
    pd.DataFrame(maxima.covariates, names).to_csv(paths[1], index_label="station")
    return paths


def dense(record):
    return record.values.read(0, record.time.steps)
