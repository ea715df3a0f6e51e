"""Lay out each lesson's plots. They are views of the Storms page, and the main one is framed."""

from typing import Any

import panel as pn

from stormlift.components.plots import style
from stormlift.components.storms.state import StormsState
from stormlift.components.storms.tabs.cell_view import CellView
from stormlift.components.storms.tabs.design_views import FrequencyView, TrendView
from stormlift.components.storms.tabs.diagnostic_views import (
    ChiMap,
    ChiView,
    StabilityView,
    TailIndexView,
)
from stormlift.components.storms.tabs.episode_views import EpisodeTable
from stormlift.components.storms.tabs.match_views import MatchView
from stormlift.components.storms.tabs.model_views import FitView, ParameterView
from stormlift.components.storms.tabs.realism_views import Gallery, RealismView
from stormlift.components.storms.tabs.storm_views import StormTotals
from stormlift.components.widgets.layout import column, row
from stormlift.components.widgets.linked_maps import LinkedMaps
from stormlift.components.widgets.tabs import Tab
from stormlift.engine.synthetic.river import SYNTHETIC_RIVER


def _framed(*parts: Any) -> pn.Column:
    frame = {"border": f"2px solid {style.SERIES[4]}", "border-radius": "6px"}
    return column(*parts, styles=frame, css_classes=["pointed-at"], margin=2)


def margins(state: StormsState, maps: LinkedMaps) -> Tab:
    cell, totals = CellView(state), StormTotals(state, maps)
    return [cell, totals], [_framed(cell.levels), cell.caption, row(totals.plots[0], cell.fit)]


def functional(state: StormsState, maps: LinkedMaps) -> Tab:
    table, totals = EpisodeTable(state), StormTotals(state, maps)
    return [table, totals], [_framed(table), totals]


def threshold(state: StormsState, maps: LinkedMaps) -> Tab:
    tail, stability = TailIndexView(state), StabilityView(state, "qq", "sd_root")
    return [tail, stability], [_framed(tail.hill), row(*stability.plots.values())]


def chi(state: StormsState, maps: LinkedMaps) -> Tab:
    curves, around = ChiView(state), ChiMap(state, maps)
    return [curves, around], [_framed(curves.space, curves.status), row(around, curves.time)]


def frequency(state: StormsState, maps: LinkedMaps) -> Tab:
    view = FrequencyView(state)
    view.dimmed = [view.curve.box]
    return [view], [view.status, _framed(view.curve), view.table]


def overshoot(state: StormsState, maps: LinkedMaps) -> Tab:
    (views, rows), cell = frequency(state, maps), CellView(state)
    return [*views, cell], [*rows, cell.levels, cell.caption]


def failure(state: StormsState, maps: LinkedMaps) -> Tab:
    (views, rows), curves = frequency(state, maps), ChiView(state)
    return [*views, curves], [*rows, curves.space]


def sampling(state: StormsState, maps: LinkedMaps) -> Tab:
    realism = RealismView(state)
    gallery = Gallery(state, maps, rows=1, kinds=("lifted", "new", "origins"))
    return [gallery, realism], [_framed(realism.summary, realism.status), gallery]


def climate(state: StormsState, maps: LinkedMaps) -> Tab:
    (views, rows), trend = frequency(state, maps), TrendView(state)
    return [*views, trend], [*rows, trend]


def match(state: StormsState, maps: LinkedMaps) -> Tab:
    view = MatchView(state, SYNTHETIC_RIVER)
    view.dimmed = [view.skill]
    return [view], [view.status, _framed(view.skill), view.summary, view.warnings, view.timeline]


def model(state: StormsState, maps: LinkedMaps) -> Tab:
    fit, table = FitView(state), ParameterView(state)
    return [fit, table], [fit.extremograms, fit.status, _framed(table)]
