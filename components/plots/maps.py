"""One map."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import holoviews as hv
import numpy as np
from bokeh.models import (
    BasicTicker,
    ColorBar,
    ColumnDataSource,
    CustomJS,
    FixedTicker,
    HoverTool,
    PanTool,
    WheelZoomTool,
)

from stormlift.components.plots import style
from stormlift.components.plots.basemap import Basemap, joined
from stormlift.engine.core.arrays import Floats

_VALUES = "values"
FOLLOWS_ZOOM = "follows zoom"
"""The tag of maps whose ranges are ours to read."""
_SHOWN: WeakKeyDictionary[Any, tuple[Basemap, Floats]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Scale:
    """A colour scale, which maps that are compared share."""

    label: str
    limits: tuple[float, float]
    colours: tuple[str, ...] = style.RAIN_COLOURS
    zero_is_dry: bool = False
    classes: tuple[str, ...] = ()
    """Names of the values 0, 1, ..., for a map of classes."""

    @classmethod
    def over(
        cls,
        label: str,
        *maps: Floats,
        colours: tuple[str, ...] = style.RAIN_COLOURS,
        dry: bool = False,
    ) -> "Scale":
        low, high = style.limits(*maps, margin=0)
        return cls(label, (1e-9, max(high, 0.1)) if dry else (low, high), colours, dry)


def site_map(
    base: Basemap,
    values: Floats,
    title: str,
    scale: Scale,
    marked: Sequence[Floats] = (),
    outlines: Sequence[Floats] = (),
    dots: Floats | None = None,
) -> Any:
    """`dots` are over (dot, x and y), or with a value too, which colours them."""
    on_grid = base.geometry.grid is not None
    clipping = {} if on_grid else {"NaN": style.MISSING}
    if scale.zero_is_dry:
        clipping["min"] = style.DRY
    colours = {"cmap": list(scale.colours), "clim": scale.limits}
    field = base.layer(values, clipping_colors=clipping, **colours)
    marks = [
        _outline(joined(outlines).astype(float).tobytes()),
        _rings(np.array(marked, float).tobytes()),
    ]
    if dots is not None:
        look: dict[str, Any] = {"size": 4, "color": style.FITTED}
        if dots.shape[1] > 2:
            look = {"size": 6, "color": "dot", **colours}
        points = hv.Points(dots, vdims=["dot"][: dots.shape[1] - 2])
        marks.insert(1, points.opts(line_color=style.FITTED, **look))

    def finish(plot: Any, element: Any) -> None:
        if plot.state not in _SHOWN:
            _equip(plot.state, plot.state.renderers[len(base.below)])
        _label_scale(plot.state, scale, on_grid)
        _SHOWN[plot.state] = base, values
        sharpen(plot.state)

    return hv.Overlay([*base.below, field, *base.above, *marks]).opts(
        title=title,
        xlabel=base.labels[0],
        ylabel=base.labels[1],
        xlim=base.x_limits,
        ylim=base.y_limits,
        xticks=4,
        yticks=4,
        bgcolor=style.SEA,
        frame_height=180,
        active_tools=["pan"],
        hooks=[finish],
    )


@lru_cache(maxsize=64)
def _outline(points: bytes) -> Any:
    """The same element as last time need not be painted again."""
    return hv.Curve(np.frombuffer(points).reshape(-1, 2)).opts(color=style.LIFTED, line_width=2)


@lru_cache(maxsize=64)
def _rings(points: bytes) -> Any:
    rings = hv.Points(np.frombuffer(points).reshape(-1, 2))
    return rings.opts(size=11, fill_alpha=0, line_color=style.SELECTED, line_width=2.5)


def value_source(figure: Any) -> ColumnDataSource:
    """Where a rendered map keeps its values."""
    source: ColumnDataSource = next(r for r in figure.renderers if r.name == _VALUES).data_source
    return source


def sharpen(figure: Any) -> None:
    """Draw a large grid again, for the part of it that is in view."""
    base, values = _SHOWN.get(figure, (None, None))
    if base is None or values is None or not base.is_pooled or FOLLOWS_ZOOM not in figure.tags:
        return
    x, y = figure.x_range, figure.y_range
    image, (left, bottom, right, top) = base.picture(values, (x.start, y.start, x.end, y.end))
    place = {"x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}
    value_source(figure).data.update(image=[image], **place)


def _equip(figure: Any, values: Any) -> None:
    """With a colour bar and tools, for the renderer of its values."""
    values.name, glyph = _VALUES, values.glyph
    mapper = getattr(glyph, "color_mapper", None) or glyph.fill_color["transform"]
    figure.add_layout(
        ColorBar(color_mapper=mapper, ticker=BasicTicker(desired_num_ticks=4)), "below"
    )
    # The plain wheel is left to scroll the page.
    zoom = WheelZoomTool(modifiers={"ctrl": True}, zoom_on_axis=False)
    figure.toolbar.update(
        tools=[HoverTool(renderers=[values]), PanTool(), zoom], active_scroll=zoom
    )
    figure.js_on_event("doubletap", CustomJS(code="cb_obj.origin.reset.emit()"))
    figure.left[0].major_label_orientation = "parallel"


def _label_scale(figure: Any, scale: Scale, on_grid: bool) -> None:
    bar, hover = figure.below[-1], figure.toolbar.tools[0]
    bar.title = scale.label
    if scale.classes and not bar.major_label_overrides:
        bar.ticker = FixedTicker(ticks=list(np.arange(len(scale.classes), dtype=float)))
        bar.major_label_overrides = dict(enumerate(scale.classes))
    # Tooltips are markup, but a unit of letters is safe in them.
    unit = re.sub(r"[^\w ()/°.-]", "", scale.label)
    hover.tooltips = f"{unit}: @{'image' if on_grid else 'value'}{{0,0.[000]}}"
