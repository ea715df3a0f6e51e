"""Impossible settings, with the cause and the remedy that their messages must name."""

import numpy as np

from records import grid_array, rain

SETTINGS = [
    ({"threshold": "1e9"}, "above every cost", "‹threshold›"),
    ({"duration": "12h"}, "shorter than the record's step", "at least 1d"),
    ({"radius": "500"}, "too large for this domain", "smaller radius"),
    ({"cost": "median", "duration": "60d"}, "is always zero", "‹cost=mean›"),
]
DRY = ("The record is dry", "open a wetter record")


def write_records(folder):
    showers = rain(7)
    grid_array(np.where(showers > 3, showers, 0)).to_netcdf(folder / "showers.nc")
    grid_array(np.zeros((400, 3, 3))).to_netcdf(folder / "dry.nc")
    return folder / "showers.nc", folder / "dry.nc"
