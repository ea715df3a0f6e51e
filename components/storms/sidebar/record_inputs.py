"""Choose or upload a record, and answer what reading it leaves unclear."""

from functools import cache
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui

from stormlift.components.storms.sidebar.controls import make_control
from stormlift.components.storms.state import StormsState
from stormlift.components.widgets.controls import LAYOUT
from stormlift.components.widgets.form import Form
from stormlift.components.widgets.question import question
from stormlift.components.widgets.text import Text
from stormlift.components.widgets.upload import Upload
from stormlift.engine import Record, StudyError
from stormlift.engine.core import wording
from stormlift.engine.io.formats.kinds import SUFFIXES
from stormlift.engine.runtime.limits import MOST_UPLOAD_BYTES


class RecordChoice(pn.viewable.Viewer):
    def __init__(self, state: StormsState) -> None:
        super().__init__()
        self._state, self._form = state, Form()
        self._record = pmui.Select(label="Record", css_classes=["record"], **LAYOUT)
        self._variable = pmui.Select(label="Variable", css_classes=["setting-variable"], **LAYOUT)
        self._about = Text("help", name="about", margin=(0, 12))
        self._upload = Upload(
            "record",
            "Upload a record",
            (),
            state,
            lambda files: state.library.with_upload(files),
            lambda uploaded: state.open_upload(*uploaded),
            MOST_UPLOAD_BYTES,
        )
        self._write()
        self._form.watch(self._record, state.open)
        self._form.watch(self._variable, lambda name: state.change(variable=name))
        state.param.watch(self._write, ["record", "record_id"])

    def _write(self, *events: Any) -> None:
        state, record = self._state, self._state.record
        names = list(record.variables) if record else []
        with self._form.writing():
            records = {label: key for key, label in state.library.labels.items()}
            self._record.param.update(options=records, value=state.record_id)
            self._variable.visible = len(names) > 1
            if len(names) > 1:
                own = next(
                    (n for n in names if n.split("/")[-1] == record.variable), record.variable
                )
                self._variable.param.update(options=list(dict.fromkeys([*names, own])), value=own)
        self._about.update(_about(record) if record else "")

    def __panel__(self) -> pn.Column:
        button = pn.Row(self._upload.button, margin=(0, 4))
        parts = self._record, self._variable, self._about, button, self._upload.problem
        return pn.Column(*parts, sizing_mode="stretch_width")


class StationTable(pn.viewable.Viewer):
    """An upload, since no path that is typed in the page may open a file."""

    def __init__(self, state: StormsState, name: str = "stations") -> None:
        super().__init__()
        self._state = state
        self._upload = Upload(
            name,
            "Upload a station table",
            SUFFIXES["table"] + SUFFIXES["workbook"],
            state,
            self._save,
            lambda path: state.change(stations=path),
        )

    def _save(self, files: list[Path]) -> str:
        if len(files) > 1:
            raise StudyError("Choose one table, with the columns station, lon and lat.")
        return str(files[0])

    def __panel__(self) -> pn.Column:
        button = pn.Row(self._upload.button, margin=(0, 4))
        return pn.Column(button, self._upload.problem, sizing_mode="stretch_width")


def reading_question(state: StormsState) -> pn.Column:
    stations = cache(lambda: StationTable(state, "asked-stations"))
    return question(
        state.runner,
        state.change,
        lambda name: stations() if name == "stations" else make_control(name),
    )


def _about(record: Record) -> str:
    time, geometry = record.time, record.geometry
    sites = wording.counted(len(geometry), geometry.site_noun)
    if geometry.grid:
        sites += f" of {geometry.spacing_km:.2g} km" if geometry.spacing_km < 99 else ""
    if not geometry.placed:
        sites += ", without a place"
    ending = f" The Record tab has {wording.counted(len(record.notes), 'note')}." * bool(
        record.notes
    )
    return (
        f"{record.variable} in {record.quantity.units}, every {wording.duration(time.step_hours)}, "
        f"{time.label(0)[:10]} to {time.label(time.steps - 1)[:10]}; {sites}."
        f"{f' {record.notes[0]}' if record.synthetic else ending}"
    )
