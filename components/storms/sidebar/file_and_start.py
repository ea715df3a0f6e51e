"""Some generators take values from a file, and can begin their storms as an observed one."""

from pathlib import Path
from typing import Any

import panel as pn

from stormlift.components.storms.state import StormsState
from stormlift.components.widgets.buttons import text_button
from stormlift.components.widgets.layout import column
from stormlift.components.widgets.text import Text
from stormlift.components.widgets.upload import Upload


class FileAndStart(pn.viewable.Viewer):
    """An upload fills `file_setting`, and the selected episode can fill `start_setting`."""

    file_setting: str
    start_setting: str

    def __init__(self, state: StormsState, name: str, label: str, suffixes: list[str]) -> None:
        super().__init__()
        self._state = state
        self._upload = Upload(name, label, suffixes, state, self.read, self._use)
        self._clear = text_button("Clear", lambda event: self._use(None))
        self._about = Text("help", name=name, margin=(0, 12))
        self._start = text_button(
            "Begin as the selected episode",
            lambda event: state.start_as_episode(self.start_setting),
            margin=(0, 6),
        )
        state.param.watch(self._describe, ["analysis", "settings"])
        self._describe()

    def read(self, files: list[Path]) -> object:
        """Read the value of the setting from the uploaded files."""
        raise NotImplementedError

    def help_text(self, given: object) -> str:
        """Say what was given, or what the file must hold if nothing was."""
        raise NotImplementedError

    def _use(self, values: object) -> None:
        self._state.change(**{self.file_setting: values})

    def _describe(self, *events: Any) -> None:
        analysis, given = self._state.analysis, self._state.settings.get(self.file_setting)
        self._start.disabled = analysis is None or analysis.functional.steps == 1
        self._clear.disabled = not given
        self._about.update(self.help_text(given))

    def __panel__(self) -> pn.Column:
        buttons = pn.Row(self._upload.button, self._clear, margin=(2, 4, 0, 4))
        return column(self._start, buttons, self._about, self._upload.problem)
