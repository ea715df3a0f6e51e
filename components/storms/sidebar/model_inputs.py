"""What the r-Pareto model takes from a file, or from the selected episode."""

from pathlib import Path
from typing import Any

import panel as pn

from stormlift.components.storms.state import StormsState
from stormlift.components.widgets.buttons import text_button
from stormlift.components.widgets.text import Text
from stormlift.components.widgets.upload import Upload
from stormlift.engine.io.inputs.covariate import read_covariate


class ModelInputs(pn.viewable.Viewer):
    def __init__(self, state: StormsState) -> None:
        super().__init__()
        self._state = state
        self._upload = Upload(
            "covariate",
            "Covariate (CSV)",
            [".csv", ".tsv", ".txt", ".xlsx"],
            state,
            _read,
            lambda values: state.change(pareto_covariate=values),
        )
        self._clear = text_button("Clear", lambda event: state.change(pareto_covariate=None))
        self._about = Text("help", name="covariate", margin=(0, 12))
        self._start = text_button(
            "Begin as the selected episode",
            lambda event: state.start_as_episode("pareto_start"),
            margin=(0, 6),
        )
        state.param.watch(self._describe, ["analysis", "settings"])
        self._describe()

    def _describe(self, *events: Any) -> None:
        analysis, given = self._state.analysis, self._state.settings.get("pareto_covariate")
        self._start.disabled = analysis is None or analysis.functional.steps == 1
        self._clear.disabled = not given
        asked = "Columns date and value: a series that the chance of a storm may follow."
        self._about.update("The chance of a storm follows the series given." if given else asked)

    def __panel__(self) -> pn.Column:
        buttons = pn.Row(self._upload.button, self._clear, margin=(2, 4, 0, 4))
        parts = self._start, buttons, self._about, self._upload.problem
        return pn.Column(*parts, sizing_mode="stretch_width")


def _read(files: list[Path]) -> tuple[tuple[str, float], ...]:
    return read_covariate(files[0])
