"""This module opens GRIB 1 and 2."""

import logging
from pathlib import Path

import xarray as xr

from stormlift.engine.io.formats.decoding import opening
from stormlift.engine.io.formats.grid_format import GridFormat


def open_grib(path: Path) -> list[xr.Dataset]:
    import cfgrib

    logging.getLogger("cfgrib").setLevel(logging.CRITICAL)
    # Without an index path, nothing is written beside the user's file.
    options = {"indexpath": "", "errors": "raise", "read_keys": ["projString", "stepRange"]}
    with opening(path, "GRIB"):
        return list(cfgrib.open_datasets(str(path.resolve()), options, cache=False))


# A bulletin's header may come first. The eighth byte of a message is its edition.
GRIB = GridFormat(open_grib, rb"(?s).*?GRIB...[\x01\x02]", (".grb", ".grib", ".grb2", ".grib2"))
