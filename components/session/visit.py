"""Every page keeps a visit, which holds its visitor's background work and uploads."""

import re
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import param

from stormlift.components.session.runner import Dispatch, Runner
from stormlift.engine.io.records.library import Library
from stormlift.engine.runtime.cache import CACHES
from stormlift.engine.runtime.private import PrivateFolder, owner_of

Files = dict[str, bytes]
"""It maps the names that the browser gave to the files' contents."""

_UPLOADS_A_VISIT = 4


class Visit(param.Parameterized):
    def __init__(self, library: Library, dispatch: Dispatch, **values: object) -> None:
        super().__init__(**values)
        self.library, self.dispatch = library, dispatch
        self._runners: list[Runner] = []
        self.runner = self.new_runner()
        self._uploads: PrivateFolder | None = None

    def in_page_terms(self, message: str) -> str:
        """Word the settings that a message mentions as this page's controls."""
        raise NotImplementedError

    def new_runner(self, background: bool = False) -> Runner:
        self._runners.append(Runner(self.dispatch, background))
        return self._runners[-1]

    def save(self, files: Files) -> list[Path]:
        """Write the files into a new private folder, whatever paths their names contain."""
        self._uploads = self._uploads or PrivateFolder(_UPLOADS_A_VISIT * self.library.upload_bytes)
        folder, paths = self._uploads.new_folder(sum(map(len, files.values()))), []
        for name, content in files.items():
            safe_name = re.sub(r"[^\w. -]", "_", PureWindowsPath(name).name)
            paths.append(folder / (safe_name[-100:].strip(". ") or "upload"))
            paths[-1].write_bytes(content)
        return paths

    def close(self) -> None:
        """Stop the visitor's work, and remove their uploads and all that was made of them."""
        for runner in self._runners:
            runner.close()
        if self._uploads:
            for cache in CACHES:
                cache.forget(lambda key: owner_of(key) is self._uploads)
            self._uploads.remove()


class Parts(NamedTuple):
    """Each page's builder returns these, for `make_page` to put in the frame."""

    visit: Visit
    sidebar: Any
    main: list[Any]
