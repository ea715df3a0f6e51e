"""GRIB 1 and 2."""

import logging
from pathlib import Path

import xarray as xr

from stormlift.engine.io.formats.decoding import opening


def open_grib(path: Path) -> list[xr.Dataset]:
    import cfgrib

    logging.getLogger("cfgrib").setLevel(logging.CRITICAL)
    # Without an index path, nothing is written beside the user's file.
    options = {"indexpath": "", "errors": "raise", "read_keys": ["projString", "stepRange"]}
    with opening(path, "GRIB"):
        return list(cfgrib.open_datasets(str(path.resolve()), options, cache=False))
