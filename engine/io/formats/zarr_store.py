"""Zarr stores in folders."""

from pathlib import Path
from typing import Any

import xarray as xr
from xarray.backends import ZarrBackendEntrypoint

from stormlift.engine.io.formats.decoding import LAZILY, opening, with_inherited


def open_zarr(path: Path, **decoding: Any) -> list[xr.Dataset]:
    with opening(path, "Zarr"):
        return with_inherited(
            xr.open_groups(
                path.resolve(), engine=ZarrBackendEntrypoint, mode="r", **LAZILY, **decoding
            )
        )
