"""Paint a HoloViews overlay onto Bokeh models that are kept, so that the next one only sets data.

HoloViews' own renderer works out ranges and options anew for every layer and frame, which no
server can do for a room of visitors. This knows only the elements and options that we use.
"""

from collections.abc import Hashable
from typing import Any

import holoviews as hv
import numpy as np
from bokeh import models

_COLUMNS: dict[type, tuple[type, tuple[str, ...]]] = {
    hv.Area: (models.VArea, ("x", "y1", "y2")),
    hv.Curve: (models.Line, ("x", "y")),
    hv.Histogram: (models.Quad, ("left", "right", "top")),
    hv.Image: (models.Image, ("image", "x", "y", "dw", "dh")),
    hv.Points: (models.Scatter, ("x", "y")),
    hv.Polygons: (models.Patch, ("x", "y")),
    hv.Rectangles: (models.Quad, ("left", "bottom", "right", "top")),
    hv.Scatter: (models.Scatter, ("x", "y")),
    hv.Segments: (models.Segment, ("x0", "y0", "x1", "y1")),
}
_PLAIN_NUMBERS = "return tick.toLocaleString('en', {maximumSignificantDigits: 3})"


class Painting:
    """`state` is the Bokeh plot. As in HoloViews, a figure's hooks get this and the figure."""

    def __init__(self, figure: Any) -> None:
        options, self._structure = _options(figure, "plot"), _structure(figure)
        self._layers = list(map(_Layer, figure))
        self._axes = {name: _Axis(name, options) for name in "xy"}
        x, y = self._axes.values()
        self.state: Any = models.Plot(
            x_range=x.range,
            y_range=y.range,
            x_scale=x.scale,
            y_scale=y.scale,
            below=[x.axis],
            left=[y.axis],
            renderers=[layer.renderer for layer in self._layers],
            center=self._grids(options) + self._legends(options),
            height=options.get("height"),
            frame_height=options.get("frame_height"),
            background_fill_color=options.get("bgcolor", "white"),
            sizing_mode="stretch_width",
            toolbar_location=None,
        )
        self.paint(figure)

    def fits(self, figure: Any) -> bool:
        return _structure(figure) == self._structure

    def paint(self, figure: Any) -> None:
        """Of a figure that fits."""
        options = _options(figure, "plot")
        for layer, element in zip(self._layers, figure, strict=True):
            layer.paint(element)
        for axis in self._axes.values():
            axis.paint(options)
        self.state.title.text = options["title"]
        for hook in options.get("hooks", ()):
            hook(self, figure)

    def _grids(self, options: dict[str, Any]) -> list[Any]:
        axes = self._axes.values() if options.get("show_grid") else ()
        return [models.Grid(dimension=n, axis=own.axis) for n, own in enumerate(axes)]

    def _legends(self, options: dict[str, Any]) -> list[Any]:
        items = [
            models.LegendItem(label={"value": layer.label}, renderers=[layer.renderer])
            for layer in self._layers
            if layer.label
        ]
        place = {"location": options.get("legend_position"), "ncols": options.get("legend_cols", 1)}
        return [models.Legend(items=items, click_policy="hide", **place)] if items else []


class _Layer:
    def __init__(self, element: Any) -> None:
        kind, columns = _COLUMNS[type(element)]
        style, self.label, self._element = _options(element, "style"), element.label, None
        self._mapper = models.LinearColorMapper(["white"]) if "cmap" in style else None
        look = {name: name for name in columns} | self._look(element, kind, style)
        if type(element) is hv.Histogram:
            look["bottom"] = 0
        self._source = models.ColumnDataSource(syncable=False)
        self.renderer = models.GlyphRenderer(
            data_source=self._source,
            glyph=kind(**look),
            nonselection_glyph=None,
            selection_glyph=None,
            muted_glyph=None,
        )

    def paint(self, element: Any) -> None:
        if element is self._element:  # Such as the coast.
            return
        self._element = element
        self._source.data = _data(element)
        if self._mapper:
            options = _options(element, "plot")
            beyond, (low, high) = options.get("clipping_colors", {}), options["clim"]
            self._mapper.update(
                palette=_options(element, "style")["cmap"],
                low=float(low),
                high=float(high),
                low_color=beyond.get("min"),
                nan_color=beyond.get("NaN", (0, 0, 0, 0)),
            )

    def _look(self, element: Any, kind: Any, style: dict[str, Any]) -> dict[str, Any]:
        if kind is models.Image:
            return {"color_mapper": self._mapper}
        if self._mapper:
            style["color"] = {"field": style["color"], "transform": self._mapper}
        shared = {
            f"{part}_{name}": style[name]
            for name in ("color", "alpha")
            for part in ("line", "fill")
            if name in style
        }
        width = {"line_width": 2} if type(element) is hv.Curve else {}
        known = kind.properties()
        return {name: own for name, own in (width | shared | style).items() if name in known}


class _Axis:
    def __init__(self, name: str, options: dict[str, Any]) -> None:
        self._name, self._log = name, options.get(f"log{name}", False)
        self.range = models.Range1d(*map(float, options[f"{name}lim"]))
        self.scale = models.LogScale() if self._log else models.LinearScale()
        ticks = options.get(f"{name}ticks", 6)
        self._fixed = self._log or not isinstance(ticks, int)
        self.axis: Any = (models.LogAxis if self._log else models.LinearAxis)(
            ticker=models.FixedTicker()
            if self._fixed
            else models.BasicTicker(desired_num_ticks=ticks),
            formatter=models.CustomJSTickFormatter(code=_PLAIN_NUMBERS)
            if self._log
            else models.BasicTickFormatter(),
        )

    def paint(self, options: dict[str, Any]) -> None:
        self.axis.axis_label = options[f"{self._name}label"]
        low, high = map(float, options[f"{self._name}lim"])
        if not _pans(options):
            self.range.update(start=low, end=high)
        if self._log:
            self.axis.ticker.ticks = _round_log_ticks(low, high)
        elif self._fixed:
            labels = {float(at): label for at, label in options[f"{self._name}ticks"]}
            self.axis.ticker.ticks, self.axis.major_label_overrides = list(labels), labels


def _options(own: Any, group: str) -> dict[str, Any]:
    return dict(own.opts.get(group, defaults=False).kwargs)


def _pans(options: dict[str, Any]) -> bool:
    """Then the ranges are the visitor's."""
    return "pan" in options.get("active_tools", ())


def _structure(figure: Any) -> Hashable:
    """Whatever `paint` does not set."""
    options = _options(figure, "plot")
    changing = ("title", "hooks", "xlabel", "ylabel", *("xlim", "ylim") * (not _pans(options)))
    kept = {
        name: None if isinstance(value, list) else value
        for name, value in options.items()
        if name not in changing
    }
    layers = [(type(own), own.label, _options(own, "style") | {"cmap": None}) for own in figure]
    return repr((kept, layers))


def _data(element: Any) -> dict[str, Any]:
    if type(element) is hv.Image:
        left, bottom, right, top = map(float, element.bounds.lbrt())
        image = np.ascontiguousarray(element.dimension_values(2, flat=False))
        place = {"x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}
        return {"image": [image], **place}
    if type(element) is hv.Histogram:
        edges = np.asarray(element.edges, dtype=float)
        return {"left": edges[:-1], "right": edges[1:], "top": element.dimension_values(1)}
    columns = _COLUMNS[type(element)][1]
    names = [*columns, *element.dimensions(label=True)[len(columns) :]]
    return {name: np.asarray(element.dimension_values(n), float) for n, name in enumerate(names)}


def _round_log_ticks(low: float, high: float) -> list[float]:
    """At 1, 2 and 5 times the powers of ten, or at as many of those as there is room for."""
    decades = np.log10(high / low)
    steps = [1] if decades > 2.2 else [1, 2, 5] if decades > 0.7 else [1, 1.5, 2, 3, 5, 7]
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
    ticks: list[float] = np.outer(powers[:: 1 + int(decades // 6)], steps).ravel().tolist()
    return ticks
