"""Design depths, and what stands beside them."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from stormlift.components.plots import design as plots
from stormlift.components.plots.maps import Scale
from stormlift.components.plots.tables import duration_rows, titled
from stormlift.components.storms.state import StormsState
from stormlift.components.storms.view import SlowView
from stormlift.components.widgets.layout import column, row
from stormlift.components.widgets.linked_maps import LinkedMaps
from stormlift.components.widgets.live_plot import LivePlot
from stormlift.components.widgets.table import Table
from stormlift.components.widgets.text import Text
from stormlift.components.widgets.view import Explained
from stormlift.engine.analysis.design import RETURN_PERIODS
from stormlift.engine.core import wording
from stormlift.engine.diagnostics import readings


class FrequencyView(SlowView):
    follows = ("analysis", "revealed")

    def __init__(self, state: StormsState) -> None:
        super().__init__(state)
        self.curve, self.table = Explained("frequency"), Table("design-table", "Design depths")
        self._counts = Table("counts-table", "Storms above the fitted curve: observed and expected")
        self._verdict = Text("reading", name="counts-reading")
        body = row(self.curve, column(self.table, self._counts, self._verdict))
        self.layout, self.dimmed = column(self.status, body), [body]

    def work(self) -> Callable[[], Any]:
        return self.analysis.frequency_tables

    def draw_result(self, result: tuple[pd.DataFrame, pd.DataFrame]) -> None:
        analysis, design, (curves, table) = self.analysis, self.analysis.design, result
        areal, periods = design.lifted.functional, curves["return_period"].to_numpy()
        length = wording.duration(areal.steps * analysis.record.time.step_hours)
        truth = self.state.truth.depths(periods) if self.state.truth else None
        self.curve.update(
            plots.frequency(analysis, curves, truth), plots.frequency_reading(analysis)
        )
        self.table.title.update(self.worded(f"Design depths in {length} {areal.support.phrase}"))
        self.table.update(titled(table, analysis))
        self._counts.update(titled(design.counts, analysis))
        self._verdict.update(*map(self.worded, readings.counts(design.counts)))


class SensitivityView(SlowView):
    """The depth against the number of episodes, the duration and the area."""

    def __init__(self, state: StormsState) -> None:
        super().__init__(state)
        self.episodes = Explained("by-episodes")
        self._durations, self._areas = LivePlot("by-duration"), LivePlot("by-area")
        self._duration_table = Table("duration-table", "Depth by duration and return period")
        self._area_table = Table("area-table", "Depth by area")
        self._disputed = Text("reading", name="duration-reading")
        body = row(
            column(self._durations, self._duration_table, self._disputed),
            column(self._areas, self._area_table),
        )
        self.layout, self.dimmed = column(self.status, body), [body, self.episodes.box]

    def work(self) -> Callable[[], Any]:
        design, years = self.analysis.design, self.analysis.design_years
        return lambda: (
            design.by_episodes(years),
            design.duration_table(RETURN_PERIODS),
            design.area_table(years),
            readings.by_duration(design.disputed_durations(years), years),
        )

    def draw_result(self, result: tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame, str]) -> None:
        analysis, (episodes, durations, areas, disputed) = self.analysis, result
        units, years = analysis.record.quantity.units, wording.number(analysis.design_years)
        label = self.worded(f"{years}-year depth ({units})")
        figure = plots.by_episodes(episodes, len(analysis.design.lifted.episodes), label)
        self.episodes.update(figure, self.worded(readings.by_episodes(episodes, units)))
        self._durations.update(plots.by_duration(durations, self.worded(f"Depth ({units})")))
        self._duration_table.title.update(
            self.worded(f"Depth by duration and return period ({units})")
        )
        self._duration_table.update(duration_rows(durations))
        self._disputed.update(self.worded(disputed))
        on_grid = analysis.record.geometry.grid is not None
        area = "Area (km²)" if on_grid else "Gauges (count)"
        self._areas.update(
            plots.by_area(
                areas, self.worded("Depth and area, on discs around the middle"), area, label
            )
        )
        self._area_table.title.update(self.worded(f"The {years}-year depth by area"))
        self._area_table.update(
            titled(areas, analysis).rename(columns={"area_km2": area}), ["Reduction factor"]
        )


class LevelMaps(SlowView):
    follows = ("analysis", "cell", "sketch")

    def __init__(self, state: StormsState, maps: LinkedMaps) -> None:
        super().__init__(state)
        self.plots = [maps.plot(name) for name in ("common-level", "level")]
        self.caption = Text("reading", name="level-reading")

    def work(self) -> Callable[[], Any]:
        design = self.analysis.design
        return lambda: design.point_tails

    def draw_result(self, result: Any) -> None:
        analysis, years = self.analysis, self.analysis.design_years
        periods = (10.0 if years != 10 else 2.0, years)
        units, maps = analysis.record.quantity.units, [result.levels(own) for own in periods]
        scale = Scale.over(plots.depth_label(analysis), *maps)
        for plot, values, own in zip(self.plots, maps, periods, strict=True):
            self.draw_map(plot, values, f"{wording.number(own)}-year return level", scale)
        here = " and ".join(wording.number(values[self.state.cell]) for values in maps)
        self.caption.update(
            f"The maps come from each cell's own largest storms, by a GPD with one shape for all "
            f"({result.shape:.2f}). No single storm reaches these levels everywhere. "
            f"At the selected cell: {here} {units}."
        )
