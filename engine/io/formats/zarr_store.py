"""This module opens Zarr stores that are folders."""

from pathlib import Path
from typing import Any

import xarray as xr
from xarray.backends import ZarrBackendEntrypoint

from stormlift.engine.io.formats.decoding import LAZILY, opening, with_inherited
from stormlift.engine.io.formats.grid_format import GridFormat


def open_zarr(path: Path, **decoding: Any) -> list[xr.Dataset]:
    with opening(path, "Zarr"):
        options = {"engine": ZarrBackendEntrypoint, "mode": "r", **LAZILY, **decoding}
        return with_inherited(xr.open_groups(path.resolve(), **options))


ZARR = GridFormat(open_zarr, marker_files=(".zgroup", ".zmetadata", "zarr.json"))
