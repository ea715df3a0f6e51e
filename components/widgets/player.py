"""Play a storm's steps in the browser, so that the server sends each frame once."""

from typing import Any

import panel as pn
from bokeh.models import ColumnDataSource, CustomJS, Slider, Toggle

from stormlift.assets import text_of
from stormlift.components.compat.markup import SMALL_SLIDER_TITLE
from stormlift.components.plots.maps import value_source
from stormlift.components.widgets.live_plot import Hook
from stormlift.engine.core.arrays import Floats


class Player(pn.viewable.Viewer):
    def __init__(self) -> None:
        super().__init__()
        self._frames = ColumnDataSource()
        self._sources: dict[str, ColumnDataSource] = {}
        self._slider = Slider(
            start=0,
            end=1,
            value=0,
            show_value=False,
            sizing_mode="stretch_width",
            name="step",
            stylesheets=[SMALL_SLIDER_TITLE],
        )
        self._show_step = CustomJS(code=text_of("show_step.js"))
        self._slider.js_on_change("value", self._show_step)
        self._button = Toggle(label="Play", width=70, align="end")
        play = CustomJS(args={"slider": self._slider}, code=text_of("play.js"))
        self._button.js_on_change("active", play)
        self._row = pn.Row(self._button, self._slider, sizing_mode="stretch_width", margin=(0, 10))

    def drives(self, name: str) -> Hook:
        """Make a hook for the map that shows the frames of this name."""

        def attach(figure: Any) -> None:
            self._sources[name] = value_source(figure)
            controls = {"slider": self._slider, "frames": self._frames}
            self._show_step.args = controls | {"sources": dict(self._sources)}

        return attach

    def load(self, labels: list[str], step: int, **frames: Floats) -> None:
        """Send each named map's frames, one for each label, and put the slider on `step`."""
        self._frames.data = {"label": labels} | {name: list(maps) for name, maps in frames.items()}
        self._slider.update(end=len(labels) - 1, value=step, title=labels[step])

    def __panel__(self) -> pn.Row:
        return self._row
