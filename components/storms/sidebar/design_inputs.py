"""Upload an official table of design depths, for the study to adopt."""

from pathlib import Path
from typing import Any

import panel as pn

from stormlift.components.storms.state import StormsState
from stormlift.components.widgets.buttons import text_button
from stormlift.components.widgets.layout import column
from stormlift.components.widgets.text import Text
from stormlift.components.widgets.upload import Upload
from stormlift.engine.io.inputs.design_table import read_design_table
from stormlift.engine.storms.frequency.official import OfficialTable
from stormlift.engine.study.design_settings import OfficialDepth

_ASKED = "To adopt official depths: a row for each duration, a column for each return period."
_ADOPTED = "Design depths and storms follow the table, in place of the estimator."


class DesignTableInput(pn.viewable.Viewer):
    def __init__(self, state: StormsState) -> None:
        super().__init__()
        self._state, suffixes = state, [".csv", ".tsv", ".txt", ".xlsx"]
        self._upload = Upload(
            "design-table", "Design table (CSV)", suffixes, state, self._read, state.adopt_table
        )
        self._clear = text_button("Drop the table", lambda event: state.change(design_table=None))
        self._about = Text("help", name="official-table", margin=(0, 12))
        state.param.watch(self._describe, "settings")
        self._describe()

    def _read(self, files: list[Path]) -> tuple[OfficialDepth, ...]:
        record = self._state.record
        depths = read_design_table(files[0], record.geometry.names if record else ())
        OfficialTable.of(depths)  # A faulty table is refused here, beside its button.
        return depths

    def _describe(self, *events: Any) -> None:
        adopted = "design_table" in self._state.settings
        self._clear.visible = adopted
        self._about.update(_ADOPTED if adopted else _ASKED)

    def __panel__(self) -> pn.Column:
        buttons = pn.Row(self._upload.button, self._clear, margin=(2, 4, 0, 4))
        return column(buttons, self._about, self._upload.problem)
