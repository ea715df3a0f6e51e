import numpy as np
import pandas as pd
import pytest

from stormlift.engine import Analysis, Study, flood, match, open_record
from stormlift.engine.floods.sensitivity import sensitivity

from records import grid_array, rain


@pytest.fixture(params=["moselle", "synthetic"])
def job(request, tmp_path):
    """Give a record's file, a catchment, and the river's discharge."""
    if request.param == "moselle":
        real, shared = map(request.getfixturevalue, ("real", "shared"))
        discharge = shared / "validation" / "rivers" / "moselle_daily_discharge_m3s.csv"
        return real("moselle_daily"), real("moselle_catchment"), discharge
    array = grid_array(rain(6, (3000, 6, 7)))
    array.to_netcdf(tmp_path / "rain.nc")
    recent = array.mean(["lat", "lon"]).to_series().rolling(3).mean()
    (2 + 2 * recent).rename("discharge").to_csv(tmp_path / "river.csv")
    return (
        tmp_path / "rain.nc",
        "POLYGON ((3.1 44.1, 3.4 44.1, 3.4 44.4, 3.1 44.4, 3.1 44.1))",
        tmp_path / "river.csv",
    )


@pytest.mark.slow
def test_from_a_rivers_floods_to_a_functional_and_to_the_flood_curve(visit, job, tmp_path):
    path, catchment, discharge = job
    board, record, study = (
        visit(path, "--catchment", catchment),
        open_record(path),
        Study.of(catchment=catchment),
    )
    analysis = Analysis(record, study)
    board.shows("headline", analysis.headline())
    board.open_tab("Match", "threshold-kept")
    kept = sensitivity(analysis.pipeline, analysis.design).query("varied == 'radius'")["kept"]
    np.testing.assert_allclose(
        np.sort(board.column("radius-kept", 0, "value")), np.sort(100 * kept)
    )

    board.upload("river", discharge)
    result = match(record, discharge, study)
    board.shows("match-summary", result.summary)
    board.choose("match-season", "all year")
    board.draws(
        "skill", result.table.sort_index().query("season == 'all year'")["skill"], 0, "value"
    )
    board.tap("skill", 2, 0)
    board.shows("headline", "in 3 days over the catchment")
    board.shows("flood-caption", "The mean, catchment (mm) over 3 days, all year, catches")
    board.settles()
    floods = result.observed
    board.tap("flood-timeline", floods.steps[1], floods.flows[floods.steps[1]])
    board.shows("flood-caption", f"That of {record.time.label(floods.steps[1])} is")
    assert np.nanmax(board.column("flood-flow", 0, "y")) >= floods.flows[floods.steps[1]]

    board.open_tab("Floods", "flood-curve")
    board.press("Make a rated set")
    rated = study.replace(duration="3d", durations="1d,2d,3d,5d,10d", return_period="1+")
    scenarios = Analysis(record, rated).scenarios()
    screened = flood(scenarios, record=record, floods=discharge, joint="1d,10d")
    board.shows("flood-summary", screened.summary)
    board.shows("flood-warnings", "no substitute")
    np.testing.assert_allclose(
        board.csv("flood-table")["Screening peak (m³/s)"], screened.curve["peak"]
    )
    board.draws("flood-curve", screened.observed["peak"], 2, "y")
    board.draws("hydrographs", screened.hydrographs(screened.leading_storms[:1])[0], 1, "y")
    never_is_blank = screened.joint["both"].replace(np.inf, np.nan)
    np.testing.assert_allclose(board.csv("joint-table")["Both (years)"], never_is_blank)

    runs = pd.DataFrame({"file": screened.table["file"], "peak": 2 * screened.table["peak"]})
    runs[1:].to_csv(tmp_path / "short.csv", index=False)
    board.upload("runs", tmp_path / "short.csv")
    board.shows("problem", "missing: scenario_000")
    runs.to_csv(tmp_path / "runs.csv", index=False)
    board.upload("runs", tmp_path / "runs.csv")
    board.shows("flood-summary", "By your model")
    np.testing.assert_allclose(board.csv("flood-table")["Peak"], 2 * screened.curve["peak"])

    board.press("Make a design matrix")
    board.shows("flood-summary", "the critical duration")
