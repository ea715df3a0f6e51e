"""Pin up to four studies of one record, and compare them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from stormlift.components.plots import comparison as plots
from stormlift.components.plots.maps import Scale
from stormlift.components.storms.state import PIN_LETTERS, StormsState
from stormlift.components.storms.view import SlowView, View, total_label
from stormlift.components.widgets.buttons import text_button
from stormlift.components.widgets.layout import column, row
from stormlift.components.widgets.linked_maps import LinkedMaps
from stormlift.components.widgets.live_plot import LivePlot
from stormlift.components.widgets.table import Table
from stormlift.components.widgets.text import Text
from stormlift.engine.storms import comparison

_HINT = "Pin this study, change a setting, and pin again: up to four. Another record clears them."


class Pins(View):
    follows = ("made", "pinned")

    def __init__(self, state: StormsState) -> None:
        super().__init__(state)
        self._pin = text_button("Pin this study", lambda event: state.pin(), variant="contained")
        self._texts = {
            letter: Text("note", name=f"pin-{letter}", align="center") for letter in PIN_LETTERS
        }
        self._rows = {
            letter: pn.Row(
                text_button(f"Unpin {letter}", lambda event, letter=letter: state.unpin(letter)),
                text,
                sizing_mode="stretch_width",
            )
            for letter, text in self._texts.items()
        }
        hint = Text("note", _HINT, align="center")
        top = pn.Row(self._pin, hint, sizing_mode="stretch_width", margin=4)
        self.layout = column(top, *self._rows.values())

    def draw(self) -> None:
        pinned = self.state.pinned
        is_pinned = any(other.study == self.analysis.study for other in pinned.values())
        unfinished = self.made is not self.analysis
        self._pin.disabled = is_pinned or unfinished or len(pinned) == len(PIN_LETTERS)
        for letter in PIN_LETTERS:
            self._rows[letter].visible = letter in pinned
            if letter in pinned:
                self._texts[letter].update(f"{letter}: {comparison.describe(pinned[letter])}")


class Comparison(SlowView):
    follows = ("pinned",)

    def __init__(self, state: StormsState, maps: LinkedMaps) -> None:
        super().__init__(state)
        self._shared = Table("shared-table", "Storms that the row shares with the column")
        self._ranks = Table(
            "ranking-table", "The largest storms, with their ranks in the other studies"
        )
        self._seasons, self._risks = LivePlot("seasons"), LivePlot("risks")
        self._maps = [maps.plot(f"pinned-mean-{index}") for index in range(len(PIN_LETTERS))]
        self._boxes = [column(plot) for plot in self._maps]
        tables = pn.Row(
            pn.Column(self._shared, width=330), self._ranks, sizing_mode="stretch_width"
        )
        self._map_row, self._risk_box = row(*self._boxes), column(self._risks)
        self._body = column(
            self._map_row, row(self._seasons, self._risk_box), tables, visible=False
        )
        self.layout, self.dimmed = column(self.status, self._body), [self._body]

    def work(self) -> Callable[[], Any]:
        return partial(_risks, self.state.pinned)

    def draw_result(self, result: dict[str, Any]) -> None:
        pinned, quantity = self.state.pinned, self.analysis.record.quantity
        self._body.visible = bool(pinned)
        if not pinned:
            return
        # Both are taken over the sites of a storm.
        self._map_row.visible = self._risk_box.visible = not self.has_one_site
        means = {letter: analysis.ensemble.maps.total.mean for letter, analysis in pinned.items()}
        scale = Scale.over(total_label(quantity), *means.values(), dry=quantity.zero_is_dry)
        for plot, (letter, mean) in zip(self._maps, means.items(), strict=False):
            self.draw_map(plot, mean, f"{letter}: mean of the scenarios", scale)
        for index, box in enumerate(self._boxes):
            box.styles = {"visibility": "visible" if index < len(pinned) else "hidden"}
        shares = {
            letter: comparison.monthly_shares(analysis) for letter, analysis in pinned.items()
        }
        self._seasons.update(plots.seasons(shares))
        label = f"Mean over the storm ({quantity.units}{'/h' if quantity.adds_up else ''})"
        self._risks.update(plots.risk_boxes(result, label))
        self._shared.update(comparison.shared_storms(pinned).reset_index())
        self._ranks.update(comparison.rankings(pinned).reset_index())


def _risks(pinned: comparison.Pinned) -> dict[str, Any]:
    return {letter: comparison.risk_measures(analysis) for letter, analysis in pinned.items()}
