"""Our painter against HoloViews' own renderer."""

import holoviews as hv
import numpy as np
import pytest
from bokeh.models import FixedTicker

from stormlift.components.plots import style
from stormlift.components.plots.basemap import basemap
from stormlift.components.plots.maps import Scale, site_map, value_source
from stormlift.components.plots.painting import Painting
from stormlift.engine.synthetic.example import region


def chart(seed, label="Fitted", **options):
    x, y, z = np.sort(np.random.default_rng(seed).random((3, 5 + seed))) + 1
    layers = [
        hv.Curve((x, y), label=label).opts(color="red", line_dash="dashed"),
        hv.Scatter((x, z)).opts(color="blue", size=5, alpha=0.5, line_alpha=0),
        hv.Segments((x, y, z, x)).opts(color="green"),
        hv.Rectangles((x, y, x + 1, y + z)).opts(color="grey", line_color="white"),
        hv.Histogram((x, y[1:])).opts(color="orange", line_color="white"),
    ]
    limits = {"xlim": style.limits(x), "ylim": style.limits(y, z)}
    return style.chart(layers, f"Chart {seed}", f"x{seed}", "y", **limits | options)


def test_a_chart_painted_over_another_is_the_one_that_holoviews_draws():
    painting, figure = Painting(chart(1)), chart(2)
    assert painting.fits(figure)
    painting.paint(figure)
    ours, theirs = painting.state, hv.render(figure)
    for own, other in zip(ours.renderers, theirs.renderers, strict=True):
        assert type(own.glyph) is type(other.glyph)
        for name, values in own.data_source.data.items():
            np.testing.assert_allclose(values, other.data_source.data[getattr(other.glyph, name)])
        for name in {"line_color", "line_alpha", "line_width", "fill_color", "fill_alpha"}:
            found = [getattr(each.glyph, name, None) for each in (own, other)]
            plain = [getattr(each, "value", each) for each in found]
            assert plain[0] == (plain[1]["value"] if isinstance(plain[1], dict) else plain[1])
    for read in (
        lambda plot: (plot.x_range.start, plot.x_range.end, plot.y_range.start, plot.y_range.end),
        lambda plot: (plot.title.text, plot.xaxis[0].axis_label, plot.yaxis[0].axis_label),
        lambda plot: [item.label["value"] for item in plot.legend[0].items],
    ):
        assert read(ours) == read(theirs)


@pytest.mark.parametrize("change", [{"label": "Other"}, {"logx": True}, {"xticks": [(1, "a")]}])
def test_other_layers_or_axes_need_a_new_painting(change):
    assert not Painting(chart(1)).fits(chart(1, **change))


def test_ticks_follow_the_figure():
    painting = Painting(chart(1, logx=True, xlim=(1, 20), yticks=[(1, "a")]))
    painting.paint(chart(1, logx=True, xlim=(1, 5000), yticks=[(2, "b")]))
    x, y = painting.state.xaxis[0], painting.state.yaxis[0]
    assert isinstance(x.ticker, FixedTicker) and x.ticker.ticks[:4] == [1, 10, 100, 1000]
    assert y.ticker.ticks == [2] and y.major_label_overrides == {2: "b"}


def test_a_map_follows_its_values_and_scale_but_keeps_its_zoom():
    base = basemap(region(5, 4, 10))
    values = np.arange(len(base.geometry), dtype=float)
    painting = Painting(site_map(base, values, "Before", Scale.over("a", values)))
    plot = painting.state
    plot.x_range.start = zoomed = plot.x_range.start + 1
    painting.paint(site_map(base, 2 * values, "After", Scale.over("b", 2 * values, dry=True)))
    np.testing.assert_array_equal(
        value_source(plot).data["image"][0], base.geometry.to_grid(2 * values)
    )
    bar = plot.below[-1]
    assert (bar.title, bar.color_mapper.high, bar.color_mapper.low_color) == (
        "b",
        2 * values[-1],
        style.DRY,
    )
    assert plot.x_range.start == zoomed
