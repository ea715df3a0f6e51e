"""This module opens NetCDF 3 and 4, and HDF5."""

import os
from pathlib import Path
from typing import Any

import netCDF4
import xarray as xr
from scipy.io import netcdf_file
from xarray.backends import CachingFileManager, NetCDF4DataStore, StoreBackendEntrypoint
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from stormlift.engine.io.formats.decoding import LAZILY, damaged, opening, with_inherited
from stormlift.engine.io.formats.grid_format import GridFormat
from stormlift.engine.io.formats.radar_hdf5 import radar_datasets
from stormlift.engine.runtime.files import identity


def open_netcdf(path: Path, **decoding: Any) -> xr.Dataset:
    """Open only the file's root group."""
    with opening(path, "NetCDF"):
        dataset = _group(_manager(path), path, "/", decoding)
        _check_length(path, dataset)
        return dataset


def open_groups(path: Path) -> list[xr.Dataset]:
    with opening(path, "NetCDF"):
        manager = _manager(path)
        groups = {name: _group(manager, path, name, {}) for name in _names(manager.acquire())}
        _check_length(path, groups["/"])
        return radar_datasets(path.name, groups) or with_inherited(groups)


def _manager(path: Path) -> Any:
    """Keep one handle for each file, since closing a second one can crash the library."""
    place, version = identity(path)
    return CachingFileManager(
        netCDF4.Dataset, str(place), mode="r", lock=NETCDF4_PYTHON_LOCK, manager_id=version
    )


def _names(group: Any) -> list[str]:
    return [group.path, *(name for child in group.groups.values() for name in _names(child))]


def _group(manager: Any, path: Path, name: str, decoding: dict[str, Any]) -> xr.Dataset:
    store = NetCDF4DataStore(manager, group=name, mode="r")  # type: ignore[no-untyped-call]
    # By its class, because naming an engine makes xarray load every one that is installed.
    dataset = xr.open_dataset(store, engine=StoreBackendEntrypoint, **LAZILY, **decoding)
    dataset.set_close(None)
    return dataset


def _check_length(path: Path, dataset: xr.Dataset) -> None:
    """The NetCDF library reads the missing end of a classic file as zeros, without a word."""
    with path.open("rb") as file:
        signature = file.read(4)
        if not signature.startswith(b"CDF"):
            return
        stored = sum(
            variable.size * variable.encoding.get("dtype", variable.dtype).itemsize
            for variable in dataset.variables.values()
        )
        whole = stored <= os.fstat(file.fileno()).st_size
        if whole and signature[3] <= 2:  # SciPy also counts the header, but not in version 5.
            file.seek(0)
            try:
                netcdf_file(file, mmap=True).close()
            except (ValueError, TypeError, IndexError):
                whole = False
    if not whole:
        raise damaged(path, "NetCDF", "it is shorter than its header says")


NETCDF = GridFormat(
    open_groups,
    signature=rb"CDF[\x01\x02\x05]|\x89HDF",
    suffixes=(".nc", ".nc4", ".netcdf", ".cdf", ".h5", ".hdf5", ".he5"),
)
