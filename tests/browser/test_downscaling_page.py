import numpy as np
import pytest
import xarray as xr

from stormlift.engine import open_record
from stormlift.engine.downscaling.analysis import Downscaling
from stormlift.engine.downscaling.settings import DownscalingStudy
from stormlift.engine.io.inputs.rasters import open_raster
from stormlift.engine.synthetic import mountains


@pytest.mark.every_python
def test_from_two_files_to_fine_fields_and_back_by_link(visit, tmp_path):
    mountains.coarse_heat().to_netcdf(tmp_path / "heat.nc")
    mountains.terrain().to_netcdf(tmp_path / "terrain.nc")
    settings = {"location": "elevation", "fit": "least-squares", "count": 5}
    query = "&".join(f"{name}={value}" for name, value in settings.items())
    board = visit(tmp_path / "heat.nc", tmp_path / "terrain.nc", query=f"?page=downscaling&{query}")
    board.shows("headline", "in 30 synthetic years")
    board.choose("record", "heat.nc")
    board.shows("problem", "Choose one under “Fine covariates”")
    board.choose("setting-fit", "Least squares")
    board.type("location", "elevation")
    board.choose("covariates", "terrain.nc")
    board.shows("headline", "in 30 years of tas")
    board.type("date", "2003-07-15")
    board.shows("meaning", "2003-07-15")

    study = DownscalingStudy.of(**settings, date="2003-07-15")
    downscaling = Downscaling(
        open_record(tmp_path / "heat.nc"), open_raster(tmp_path / "terrain.nc"), study
    )
    board.draws("mean", downscaling.nesting.fine.to_grid(downscaling.fields.mean))
    board.draws("fine-level", downscaling.nesting.fine.to_grid(downscaling.levels()))
    fields = xr.load_dataset(board.download("Download fields"), engine="netcdf4")
    np.testing.assert_allclose(fields["tas"], downscaling.to_xarray()["tas"], rtol=1e-6)

    board.page.reload()
    board.shows("meaning", "2003-07-15")
    board.tap(
        "coarse",
        *(downscaling.nesting.coarse.grid.x[0] / 1e3, downscaling.nesting.coarse.grid.y[0] / 1e3),
    )
    board.draws("cell-qq", downscaling.checks.quantiles(0).observed, 2, "y")
    board.type("place", f"{downscaling.nesting.coarse.lon[7]},{downscaling.nesting.coarse.lat[7]}")
    board.draws("cell-qq", downscaling.checks.quantiles(7).observed, 2, "y")
    board.open_tab("Fit", "reduction")
    board.part("parameters").get_by_text("1,000 in elevation").wait_for()
