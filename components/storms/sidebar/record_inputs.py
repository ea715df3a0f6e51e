"""Choose or upload a record, and answer what reading it leaves unclear."""

from functools import cache
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui

from stormlift.components.storms.sidebar.controls import in_page_terms, make_control
from stormlift.components.storms.state import StormsState
from stormlift.components.widgets.controls import LAYOUT
from stormlift.components.widgets.form import Form
from stormlift.components.widgets.layout import column
from stormlift.components.widgets.question import question
from stormlift.components.widgets.text import Text
from stormlift.components.widgets.upload import Upload
from stormlift.engine import Record, StudyError
from stormlift.engine.core import wording
from stormlift.engine.io.formats.finding import FORMATS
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
                matching = (name for name in names if name.split("/")[-1] == record.variable)
                current = next(matching, record.variable)
                options = list(dict.fromkeys([*names, current]))
                self._variable.param.update(options=options, value=current)
        self._about.update(in_page_terms(_about(record)) if record else "")

    def __panel__(self) -> pn.Column:
        button = pn.Row(self._upload.button, margin=(0, 4))
        formats = Text("help", f"{FORMATS}.", margin=(0, 12))
        upload = column(button, formats, self._upload.problem)
        return column(self._record, self._variable, self._about, upload)


class StationTable(pn.viewable.Viewer):
    """The table is uploaded, since no path that is typed in the page may open a file."""

    def __init__(self, state: StormsState, name: str = "stations") -> None:
        super().__init__()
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
        return column(pn.Row(self._upload.button, margin=(0, 4)), self._upload.problem)


def reading_question(state: StormsState) -> pn.Column:
    """Make the place where the visitor is asked for a setting that reading the record needs."""
    stations = cache(lambda: StationTable(state, "asked-stations"))
    return question(
        state.runner,
        state.change,
        lambda name: stations() if name == "stations" else make_control(name),
    )


def _about(record: Record) -> str:
    time, geometry = record.time, record.geometry
    sites = wording.counted(len(geometry), geometry.site_noun)
    if geometry.grid and geometry.spacing_km < 99:
        sites += f" of {geometry.spacing_km:.2g} km"
    if not geometry.placed:
        sites += ", without a place"
    ending = ""
    if record.synthetic:
        ending = f" {record.notes[0]}"
    elif record.notes:
        ending = f" The Record tab has {wording.counted(len(record.notes), 'note')}."
    return (
        f"{record.variable} in {record.quantity.units}, every {wording.duration(time.step_hours)}, "
        f"{time.label(0)[:10]} to {time.label(time.steps - 1)[:10]}; {sites}.{ending}"
    )
