"""A visitor's own folder. What is in it is bounded, never cached on disk, and goes with them."""

import tempfile
from pathlib import Path, PurePath

from stormlift.engine.runtime.errors import StudyError

_OPEN: dict[Path, "PrivateFolder"] = {}


class PrivateFolder:
    def __init__(self, most_bytes: int) -> None:
        self._temporary = tempfile.TemporaryDirectory(
            prefix="stormlift-visitor-", ignore_cleanup_errors=True
        )
        self.root, self.most_bytes = Path(self._temporary.name).resolve(), most_bytes
        _OPEN[self.root] = self

    def new_folder(self, needed: int) -> Path:
        self.check_room(needed)
        return Path(tempfile.mkdtemp(dir=self.root))

    def check_room(self, needed: int) -> None:
        used = sum(path.stat().st_size for path in self.root.rglob("*") if path.is_file())
        if used + needed > self.most_bytes:
            raise StudyError(
                f"Your uploads, unpacked, would take over {self.most_bytes / 1e6:,.0f} MB. Choose "
                "smaller files, or reload the page to start afresh."
            )

    def remove(self) -> None:
        self._temporary.cleanup()
        _OPEN.pop(self.root, None)


def owner_of(key: object) -> PrivateFolder | None:
    """Find the visitor's folder that holds a path, or any path in a cache's key."""
    if isinstance(key, PurePath):
        return next(filter(None, map(_OPEN.get, Path(key).parents)), None)
    return next(filter(None, map(owner_of, key)), None) if isinstance(key, tuple) else None
