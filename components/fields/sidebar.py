"""Build the sidebar, where a visitor chooses files and settings and downloads the fields."""

import tempfile
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui

from stormlift.components.fields.state import FieldsState
from stormlift.components.widgets.buttons import QUIET, folded
from stormlift.components.widgets.controls import (
    LAYOUT,
    NOT_SET,
    control_for,
    read_control,
    write_control,
)
from stormlift.components.widgets.download import download_button
from stormlift.components.widgets.form import Form
from stormlift.components.widgets.layout import column, heading
from stormlift.components.widgets.progress import Progress
from stormlift.components.widgets.text import Text
from stormlift.components.widgets.upload import Upload
from stormlift.engine import StudyError
from stormlift.engine.core.wording import size
from stormlift.engine.io.records.library import BUILT_IN
from stormlift.engine.io.stored.fields_file import save_fields
from stormlift.engine.io.stored.study_file import read_flat_study
from stormlift.engine.runtime.limits import MOST_DOWNLOAD_BYTES, MOST_UPLOAD_BYTES
from stormlift.engine.study.flat_study import FlatStudy

Sections = Mapping[str, tuple[Sequence[Any], Sequence[str]]]
"""Each title has its everyday roles, settings and widgets, and then its rare settings."""


class FieldsSidebar(pn.viewable.Viewer):
    def __init__(self, state: FieldsState, sections: Sections) -> None:
        super().__init__()
        self._state, self._form = state, Form()
        self._controls: dict[str, Any] = {}
        self._menus: dict[str, Any] = {}
        self._defaults = state.kind()
        parts: list[Any] = []
        for title, (everyday, rare) in sections.items():
            parts += [heading(title), *map(self._part, everyday)]
            if rare:
                label = f"More {title.lower()} settings"
                parts.append(folded(label, partial(self._unfolded, rare)))
        self._layout = column(*parts, heading("Export"), Downloads(state), margin=(0, 0, 20, 0))
        state.param.watch(self._write, ["inputs", "settings", "variables", "result"])
        self._write()

    def _unfolded(self, names: Sequence[str]) -> list[Any]:
        parts = list(map(self._part, names))
        self._write()
        return parts

    def _part(self, name: Any) -> Any:
        """Build the control for a role or a setting. A ready widget is passed through."""
        state = self._state
        if not isinstance(name, str):
            return name
        if name in state.roles:
            return self._file_menu(name)
        control = control_for(state.kind.described()[name], name)
        if name == "variable" and state.lists_variables:
            control = pmui.Select(label="Variable", css_classes=["setting-variable"], **LAYOUT)
        self._form.watch(control, lambda new: state.change(**{name: read_control(control)}))
        return self._controls.setdefault(name, control)

    def _file_menu(self, role: str) -> pn.Column:
        state, file = self._state, self._state.roles[role]
        menu = pmui.Select(label=file.label, helper_text=file.help, css_classes=[role], **LAYOUT)
        self._form.watch(menu, lambda new: state.choose(role, read_control(menu) or ""))
        upload = Upload(
            role,
            f"Upload {file.label.lower()}",
            (),
            state,
            lambda files: state.library.with_upload(files),
            partial(state.choose_upload, role),
            MOST_UPLOAD_BYTES,
        )
        self._menus[role] = menu
        return column(menu, pn.Row(upload.button, margin=(0, 4)), upload.problem)

    def _write(self, *events: Any) -> None:
        """Show the visitor's own choices, and the defaults that stand in for the rest."""
        state, names = self._state, {event.name for event in events}
        if "result" in names:
            self._defaults = state.result.study
        elif "inputs" in names:
            self._defaults = state.kind()
        shown = self._defaults.model_dump() | state.settings
        files = {label: key for key, label in state.library.labels.items() if key not in BUILT_IN}
        places = {label: key for key, label in state.library.places.items()}
        with self._form.writing():
            for name, control in self._controls.items():
                if name != "variable" or not state.lists_variables:
                    write_control(control, shown[name])
                    continue
                control.visible = len(state.variables) > 1
                if control.visible:
                    control.param.update(options=sorted(state.variables), value=state.variables[0])
            for role, menu in self._menus.items():
                file = state.roles[role]
                options = {file.without: NOT_SET} | (places if file.lists_places else {}) | files
                menu.param.update(options=options, value=state.inputs.get(role, NOT_SET))

    def __panel__(self) -> pn.Column:
        return self._layout


class Downloads(pn.viewable.Viewer):
    def __init__(self, state: FieldsState) -> None:
        super().__init__()
        self._state, runner = state, state.new_runner()
        button = partial(download_button, runner, state.runner, report=lambda nothing: None)
        self._buttons = fields, study = (
            button(
                lambda: partial(_fields_file, state.result),
                label="Download fields",
                filename="fields.nc",
                sizing_mode="stretch_width",
                margin=(6, 10, 2, 10),
            ),
            button(
                lambda: partial(_study_file, state.result),
                label="Save study",
                filename=f"{state.kind.kind}.toml",
                **QUIET,
            ),
        )
        read = partial(_read_upload, state.kind)
        opener = Upload("study", "Open a study", [".toml", ".nc"], state, read, state.load)
        problem = Text("problem", name="export-problem")
        runner.param.watch(lambda event: problem.update(state.in_page_terms(event.new)), "problem")
        state.runner.param.watch(self._enable, ["busy", "problem"])
        self._layout = column(
            fields,
            Text("help", "CF NetCDF, with the settings and warnings inside.", margin=(0, 12)),
            Progress(runner, "export-progress"),
            problem,
            pn.Row(study, opener.button, margin=(6, 4, 0, 4)),
            opener.problem,
        )

    def _enable(self, *events: Any) -> None:
        for button in self._buttons:
            button.disabled = bool(self._state.runner.problem) or self._state.result is None

    def __panel__(self) -> pn.Column:
        return self._layout


def _fields_file(result: Any) -> tuple[bytes, None]:
    if result.fields.values.nbytes > MOST_DOWNLOAD_BYTES:
        raise StudyError(
            f"The page can send up to {size(MOST_DOWNLOAD_BYTES)}. Draw fewer fields (‹count›), or "
            "write them from the command line."
        )
    with tempfile.TemporaryDirectory() as folder:
        save_fields(result.to_xarray(), Path(folder, "fields.nc"))
        return Path(folder, "fields.nc").read_bytes(), None


def _study_file(result: Any) -> tuple[bytes, None]:
    return result.study.to_toml().encode(), None


def _read_upload(kind: type[FlatStudy], files: list[Path]) -> FlatStudy:
    if len(files) > 1:
        raise StudyError("Choose one study file, or one file of fields.")
    return read_flat_study(files[0], kind)
