"""This module checks where a file may be written, and explains when it cannot be."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stormlift.engine.io.formats.kinds import kind_of
from stormlift.engine.runtime.errors import StudyError


def is_zarr(path: Path) -> bool:
    return path.suffix.lower() == ".zarr"


def check_target(path: Path, overwrite: bool) -> None:
    # Only a store is ever replaced, never another folder of that name.
    if path.is_dir() and not (is_zarr(path) and kind_of(path) == "Zarr"):
        raise StudyError(f"{path} is a folder. Name a file in it or elsewhere.")
    if path.exists() and not overwrite:
        raise StudyError(f"{path} exists already. Choose another name, or pass ‹overwrite›.")
    if not path.parent.is_dir():
        raise StudyError(f"There is no folder {path.parent}. Make it, or choose another path.")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Explain a failure to write."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise StudyError(
            f"Cannot write {path}: {cause}. Check the folder's permissions and free space."
        ) from error
