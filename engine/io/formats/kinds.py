"""What a file is. Its content tells, since names often mislead."""

import zipfile
from contextlib import suppress
from pathlib import Path

from stormlift.engine.runtime.errors import StudyError

TABLES = ("table", "workbook")
ARCHIVES = ("ZIP", "gzip", "tar")
SUFFIXES = {
    "NetCDF": (".nc", ".nc4", ".netcdf", ".cdf", ".h5", ".hdf5", ".he5"),
    "GRIB": (".grb", ".grib", ".grb2", ".grib2"),
    "GeoTIFF": (".tif", ".tiff"),
    "ZIP": (".zip",),
    "gzip": (".gz", ".tgz"),
    "tar": (".tar",),
    "table": (".csv", ".tsv", ".txt", ".dat"),
    "workbook": (".xlsx", ".xlsm", ".xls", ".ods"),
}
_SIGNATURES = {
    "NetCDF": (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"),
    "GeoTIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "ZIP": (b"PK\x03\x04", b"PK\x05\x06"),
    "gzip": (b"\x1f\x8b",),
}
_ZARR_MARKS = (".zgroup", ".zmetadata", "zarr.json")


def kind_of(path: Path) -> str | None:
    """By the content, else by the suffix. None for a folder, and for a foreign file."""
    if path.is_dir():
        return "Zarr" if any((path / mark).is_file() for mark in _ZARR_MARKS) else None
    if not path.is_file():
        return None
    try:
        with path.open("rb") as file:
            head = file.read(262)
    except OSError as error:
        raise StudyError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from None
    kind = next((kind for kind, starts in _SIGNATURES.items() if head.startswith(starts)), None)
    if kind == "ZIP" and _is_workbook(path):
        return "workbook"
    if head[257:] == b"ustar":
        return "tar"
    # A bulletin's header may come first. The eighth byte of a message is its edition.
    if kind is None and head.partition(b"GRIB")[2][3:4] in (b"\x01", b"\x02"):
        return "GRIB"
    suffix = path.suffix.lower()
    return kind or next((kind for kind, own in SUFFIXES.items() if suffix in own), None)


def _is_workbook(path: Path) -> bool:
    with suppress(zipfile.BadZipFile, OSError), zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist() or path.suffix.lower() == ".ods"
    return path.suffix.lower() in SUFFIXES["workbook"]
