"""What the views of the storms page share."""

import numpy as np

from stormlift.components.plots.basemap import Basemap, basemap
from stormlift.components.plots.maps import Scale, site_map
from stormlift.components.storms.state import StormsState
from stormlift.components.widgets.live_plot import LivePlot
from stormlift.components.widgets.view import PageView, SlowPageView
from stormlift.engine import Analysis
from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.quantity import Quantity


class View(PageView):
    follows: tuple[str, ...] = ("analysis",)
    state: StormsState

    @property
    def analysis(self) -> Analysis:
        analysis: Analysis = self.state.analysis
        return analysis

    @property
    def made(self) -> Analysis:
        made: Analysis = self.state.made
        return made

    @property
    def has_one_site(self) -> bool:
        return len(self.analysis.record.geometry) == 1

    @property
    def base(self) -> Basemap:
        return basemap(self.analysis.record.geometry)

    def worded(self, text: str) -> str:
        return self.analysis.record.quantity.worded(text)

    def draw_map(
        self, plot: LivePlot, values: Floats, title: str, scale: Scale, *outlines: Floats
    ) -> None:
        """With the catchment and region, and the selected cell or the corners being drawn."""
        if self.has_one_site:
            plot.clear()  # It may still show the last record.
            return
        base, state, study = self.base, self.state, self.analysis.full_study
        areas = filter(None, (study["catchment"], study["region"]))
        lines = [*outlines, *(line for area in areas for line in base.outline(area))]
        marked = (
            [np.array([base.x[state.cell], base.y[state.cell]])] if "cell" in self.follows else []
        )
        if state.sketch and "sketch" in self.follows:
            marked, lines = (
                list(np.array(state.sketch)),
                [np.array([*state.sketch, state.sketch[0]])],
            )
        arrays = (hash(own.tobytes()) for own in (values, *marked, *lines))
        if not plot.shows(base, title, scale, len(marked), *arrays):
            plot.update(site_map(base, values, title, scale, marked, lines))


class SlowView(View, SlowPageView):
    pass


def total_label(quantity: Quantity) -> str:
    return f"{'Storm total' if quantity.adds_up else 'Storm mean'} ({quantity.units})"


def peak_label(quantity: Quantity) -> str:
    return (
        f"Peak intensity ({quantity.units}/h)" if quantity.adds_up else f"Peak ({quantity.units})"
    )
