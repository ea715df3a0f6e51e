"""The openers share these helpers, for files that cannot be read and for nested groups."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

import xarray as xr

from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.files import NETCDF_LOCK

LAZILY: dict[str, Any] = {"cache": False, "decode_timedelta": False}
MONTHLY = (
    "{name} holds {kind} values, and storms cannot be told apart in those. "
    "Open a record of days, hours or minutes."
)


def damaged(path: Path, kind: str, cause: object) -> StudyError:
    return StudyError(
        f"Cannot read {path.name} as {kind}: {str(cause).rstrip('.')}. It is cut off, damaged or "
        "of another format: download it again."
    )


@contextmanager
def opening(path: Path, kind: str) -> Iterator[None]:
    """Hold the NetCDF lock, and turn any library's error into one that says what to do."""
    try:
        with NETCDF_LOCK, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except StudyError:
        raise
    except Exception as error:  # Each library has errors of its own.
        if units := re.search(r"unable to decode time units (['\"].*?['\"])", str(error)):
            if re.match(r".(month|year)", units[1], re.I):
                raise StudyError(MONTHLY.format(name=path.name, kind="monthly or yearly")) from None
            raise StudyError(
                f"Cannot decode the times of {path.name}, in {units[1]}. Give its time axis valid "
                "values and CF units, such as 'hours since 2000-01-01'."
            ) from None
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        raise damaged(path, kind, cause.replace(str(path.resolve()), path.name)) from None


def with_inherited(groups: Mapping[str, xr.Dataset]) -> list[xr.Dataset]:
    """Give each group the coordinates that its parents hold for it, and its name in `encoding`."""
    datasets = []
    for name, group in groups.items():
        for parent in PurePosixPath(name).parents:
            for key, variable in groups.get(str(parent), xr.Dataset()).variables.items():
                fits = variable.sizes.items() <= group.sizes.items()
                if fits and key not in group.variables and variable.ndim <= 2:
                    group = group.assign_coords({key: variable})
        group.encoding["group"] = name.strip("/")
        datasets.append(group)
    return datasets
