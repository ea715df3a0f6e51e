"""A set of files that appears whole or not at all, in a folder or as a ZIP."""

import re
import shutil
import uuid
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from stormlift.engine.core import wording
from stormlift.engine.exports.formats import FORMATS
from stormlift.engine.io.stored.targets import check_target, writing
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.files import written_whole

MANIFEST, NOTES, STUDY = "manifest.csv", "README.txt", "study.toml"


def check_folder(path: Path, overwrite: bool) -> None:
    if _is_zip(path):
        check_target(path, overwrite)
    elif path.exists() and not path.is_dir():
        raise StudyError(f"{path} is a file. Name a folder, or a file ending in .zip (-o).")
    elif (taken := _earlier(path)) and not overwrite:
        raise StudyError(
            f"{path} already holds {wording.listed([file.name for file in taken], 3)}. Choose "
            "another folder, or pass ‹overwrite›."
        )
    else:
        _check_foreign(path, (MANIFEST, NOTES, STUDY))


@contextmanager
def filled_whole(path: Path, overwrite: bool) -> Iterator[Path]:
    """Give a scratch folder, whose files reach `path` only if the block succeeds."""
    check_folder(path, overwrite)
    path = path.absolute()
    nearest_folder = next(filter(Path.is_dir, (path, *path.parents)))
    scratch = nearest_folder / f".{uuid.uuid4().hex}.part"
    with writing(path):
        try:
            scratch.mkdir()
            yield scratch
            check_folder(path, overwrite)
            (_zip if _is_zip(path) else _move)(scratch, path)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def _is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and not path.is_dir()


def _is_member(name: str) -> bool:
    suffixes = "|".join(re.escape(form.suffix) for form in FORMATS.values())
    return bool(re.fullmatch(rf"(scenario|\d\w*y_[\w-]+)_\d+({suffixes})", name))


def _earlier(folder: Path) -> list[Path]:
    """List an earlier export's files. If left, its members would pass for some of the new set."""
    with suppress(OSError, UnicodeError), (folder / MANIFEST).open(encoding="utf-8-sig") as file:
        header, *rows = (line.split(",")[:3] for line in [*file, ""])
        if header == ["file", "scenario", "source_end"]:
            names = [MANIFEST, NOTES, STUDY, *(row[0] for row in rows if _is_member(row[0]))]
            return [folder / name for name in names if (folder / name).exists()]
    return []


def _check_foreign(folder: Path, names: Iterable[str]) -> None:
    ours = _earlier(folder)
    if taken := [name for name in names if (folder / name).exists() and folder / name not in ours]:
        raise StudyError(
            f"{folder} holds {wording.listed(taken, 3)}, which no export wrote, and which this one "
            "would replace. Choose another folder (-o)."
        )


def _zip(scratch: Path, path: Path) -> None:
    with written_whole(path) as part, zipfile.ZipFile(part, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(scratch.iterdir()):
            archive.write(file, file.name)


def _move(scratch: Path, folder: Path) -> None:
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        scratch.rename(folder)
        return
    # The manifest goes first and comes last, so a folder that has one is whole.
    new = sorted(scratch.iterdir(), key=lambda file: file.name == MANIFEST)
    _check_foreign(folder, [file.name for file in new])
    old = sorted(_earlier(folder), key=lambda file: file.name != MANIFEST)
    (aside := scratch / "replaced").mkdir()
    moves = [(file, aside / file.name) for file in old]
    moves += [(file, folder / file.name) for file in new]
    for done, (source, target) in enumerate(moves):
        try:
            source.rename(target)
        except BaseException:
            for earlier, later in reversed(moves[:done]):
                later.rename(earlier)
            raise
