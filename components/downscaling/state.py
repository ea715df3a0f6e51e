"""Hold what a visitor of the Downscaling page has chosen, and compute its result."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from stormlift.components.fields.state import FieldsState, Input
from stormlift.components.plots.basemap import Basemap, basemap
from stormlift.engine import StudyError
from stormlift.engine.core.ensemble import Ensemble
from stormlift.engine.downscaling.analysis import Downscaling, example, open_gauges
from stormlift.engine.downscaling.settings import DownscalingStudy
from stormlift.engine.io.inputs.rasters import open_raster


def _prepare_maps(result: Downscaling) -> tuple[Ensemble, Basemap]:
    """Do the maps' slow work in the background, so that drawing finds it cached."""
    return result.fields, basemap(result.nesting.fine)


class DownscalingState(FieldsState):
    kind = DownscalingStudy
    lists_variables = True
    roles: ClassVar = {
        "record": Input("Coarse record", "A grid of cell averages.", "Synthetic summer heat"),
        "covariates": Input(
            "Fine covariates", "Maps, such as elevation.", "None, or the example's"
        ),
        "gauges": Input("Gauges", "Optional: points that join the cells.", "None"),
    }

    def compute(self, inputs: Mapping[str, str], study: DownscalingStudy) -> Downscaling:
        if "record" not in inputs:
            result = Downscaling(*example(study.reading), study)
        else:
            record = self.open_record(inputs["record"], study)
            if "covariates" not in inputs:
                raise StudyError("Downscaling needs a fine grid. Choose one under ‹covariates›.")
            raster = open_raster(self.library.paths(inputs["covariates"])[0], study)
            paths = self.library.paths(inputs["gauges"], True) if "gauges" in inputs else None
            gauges = open_gauges(paths, record, study) if paths else None
            result = Downscaling(record, raster, study, gauges)
        if study.date is None:  # The page shows a day unless it is asked not to.
            result = result.on_largest_event()
        _prepare_maps(result)
        return result

    def show(self, result: Downscaling) -> None:
        same = self.result is not None and self.result.nesting.labels == result.nesting.labels
        site = self.site if same else int(result.fitted[len(result.fitted) // 2])
        self.param.update(result=result, site=site, draw=min(self.draw, result.study.count - 1))

    def base(self) -> Basemap:
        return basemap(self.result.nesting.fine)

    def select_place(self, lon: float, lat: float) -> None:
        nearest = self.result.nesting.fine.distances_from(lon, lat).argmin()
        self.tap_map(self.base().x[nearest], self.base().y[nearest])

    def tap_map(self, x: float, y: float) -> None:
        """Select the gauge there, or else the coarse cell."""
        if (fine := self.base().site_at(x, y)) is not None:
            nesting, base = self.result.nesting, self.base()
            away = np.hypot(base.x[nesting.points] - x, base.y[nesting.points] - y)
            near = len(away) and away.min() < np.ptp(base.x_limits) / 50
            self.site = int(len(nesting.coarse) + away.argmin() if near else nesting.cells[fine])
