"""This module opens a GeoTIFF or an ESRI ASCII grid. Each band is one step."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from stormlift.engine.io.formats.decoding import opening
from stormlift.engine.io.formats.grid_format import GridFormat
from stormlift.engine.io.time.dates_in_names import dates_in
from stormlift.engine.runtime.errors import StudyError


def open_geotiff(path: Path, driver: str = "GTiff") -> list[xr.Dataset]:
    """The driver is named, since others of GDAL's can point at further files or hosts."""
    import rioxarray

    with opening(path, "GeoTIFF" if driver == "GTiff" else "an ESRI ASCII grid"):
        array = rioxarray.open_rasterio(
            path.resolve(), mask_and_scale=True, cache=False, driver=driver, decode_times=False
        )
        dataset = array.to_dataset(name="band_data") if isinstance(array, xr.DataArray) else array
        assert isinstance(dataset, xr.Dataset)
        transform = dataset.rio.transform()
    if transform.is_identity or not transform.is_rectilinear:
        raise StudyError(
            f"{path.name} is an image without a north-up position on Earth. Georeference it, or "
            "warp it to a north-up grid."
        )
    for variable in dataset.data_vars.values():
        # The bands' descriptions are often their dates.
        described = np.atleast_1d(variable.attrs.pop("long_name", ()))
        dates = dates_in([str(text) for text in described])
        if len(set(dates)) == dataset.sizes.get("band") and None not in dates:
            dataset = dataset.assign_coords(time=("band", np.array(dates)))
        if (units := variable.attrs.get("units")) is not None:
            band_units = re.findall(r"'(.*?)'", str(units)) or [str(units)]
            dataset[variable.name].attrs["units"] = ", ".join(dict.fromkeys(band_units))
    return [dataset]


GEOTIFF = GridFormat(open_geotiff, rb"II[*+]\x00|MM\x00[*+]", (".tif", ".tiff"))
ESRI_ASCII = GridFormat(partial(open_geotiff, driver="AAIGrid"), rb"(?i)\s*ncols\s")
