"""Temporary files that one task writes and others read, to transpose a very large record."""

import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stormlift.engine.runtime import disk


@dataclass(frozen=True)
class Spill:
    """A spill is a file of pieces. It raises `OSError` on a full disk, or on another machine."""

    path: Path
    starts: tuple[int, ...]

    @classmethod
    def of(cls, pieces: Iterable[object], folder: Path) -> "Spill":
        path, starts = folder / uuid.uuid4().hex, []
        with path.open("wb") as file:
            for piece in pieces:
                starts.append(file.tell())
                disk.dump(piece, file)
        return cls(path, tuple(starts))

    def read(self, piece: int) -> Any:
        with self.path.open("rb") as file:
            file.seek(self.starts[piece])
            return disk.load(file)


@contextmanager
def spill_folder() -> Iterator[Path]:
    """Give a temporary folder beside the cache, where workers are likeliest to share a disk."""
    options: dict[str, Any] = {"suffix": ".spill", "ignore_cleanup_errors": True}
    try:
        folder = tempfile.TemporaryDirectory(dir=disk.private_folder(), **options)
    except OSError:
        folder = tempfile.TemporaryDirectory(**options)
    with folder as name:
        yield Path(name)
