"""Recognise ERA5's rain, whose files often do not say what their stamps mark."""

import numpy as np
import xarray as xr

from stormlift.engine.io.units import written_units

_MEAN_RATES = ("avg_tprate", "mtpr")
_LAND_DEGREES = 0.1


def is_total(array: xr.DataArray) -> bool:
    is_accumulated = array.attrs.get("GRIB_stepType") == "accum"
    return str(array.name).lower() == "tp" and (written_units(array) == "m" or is_accumulated)


def is_rain(array: xr.DataArray) -> bool:
    return is_total(array) or str(array.name).lower() in _MEAN_RATES


def is_land(array: xr.DataArray) -> bool:
    """Tell ERA5-Land, whose totals run from midnight, by its finer grid."""
    spacings = [array.attrs.get("GRIB_jDirectionIncrementInDegrees", np.nan)]
    for name in ("latitude", "lat"):
        if name in array.dims and name in array.coords:
            spacings += np.diff(array[name].to_numpy()[:2]).tolist()
    return is_total(array) and bool(np.isclose(np.abs(spacings), _LAND_DEGREES, 0.01).any())
