"""Paint a HoloViews overlay onto Bokeh models that are kept, so that the next one only sets data.

HoloViews' own renderer works out ranges and options anew for every layer and frame, which no
server can do for a room of visitors. This knows only the elements and options that we use,
and refuses any other. To add one, paint it here and compare it in tests/test_painting.py.
"""

from collections.abc import Hashable, Iterable, Set
from typing import Any

import holoviews as hv
import numpy as np
from bokeh import models

from stormlift.engine.core.arrays import Floats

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
_OVERLAY_OPTIONS = {
    *("title", "height", "frame_height", "bgcolor", "show_grid", "active_tools", "hooks"),
    *("xlabel", "ylabel", "xlim", "ylim", "xticks", "yticks", "logx", "logy"),
    *("legend_position", "legend_cols"),
}
# These mean the same to HoloViews as to any Bokeh glyph that has them.
_LOOKS = {"line_color", "line_alpha", "line_width", "line_dash", "fill_alpha", "size", "marker"}
# HoloViews gives these elements such looks unless an option names them.
_DEFAULTS: dict[type, Any] = {hv.Curve: {"line_width": 2}, hv.Polygons: {"line_color": "black"}}
_COLOUR_MAP_OPTIONS = {"cmap", "clim", "clipping_colors"}
_PLAIN_NUMBERS = "return tick.toLocaleString('en', {maximumSignificantDigits: 3})"


class Painting:
    """`state` is the Bokeh plot. As in HoloViews, a figure's hooks get this and the figure."""

    def __init__(self, figure: Any) -> None:
        options, self._structure = _options(figure), _structure(figure)
        _refuse_unknown("options of an overlay", options, _OVERLAY_OPTIONS)
        _refuse_unknown("tools", options.get("active_tools", ()), {"pan"})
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
        """Say whether `paint` can show this figure, or it needs a new painting."""
        return _structure(figure) == self._structure

    def paint(self, figure: Any) -> None:
        """Show a figure that fits, by setting only its data, ranges and labels."""
        options = _options(figure)
        for layer, element in zip(self._layers, figure, strict=True):
            layer.paint(element)
        for axis in self._axes.values():
            axis.paint(options)
        self.state.title.text = options["title"]
        for hook in options.get("hooks", ()):
            hook(self, figure)

    def _grids(self, options: dict[str, Any]) -> list[Any]:
        axes = self._axes.values() if options.get("show_grid") else ()
        return [models.Grid(dimension=index, axis=axis.axis) for index, axis in enumerate(axes)]

    def _legends(self, options: dict[str, Any]) -> list[Any]:
        items = [
            models.LegendItem(label={"value": layer.label}, renderers=[layer.renderer])
            for layer in self._layers
            if layer.label
        ]
        place = {"location": options.get("legend_position"), "ncols": options.get("legend_cols", 1)}
        return [models.Legend(items=items, click_policy="hide", **place)] if items else []


class _Layer:
    """A layer keeps the Bokeh renderer that shows one element of the overlay."""

    def __init__(self, element: Any) -> None:
        _refuse_unknown("elements", [type(element)], _COLUMNS.keys())
        kind, columns = _COLUMNS[type(element)]
        options, self.label, self._element = _options(element), element.label, None
        self._mapper = models.LinearColorMapper(["white"]) if "cmap" in options else None
        look = {name: name for name in columns} | self._look(element, kind, options)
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
            options = _options(element)
            beyond, (low, high) = options.get("clipping_colors", {}), options["clim"]
            _refuse_unknown("clipping colours", beyond, {"min", "NaN"})
            self._mapper.update(
                palette=options["cmap"],
                low=float(low),
                high=float(high),
                low_color=beyond.get("min"),
                nan_color=beyond.get("NaN", (0, 0, 0, 0)),
            )

    def _look(self, element: Any, kind: Any, options: dict[str, Any]) -> dict[str, Any]:
        """Translate an element's options into the properties of its kind of glyph."""
        properties = kind.properties()
        known = _LOOKS.intersection(properties) | (_COLOUR_MAP_OPTIONS if self._mapper else set())
        if kind is not models.Image:
            known |= {"color", "alpha"}
        _refuse_unknown(f"options of {type(element).__name__}", options, known)
        if kind is models.Image:
            return {"color_mapper": self._mapper}
        if self._mapper:
            options["color"] = {"field": options["color"], "transform": self._mapper}
        # `color` and `alpha` stand for both the line's and the fill's, where the glyph has them.
        shared = {
            f"{part}_{name}": options[name]
            for name in ("color", "alpha")
            for part in ("line", "fill")
            if name in options
        }
        look = shared | _DEFAULTS.get(type(element), {}) | options
        return {name: value for name, value in look.items() if name in properties}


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
            labels = {float(tick): label for tick, label in options[f"{self._name}ticks"]}
            self.axis.ticker.ticks, self.axis.major_label_overrides = list(labels), labels


def image_columns(pixels: Floats, bounds: Iterable[float]) -> dict[str, Any]:
    """Give the data of Bokeh's image glyph. `bounds` are left, bottom, right and top."""
    left, bottom, right, top = map(float, bounds)
    place = {"x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}
    return {"image": [pixels], **place}


def _refuse_unknown(what: str, given: Iterable[Any], known: Set[Any]) -> None:
    if unknown := [name for name in given if name not in known]:
        raise ValueError(f"Painting does not know these {what}: {unknown}.")


def _options(drawable: Any) -> dict[str, Any]:
    return dict(drawable.opts.get(defaults=False).kwargs)


def _pans(options: dict[str, Any]) -> bool:
    """Say whether the visitor can pan. If so, painting must leave the ranges alone."""
    return "pan" in options.get("active_tools", ())


def _structure(figure: Any) -> Hashable:
    """Describe all that `paint` does not set. An option that it sets counts only by its name."""
    options = _options(figure)
    painted = {"title", "hooks", "xlabel", "ylabel", *_COLOUR_MAP_OPTIONS}
    painted |= {name for name in ("xticks", "yticks") if isinstance(options.get(name), list)}
    if not _pans(options):
        painted |= {"xlim", "ylim"}

    def fixed(options: dict[str, Any]) -> dict[str, Any]:
        return {name: None if name in painted else value for name, value in options.items()}

    layers = [(type(element), element.label, fixed(_options(element))) for element in figure]
    return repr((fixed(options), layers))


def _data(element: Any) -> dict[str, Any]:
    if type(element) is hv.Image:
        pixels = np.ascontiguousarray(element.dimension_values(2, flat=False))
        return image_columns(pixels, element.bounds.lbrt())
    if type(element) is hv.Histogram:
        edges = np.asarray(element.edges, dtype=float)
        return {"left": edges[:-1], "right": edges[1:], "top": element.dimension_values(1)}
    columns = _COLUMNS[type(element)][1]
    names = [*columns, *element.dimensions(label=True)[len(columns) :]]
    values = (np.asarray(element.dimension_values(index), float) for index in range(len(names)))
    return dict(zip(names, values, strict=True))


def _round_log_ticks(low: float, high: float) -> list[float]:
    """Put ticks at round multiples of the powers of ten, as many as there is room for."""
    decades = np.log10(high / low)
    steps = [1] if decades > 2.2 else [1, 2, 5] if decades > 0.7 else [1, 1.5, 2, 3, 5, 7]
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
    ticks: list[float] = np.outer(powers[:: 1 + int(decades // 6)], steps).ravel().tolist()
    return ticks
