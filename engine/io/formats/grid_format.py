"""This module defines what a gridded format must say about itself."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import xarray as xr


@dataclass(frozen=True)
class GridFormat:
    open: Callable[[Path], list[xr.Dataset]]
    """It gives a file's datasets, lazily and as the file has them."""
    signature: bytes = b""
    """This regular expression matches the start of such a file, within its first 262 bytes."""
    suffixes: tuple[str, ...] = ()
    """These, in lower case, name the format of a file whose content matches no signature."""
    marker_files: tuple[str, ...] = ()
    """If the format is a folder, that holds one of these files."""
