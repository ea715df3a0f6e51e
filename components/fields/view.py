"""Both pages use these views and controls."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from stormlift.components.fields.state import FieldsState
from stormlift.components.plots.tables import parameter_rows
from stormlift.components.widgets.buttons import text_button
from stormlift.components.widgets.controls import LAYOUT
from stormlift.components.widgets.form import Form
from stormlift.components.widgets.layout import column
from stormlift.components.widgets.table import Table
from stormlift.components.widgets.view import SlowPageView
from stormlift.engine.study.flat_study import UNCONDITIONAL


class Parameters(SlowPageView):
    follows = ("result",)

    def __init__(self, state: FieldsState) -> None:
        super().__init__(state)
        self._table = Table("parameters", "Parameters")
        self.layout, self.dimmed = column(self._table, self.status), [self._table.box]

    def work(self) -> Any:
        return self.state.result.labelled_parameters

    def draw_result(self, result: Any) -> None:
        self._table.update(*parameter_rows(result, "Parameter"))


def draw_buttons(state: FieldsState) -> pn.Row:
    def turn(by: int, event: Any) -> None:
        state.draw = (state.draw + by) % state.result.study.count

    steps = ("Previous field", -1), ("Next field", 1)
    return pn.Row(*(text_button(label, partial(turn, by)) for label, by in steps), align="center")


class GivenMenu(pn.viewable.Viewer):
    """Lets a visitor choose the date or year that fields are given, from those a result offers."""

    def __init__(
        self,
        state: FieldsState,
        name: str,
        label: str,
        about: str,
        offered: Callable[[Any], list[str]],
    ) -> None:
        super().__init__()
        self._setting, self._offered, self._form = name, offered, Form()
        self._menu = pmui.Select(
            label=label, helper_text=about, css_classes=[label.lower()], **LAYOUT
        )
        self._form.watch(self._menu, lambda new: state.change(**{name: new}))
        state.param.watch(self._write, "result")

    def _write(self, event: Any) -> None:
        given = getattr(event.new.study, self._setting)
        options = {text: text.lower() for text in self._offered(event.new)}
        options = {"None: draw new ones": UNCONDITIONAL} | options
        if given not in options.values():
            options[given] = given
        with self._form.writing():
            self._menu.param.update(options=options, value=given)

    def __panel__(self) -> Any:
        return self._menu
