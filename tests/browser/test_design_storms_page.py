import json
import zipfile

import numpy as np
import pandas as pd
import shapely

from stormlift.engine import Analysis, Study, open_record

from records import grid_array, rain

BASIN, WEST = shapely.box(3.12, 44.12, 3.48, 44.42), shapely.box(3.12, 44.12, 3.28, 44.42)


def test_from_one_storms_rarity_to_a_rated_set_and_a_design_matrix(visit, tmp_path):
    grid_array(rain(5, (20_000, 7, 8)), freq="3h").to_netcdf(tmp_path / "rain.nc")
    record = open_record(tmp_path / "rain.nc")
    board = visit(tmp_path / "rain.nc", "--catchment", BASIN.wkt, "--duration", "12h")
    study = Study.of(catchment=BASIN.wkt, duration="12h")
    table = Analysis(record, study).scenarios().table
    board.shows("meaning", "The patterns are scaled by")
    board.open_tab("Scenarios", "scenario-depths")
    board.press("Next scenario")
    board.shows("scenario-caption", "Scenario 1, from the storm ending")
    board.draws("scenario-depths", table.filter(regex=r"^depth_\d").loc[1], 5, "y")
    np.testing.assert_allclose(
        board.csv("scenario-table")["Years in 3 h"], table["return_period_3h"]
    )

    board.type("durations", "3h,12h")
    board.shows("meaning", "A design matrix of 20 scenarios")
    board.choose("setting-export-format", "CSV hyetographs")
    with zipfile.ZipFile(board.download("Download for the model")) as archive:
        assert len(pd.read_csv(archive.open("3h_100y_lift_10.csv"))) == 1

    board.type("return_period", "1+")
    board.shows("meaning", "1,000 scenarios")
    west = {"type": "Feature", "properties": {"name": "West"}, "geometry": WEST.__geo_interface__}
    (tmp_path / "parts.geojson").write_text(json.dumps(west))
    board.unfold("scenarios")
    board.upload("parts", tmp_path / "parts.geojson")
    board.shows("meaning", "the 14 design curves")
    rated = {
        "durations": "3h,12h",
        "return_period": "1+",
        "subcatchments": tmp_path / "parts.geojson",
    }
    rows = Analysis(record, study.replace(**rated)).generator.fit.fitted
    board.choose("set-place", "over West")
    rows = rows.query("place == 'over West' and duration_hours == 12")
    board.draws("set-curves", rows["design"], 0, "y")
    board.draws("set-curves", rows["level"], 1, "y")
