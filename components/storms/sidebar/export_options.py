"""Choose the flood model to export for, and how its files are laid out."""

from pathlib import Path
from typing import Any

import panel as pn

from stormlift.components.storms.sidebar.controls import EXPORT_SETTINGS, make_control
from stormlift.components.storms.state import StormsState
from stormlift.components.widgets.buttons import folded, text_button
from stormlift.components.widgets.controls import read_control
from stormlift.components.widgets.layout import column
from stormlift.components.widgets.text import Text
from stormlift.components.widgets.upload import Upload
from stormlift.engine import StudyError
from stormlift.engine.exports.formats import FORMATS
from stormlift.engine.io.inputs.catchment import SIDE_FILES, SUFFIXES
from stormlift.engine.runtime.limits import MOST_UPLOAD_BYTES
from stormlift.engine.study.export_settings import ExportSettings

_UPLOADED = {
    "profile": (".csv", ".txt", ".xlsx"),
    "grid": (".tif", ".tiff", ".nc", ".asc", ".dem", ".txt"),
    "subcatchments": SUFFIXES + SIDE_FILES,
}


class ExportOptions(pn.viewable.Viewer):
    def __init__(self, state: StormsState) -> None:
        super().__init__()
        self._state, self.format = state, make_control("format", exporting=True)
        self._controls = {"format": self.format}
        self._files: dict[str, _FileSetting] = {}
        self._rare: dict[str, Any] = {}
        self.format.param.watch(self._hide_idle, "value")

    def values(self) -> dict[str, Any]:
        chosen = {name: read_control(control) for name, control in self._controls.items()}
        chosen |= {name: file.path for name, file in self._files.items()}
        idle = FORMATS[self.format.value].idle_settings
        return {name: value for name, value in chosen.items() if name not in idle}

    def _unfolded(self) -> list[Any]:
        for name in list(ExportSettings.model_fields)[1:]:
            if name in _UPLOADED:
                self._files[name] = _FileSetting(self._state, name)
                self._rare[name] = self._files[name].box
            else:
                self._rare[name] = self._controls[name] = make_control(name, exporting=True)
        self._hide_idle()
        return list(self._rare.values())

    def _hide_idle(self, *events: Any) -> None:
        for name, part in self._rare.items():
            part.visible = name not in FORMATS[self.format.value].idle_settings

    def __panel__(self) -> pn.Column:
        return column(self.format, folded("More export settings", self._unfolded))


class _FileSetting:
    """The file is uploaded, since no path that is typed in the page may open a file."""

    def __init__(self, state: StormsState, name: str) -> None:
        self.path: str | None = None
        self._help = EXPORT_SETTINGS[name].about
        self._about = Text("help", self._help, name=f"export-{name}", margin=(0, 12))
        label = EXPORT_SETTINGS[name].label
        upload = Upload(
            name, label, _UPLOADED[name], state, _main_file, self._use, MOST_UPLOAD_BYTES
        )
        self._clear = text_button("Clear", lambda event: self._use(None), disabled=True)
        buttons = pn.Row(upload.button, self._clear, margin=(6, 4, 0, 4))
        self.box = column(buttons, self._about, upload.problem)

    def _use(self, path: str | None) -> None:
        self.path, self._clear.disabled = path, path is None
        self._about.update(f"Using {Path(path).name}." if path else self._help)


def _main_file(files: list[Path]) -> str:
    main = [path for path in files if path.suffix.lower() not in SIDE_FILES]
    if len(main) != 1:
        raise StudyError("Choose one file, or all the files of one shapefile.")
    return str(main[0])
