"""When a message asks for a setting, show the widget for that setting under it."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui

from stormlift.components.session.runner import Runner
from stormlift.components.widgets.controls import LAYOUT, NOT_SET, read_control


def question(
    runner: Runner, change: Callable[..., None], widget_for: Callable[[str], Any]
) -> pn.Column:
    """`widget_for` gives a setting's control, a widget that sets it by itself, or None."""
    slot = pn.Column(width=420, css_classes=["question"])

    def ask(event: Any) -> None:
        widget = widget_for(event.new.setting) if event.new else None
        if isinstance(widget, pn.widgets.WidgetBase):
            if event.new.choices:
                options = {"Choose…": NOT_SET} | {choice: choice for choice in event.new.choices}
                widget = pmui.Select(label=widget.label, options=options, **LAYOUT)
            name = event.new.setting
            widget.param.watch(lambda event: change(**{name: read_control(widget)}), "value")
        slot.objects = [] if widget is None else [widget]

    runner.param.watch(ask, "unclear")
    return slot
