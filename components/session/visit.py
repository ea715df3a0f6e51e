"""What every page keeps for its visitor: their work in the background, and their uploads."""

from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import param

from stormlift.components.session.runner import Dispatch, Runner
from stormlift.engine.io.records.library import Library
from stormlift.engine.runtime.cache import CACHES
from stormlift.engine.runtime.private import PrivateFolder, owner_of

Files = dict[str, bytes]
"""Contents, by the names that the browser gave."""

_UPLOADS_A_VISIT = 4


class Visit(param.Parameterized):
    def __init__(self, library: Library, dispatch: Dispatch, **values: object) -> None:
        super().__init__(**values)
        self.library, self.dispatch = library, dispatch
        self._runners: list[Runner] = []
        self.runner = self.new_runner()
        self._uploads: PrivateFolder | None = None

    def new_runner(self, background: bool = False) -> Runner:
        self._runners.append(Runner(self.dispatch, background))
        return self._runners[-1]

    def save(self, files: Files) -> list[Path]:
        """In a new folder of the visitor's own, whatever their names say."""
        self._uploads = self._uploads or PrivateFolder(_UPLOADS_A_VISIT * self.library.upload_bytes)
        folder, paths = self._uploads.new_folder(sum(map(len, files.values()))), []
        for name, content in files.items():
            plain = "".join(
                c if c.isalnum() or c in "._- " else "_" for c in PureWindowsPath(name).name
            )
            paths.append(folder / (plain[-100:].strip(". ") or "upload"))
            paths[-1].write_bytes(content)
        return paths

    def close(self) -> None:
        """The visitor has left."""
        for runner in self._runners:
            runner.close()
        if self._uploads:
            for cache in CACHES:
                cache.forget(lambda key: owner_of(key) is self._uploads)
            self._uploads.remove()


class Parts(NamedTuple):
    """Of a page."""

    visit: Visit
    sidebar: Any
    main: list[Any]
