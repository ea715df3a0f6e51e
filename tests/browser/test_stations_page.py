import numpy as np
import pytest
import xarray as xr

from stormlift.components.plots.basemap import basemap
from stormlift.engine.maxima.analysis import Stations
from stormlift.engine.maxima.reading import open_maxima
from stormlift.engine.maxima.settings import StationsStudy

from records import write_maxima


@pytest.mark.every_python
def test_choosing_a_year_and_withholding_a_gauge(visit, tmp_path):
    (tmp_path / "data").mkdir()
    paths = write_maxima(tmp_path / "data", 7)
    board = visit(tmp_path / "data", query="?page=stations&count=8")
    board.shows("headline", "30 gauges, 50 synthetic years")
    board.choose("record", "maxima_mm.csv")
    board.shows("headline", "7 gauges, 50 years")
    board.choose("year", "1990")
    board.shows("headline", "In 1990")
    study = StationsStudy.of(year=1990, count=8, withhold="G03")
    stations = Stations(open_maxima(paths, study), None, study)
    gauges, grid = stations.maxima.geometry, stations.network.targets.geometry
    board.tap("mean", *np.transpose(basemap(grid).project(gauges.lon, gauges.lat))[2])
    board.shows("prediction-reading", f"It had {stations.observed[2]:g}")
    board.draws("mean", stations.fields.mean[7:])
    board.press("Next field")
    board.draws("field", stations.fields.values[1, 7:])
    fields = xr.load_dataset(board.download("Download fields"), engine="netcdf4")
    np.testing.assert_allclose(fields["maximum"], stations.to_xarray()["maximum"], rtol=1e-5)
    board.open_tab("Fit", "madogram")
    board.part("trials").get_by_text("extremal-t").wait_for()
    board.page.get_by_role("tab", name="Scores").click()
    board.part("scores").get_by_text("Kriging").wait_for()
    np.testing.assert_allclose(board.csv("scores")["CRPS"], stations.scores()["crps"], rtol=1e-4)
