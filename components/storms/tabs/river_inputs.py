"""Give a river and a model's results, and set how floods are found and screened."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn

from stormlift.components.storms.sidebar.controls import FLOOD_SETTINGS
from stormlift.components.storms.state import StormsState
from stormlift.components.storms.view import View
from stormlift.components.widgets.buttons import text_button
from stormlift.components.widgets.controls import control_for, read_control, write_control
from stormlift.components.widgets.form import Form
from stormlift.components.widgets.layout import column, row
from stormlift.components.widgets.text import Text
from stormlift.components.widgets.upload import Upload
from stormlift.engine import StudyError
from stormlift.engine.synthetic.river import SYNTHETIC_RIVER

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".gz")
_A_ROW = 4


class TableInput(View):
    """An uploaded table's path fills one parameter of the state."""

    def __init__(self, state: StormsState, name: str, label: str, asked: str) -> None:
        super().__init__(state)
        self.follows, self._asked, use = (name,), asked, partial(setattr, state, name)
        upload = Upload(name, label, _TABLES, state, _only_path, use)
        self._clear = text_button("Clear", lambda event: use(None))
        self._about = Text("note", name=f"{name}-note", align="center")
        self.buttons = pn.Row(upload.button, self._clear, self._about, sizing_mode="stretch_width")
        self.buttons.css_classes = [f"{name}-buttons"]
        self.layout = column(self.buttons, upload.problem)

    def draw(self) -> None:
        source = getattr(self.state, self.follows[0])
        self._clear.disabled = source is None
        name = "a synthetic river" if source == SYNTHETIC_RIVER else Path(source or "").name
        self._about.update(f"Using {name}." if source else self._asked)


def river_input(state: StormsState, asked: str) -> TableInput:
    given = TableInput(state, "river", "Floods (CSV)", asked)
    synthetic = text_button(
        "Try a synthetic river", lambda event: setattr(state, "river", SYNTHETIC_RIVER)
    )
    given.buttons.insert(1, synthetic)
    return given


class FloodControls(View):
    """The Match and Floods tabs share their settings, so a change in one shows in the other."""

    follows = ("flood_settings",)

    def __init__(self, state: StormsState, names: Sequence[str]) -> None:
        super().__init__(state)
        self._form = Form()
        self._controls = {name: self._control(name) for name in names}
        controls = list(self._controls.values())
        rows = [row(*controls[first : first + _A_ROW]) for first in range(0, len(controls), _A_ROW)]
        self.layout = column(*rows)

    def _control(self, name: str) -> Any:
        control = control_for(FLOOD_SETTINGS[name], name)

        def changed(value: object) -> None:
            merged = self.state.flood_settings | {name: read_control(control)}
            self.state.flood_settings = {
                key: kept for key, kept in merged.items() if kept is not None
            }

        return self._form.watch(control, changed)

    def draw(self) -> None:
        with self._form.writing():
            for name, control in self._controls.items():
                write_control(control, self.state.flood_settings.get(name))


def _only_path(files: list[Path]) -> str:
    if len(files) != 1:
        raise StudyError("Choose one table.")
    return str(files[0])
