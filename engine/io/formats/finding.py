"""From the names that a user gives to the files of a record."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from stormlift.engine.io.formats.archives import unpacked
from stormlift.engine.io.formats.kinds import ARCHIVES, TABLES, kind_of
from stormlift.engine.runtime.errors import StudyError

FORMATS = "NetCDF, Zarr, GRIB, GeoTIFF, CSV or xlsx"
_MOST_NESTED = 3
_OUTLINES = (".geojson", ".json", ".shp", ".gpkg", ".kml")


class Found(NamedTuple):
    path: Path
    kind: str


def named(path: Path) -> list[Found]:
    """The file itself; or a folder's. If it has grids itself, subfolders add only their like."""
    if not path.exists():
        raise StudyError(
            f"There is no file or folder {path}. Check the path, or write `example` for the "
            "built-in synthetic record."
        )
    if kind := kind_of(path):
        return [Found(path, kind)]
    if not path.is_dir():
        if path.suffix.lower() in _OUTLINES:
            raise StudyError(
                f"{path.name} is an outline or other JSON, not a record of values over time. Give "
                "an outline with ‹catchment›, beside a record."
            )
        raise StudyError(f"{path.name} is not {FORMATS}, nor a ZIP of those. Convert it first.")
    found = list(below(path))
    if grids := [each for each in found if each.kind not in TABLES]:
        series = {series_of(each.path.name) for each in grids if each.path.parent == path}
        return [each for each in grids if not series or series_of(each.path.name) in series]
    if not found:
        raise StudyError(f"{path.name or path} holds no {FORMATS} file. Name one that does.")
    return [each for each in found if not each.path.name.lower().startswith(("readme", "licen"))]


def series_of(name: str) -> str:
    """What the names of one series share."""
    return re.sub(r"\d+", "#", name)


def below(folder: Path) -> Iterator[Found]:
    """Every file that could be a record, with 2 before 10. Links to folders are not followed."""
    try:
        paths = sorted(folder.iterdir(), key=_naturally)
    except OSError as error:
        raise StudyError(
            f"Cannot read {folder}: {error.strerror}. Check its permissions."
        ) from None
    for path in paths:
        if path.name.startswith((".", "__MACOSX", "~$")):
            continue
        if kind := kind_of(path):
            yield Found(path, kind)
        elif path.is_dir() and not path.is_symlink():
            yield from below(path)


def contents(found: Found, depth: int = 0) -> list[Found]:
    """The file itself, or what an archive holds."""
    if found.kind not in ARCHIVES:
        return [found]
    if depth == _MOST_NESTED:
        raise StudyError(f"{found.path.name} is an archive inside archives. Unpack it first.")
    return [own for each in named(unpacked(*found)) for own in contents(each, depth + 1)]


def _naturally(path: Path) -> list[tuple[str, int]]:
    return [(text, int(number or -1)) for text, number in re.findall(r"(\D*)(\d*)", path.name)]
