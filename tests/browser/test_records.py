"""From files as they come to an answer."""

import numpy as np
import pytest
import xarray as xr
from playwright.sync_api import expect

from stormlift.engine import Analysis, Study, open_record

from forms import gauge_frames
from records import gauge_array, grid_array, heat, rain


@pytest.mark.slow
def test_the_trentino_gauges_run_through_the_page(visit, real):
    path, stations = real("trentino_daily_pr"), real("trentino_stations")
    analysis = Analysis(open_record(path, stations=stations), Study())
    board = visit(path, stations)
    board.shows("headline", analysis.headline())
    board.draws("mean", analysis.ensemble.maps.total.mean, name="value")
    board.open_tab("Record", "record-mean")
    expect(board.part("facts")).to_contain_text("259 mm on 1978-10-04")
    board.draws("annual-maxima", analysis.record.read().groupby("time.year").max(...), 0, "y")
    for tab, figure in (("Episodes", "timeline"), ("Diagnostics", "hill"), ("Margins", "shape")):
        board.open_tab(tab, figure)
    board.draws("threshold", analysis.margins.threshold, name="value")


@pytest.mark.slow
def test_unclear_files_are_settled_in_the_page(visit, tmp_path):
    (folder := tmp_path / "records").mkdir()
    metres = (grid_array(rain(), freq="12h") / 1000).assign_attrs(units="undefined")
    warmth = grid_array(heat(shape=(1500, 7, 8)), freq="12h", units="degC")
    xr.Dataset({"a": metres, "b": warmth}).to_netcdf(folder / "both.nc")
    board = visit(folder)
    board.shows("problem", "not clear which variable")
    board.choose("question", "a")
    board.shows("problem", "As a mean annual total")
    board.choose("question", "m", exactly=True)
    board.shows("about", "a in mm, every 12 h")
    board.press("Crop, or sum steps")
    crops = {"box": "3,44,3.5,44.4", "dates": "2000-02/", "sum_to": "1d"}
    for name, text in crops.items():
        board.type(name, text)
    record = open_record(folder, variable="a", units="m", **crops)
    board.shows("headline", Analysis(record, Study()).headline())
    board.choose("setting-variable", "b")
    board.shows("headline", "degC")

    # Too short to analyse, and with names that would be a formula and markup.
    wide, stations = gauge_frames(gauge_array(rain(shape=(40, 2, 3)).reshape(40, -1)))
    wide.iloc[:, 0], names = 0, {"G00": "=1+1<img src=//elsewhere.invalid/a>"}
    wide.rename(columns=names).to_csv(tmp_path / "rain_mm.csv")
    stations.replace(names).to_csv(tmp_path / "places.csv", index=False)
    with (tmp_path / "huge.nc").open("wb") as sparse:
        sparse.truncate(500_000_001)
    board.upload("record", tmp_path / "huge.nc")
    board.shows("record-problem", "limit for this upload is 500 MB")
    board.upload("record", tmp_path / "rain_mm.csv")
    board.shows("problem", "does not say where")
    board.upload("asked-stations", tmp_path / "places.csv")
    board.shows("problem", "longer record")
    expect(board.part("suspects")).to_contain_text(names["G00"])
    board.shows("record-notes", "from the file's name")
    assert board.csv("suspects")["Gauge"][0].startswith("'=1+1")
    board.draws("record-present", np.full(6, 100), name="value")


@pytest.mark.slow
def test_a_large_grid_is_drawn_coarsely_with_its_peak_and_sharpens_on_zooming(visit, tmp_path):
    values = np.random.default_rng(0).random((2, 500, 640))
    values[0, 251, 333] = 41
    grid_array(values, spacing=0.01).to_netcdf(tmp_path / "wide.nc")
    board = visit(tmp_path / "wide.nc")
    peak, box = (
        values.mean(axis=0).max() * 365.25,
        "view.model.renderers.find((r) => r.name === 'values').data_source.data",
    )
    coarse = board.column("record-mean", "values", "image")
    assert len(coarse) <= 180 * 225 and coarse.max() == pytest.approx(peak, rel=1e-5)
    board.page.keyboard.down("Control")
    for _ in range(3):
        board.page.mouse.move(*board.pixel("record-mean", 6.33, 46.51))
        board.page.mouse.wheel(0, -240)
    board.page.keyboard.up("Control")
    for _ in range(100):
        if (degrees := board.ask("record-mean", f"{box}.dw[0] / {box}.image[0].shape[1]")) < 0.011:
            break
        board.page.wait_for_timeout(200)
    assert degrees == pytest.approx(0.01)
    assert board.column("record-mean", "values", "image").max() == pytest.approx(peak, rel=1e-5)
