"""Make maps pan and zoom together."""

from collections.abc import Callable
from typing import Any
from weakref import WeakSet

from bokeh.events import RangesUpdate, Reset
from bokeh.models import CustomJS, Range1d

from stormlift.components.compat.scripts import KEEP_ASPECT
from stormlift.components.plots.basemap import ASPECT, Basemap, basemap
from stormlift.components.plots.maps import FOLLOWS_ZOOM, sharpen
from stormlift.components.widgets.live_plot import Hook, LivePlot
from stormlift.engine.core.geometry import Geometry


class LinkedMaps:
    def __init__(self, on_tap: Callable[[float, float], None]) -> None:
        self._on_tap = on_tap
        self._base: Basemap | None = None
        self._figures: WeakSet[Any] = WeakSet()
        self._frames: dict[object, tuple[Range1d, ...]] = {}
        self._ranges: tuple[Range1d, ...] = ()

    def frame(self, geometry: Geometry) -> None:
        """Frame the maps on these sites. One site alone is never mapped."""
        if len(geometry) > 1:
            self.use(basemap(geometry))

    def use(self, base: Basemap) -> None:
        # A map is kept, with its ranges, for as long as its frame stays the same.
        frame = base.x_limits, base.y_limits
        if frame not in self._frames:
            self._frames[frame] = tuple(Range1d(*limits) for limits in frame)
        self._base, self._ranges = base, self._frames[frame]

    def plot(self, name: str, *hooks: Hook) -> LivePlot:
        """Add a map. One with hooks of its own, as the player's have, is not sharpened on zoom."""
        return LivePlot(name, self._link, *(hooks or [self._follow]), on_tap=self._on_tap)

    def _follow(self, figure: Any) -> None:
        figure.tags = [FOLLOWS_ZOOM]
        self._figures.add(figure)

    def _sharpen(self, event: Any) -> None:
        for figure in list(self._figures):
            sharpen(figure)

    def _link(self, figure: Any) -> None:
        figure.x_range, figure.y_range = self._ranges
        keep_shape = CustomJS(args={"aspect": ASPECT}, code=KEEP_ASPECT)
        figure.js_on_change("inner_width", keep_shape)
        if self._base and self._base.is_pooled:
            for event in (RangesUpdate, Reset):
                figure.on_event(event, self._sharpen)
