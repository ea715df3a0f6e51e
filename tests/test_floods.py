"""The screening response, the floods of a user's model, and joint return periods."""

import json
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import shapely

from stormlift.engine import (
    Analysis,
    Study,
    StudyError,
    export_scenarios,
    flood,
    open_record,
    save_scenarios,
)
from stormlift.engine.floods.joint import Joint
from stormlift.engine.floods.response import Response
from stormlift.engine.study.flood_settings import ResponseSettings

import models
from records import rain

HOURS = pd.date_range("2000-01-01", periods=100_000, freq="h")
SEALED = {"area": 3.6, "response_time": "1min", "initial_loss": 0, "continuing_loss": 0}


@pytest.fixture(scope="module")
def gauge():
    values = rain(3, (len(HOURS), 3, 3))[:, 1, 1]
    wet_days = np.random.default_rng(0).random(len(HOURS) // 24 + 1) < 0.1
    return pd.Series(values * np.repeat(wet_days, 24)[: len(HOURS)], HOURS)


@pytest.fixture(scope="module")
def rated(gauge):
    return Analysis(
        open_record(gauge, units="mm"), Study.of(durations="1h,3h,12h", return_period="1+")
    )


def response(**settings):
    return Response.of(ResponseSettings.of(**settings), 1, settings.get("area"))


def test_a_curve_number_gives_the_textbook_runoff():
    # Table 2-1 of TR-55: five inches of rain at 80 give 2.89 inches.
    excess = response(curve_number=80, response_time="2h").excess(np.full((1, 10), 12.7))
    assert excess.sum() / 25.4 == pytest.approx(2.89, abs=0.005) and excess[0, 0] == pytest.approx(
        0
    )


def test_the_hydrograph_keeps_the_volume_and_peaks_after_the_response_time():
    losses = response(initial_loss=15, continuing_loss=2, response_time="10h", area=36, baseflow=1)
    np.testing.assert_allclose(losses.excess(np.array([[10.0, 10, 10, 1]])), [[0, 3, 8, 0]])
    flows = losses.flows(np.array([[27.0]]))[0] - 1
    assert flows.sum() * 3600 == pytest.approx(0.010 * 36e6) and flows.argmax() in (9, 10)


def test_a_sealed_catchments_floods_are_its_design_intensities(rated):
    curve = flood(rated.scenarios(), **SEALED).curve
    np.testing.assert_allclose(
        curve["peak"], rated.idf("1h", curve["return_period"])["level"], 0.04
    )
    design = rated.frequency(curve["return_period"].to_numpy())
    for limit in ("lower", "upper"):
        np.testing.assert_allclose(
            curve[limit] / curve["peak"], design[limit] / design["level"], 1e-4
        )


def test_the_storms_that_make_the_flood_have_its_rate_and_its_duration(rated):
    for hours, rarest in (("1min", 1), ("8h", 12)):
        result = flood(rated.scenarios(), **SEALED | {"response_time": hours})
        rates = result.table["annual_rate"][result.makers.index]
        assert rates.sum() == pytest.approx(0.01, rel=0.1) and "Screening" in result.summary
        assert result.makers.groupby("rarest_duration_hours")["share"].sum().idxmax() == rarest


def test_the_fit_recovers_a_known_response(gauge, rated):
    truth = response(
        response_time="4h", initial_loss=0, continuing_loss=2, runoff_share=0.6, area=50, baseflow=3
    )
    flows = pd.Series(truth.flows(gauge.to_numpy()[None])[0, : len(HOURS)], HOURS, name="discharge")
    result = flood(rated.scenarios(), record=rated.record, floods=flows, area=50, initial_loss=0)
    fitted = result.response
    assert (fitted.hours, fitted.baseflow, fitted.runoff_share) == pytest.approx(
        (4, 3, 0.6), rel=0.15
    )
    assert fitted.continuing_loss == pytest.approx(2, abs=1)
    assert result.observed["peak"][0] == pytest.approx(flows.max())
    np.testing.assert_allclose(
        result.curve["peak"],
        flood(
            rated.scenarios(),
            response_time="4h",
            initial_loss=0,
            continuing_loss=2,
            runoff_share=0.6,
            area=50,
            baseflow=3,
        ).curve["peak"],
        rtol=0.08,
    )


def test_the_critical_duration_grows_with_the_response_time(rated):
    study = Study.of(durations="1h,3h,12h", return_period="10,100")
    matrix = Analysis(rated.record, study).scenarios()
    quick, slow = (flood(matrix, **SEALED | {"response_time": time}) for time in ("1min", "12h"))
    assert quick.critical["duration_hours"].tolist() == [1, 1] and quick.curve is None
    assert slow.critical["duration_hours"].tolist() == [12, 12]
    peaks = slow.table.query("duration_hours == 12 and return_period == 100").set_index("file")[
        "peak"
    ]
    assert slow.critical["peak"][1] == pytest.approx(peaks.mean())
    assert slow.critical["file"][1] == peaks[peaks > peaks.mean()].idxmin()
    assert "longest duration is critical" in " ".join(slow.warnings)


def test_members_go_through_swmm_and_come_back_as_a_curve(rated, run, tmp_path):
    save_scenarios(rated.scenarios(), tmp_path / "storms.nc")
    assert (
        run("export", tmp_path / "storms.nc", "--format", "swmm", "--members", 15, "-o", tmp_path)[
            0
        ]
        == 0
    )
    manifest = pd.read_csv(tmp_path / "manifest.csv")
    peaks = [
        models.swmm_peak(tmp_path, file, datetime(2000, 1, 1), 26) for file in manifest["file"]
    ]
    runs = pd.DataFrame(
        {"file": manifest["file"], "Peak (m3/s)": peaks, "damage": 1000 * np.array(peaks)}
    )
    runs[::-1].to_csv(tmp_path / "peaks.csv", index=False)
    code, printed, _ = run(
        "flood", tmp_path / "storms.nc", "--peaks", tmp_path / "peaks.csv", "--json"
    )
    result = json.loads(printed)
    curve = pd.DataFrame(result["curve"])
    # One sealed hectare passes on its hour's rain.
    intensity = rated.idf("1h", curve["return_period"])["level"]
    np.testing.assert_allclose(curve["peak"], intensity / 360, rtol=0.15)
    assert (
        code == 0 and len(curve) == 8 and (result["units"], result["screening"]) == ("m3/s", False)
    )
    assert result["expected_annual_damage"] == pytest.approx(
        runs["damage"] @ manifest["annual_rate"]
    )
    assert (
        "By your model"
        in run("flood", tmp_path / "storms.nc", "--peaks", tmp_path / "peaks.csv")[1]
    )


@pytest.mark.parametrize("members", [12, None])
def test_a_missing_repeated_or_unknown_run_is_named(rated, members, tmp_path):
    scenarios = rated.scenarios()
    files = [f"scenario_{number:03}.csv" for number in range(1000)]
    if members:
        files = (
            export_scenarios(scenarios, tmp_path, format="csv", members=members)
            .manifest["file"]
            .tolist()
        )
    runs = pd.DataFrame({"file": files, "damage": 1.0})
    total = scenarios.table["annual_rate"].sum()
    assert flood(scenarios, peaks=runs).expected_annual_damage == pytest.approx(total)
    stem = files[3].removesuffix(".csv")
    faulty = {
        f"missing: {stem}": runs.drop(index=3),
        f"repeated: {files[3]}": pd.concat([runs, runs[3:4]]),
        "unknown: test_run": pd.concat([runs, pd.DataFrame({"file": ["test_run"], "damage": 2.0})]),
        f"without a value: {files[3]}": runs.assign(damage=runs["damage"].mask(runs.index == 3)),
        f"no value is: {files[3]}": runs.assign(damage=runs["damage"].mask(runs.index == 3, -999)),
    }
    for named, table in faulty.items():
        with pytest.raises(StudyError, match=f"{named}\\."):
            flood(scenarios, peaks=table)


def test_joint_return_periods_of_depths_that_always_or_never_come_together():
    edges = np.geomspace(0.5, 1e5, 601)
    depths, rates, none = np.log(4 * edges[1:]), -np.diff(1 / edges), np.zeros(600)
    years = np.array([10.0, 100])
    always = Joint(("a", "b"), depths, 2 * depths, rates).table(years)
    for name in ("both", "either"):
        np.testing.assert_allclose(always[name], years, rtol=0.03)
    np.testing.assert_allclose(always["second_given_first"], 1)
    never = Joint(
        ("a", "b"), np.append(depths, none), np.append(none, depths), np.tile(rates, 2)
    ).table(years)
    np.testing.assert_allclose(never["either"], years / 2, rtol=0.03)
    assert np.isinf(never[["both", "second_given_first"]]).all(axis=None)


def test_the_command_screens_the_moselle_and_two_of_its_parts(real, shared, run, tmp_path):
    parts = {"South": shapely.box(6, 48, 7, 48.5), "North": shapely.box(6, 48.9, 6.6, 49.4)}
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": part.__geo_interface__}
        for name, part in parts.items()
    ]
    (tmp_path / "parts.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    words = [
        "--catchment",
        real("moselle_catchment"),
        "--subcatchments",
        tmp_path / "parts.geojson",
    ]
    words += ["--durations", "1d,3d,10d", "--return-period", "1+", "-o", tmp_path / "storms.nc"]
    assert run("simulate", real("moselle_daily"), *words)[0] == 0
    discharge = shared / "validation" / "rivers" / "moselle_daily_discharge_m3s.csv"
    words = ["flood", tmp_path / "storms.nc", "--floods", discharge, "--joint", "South:3d,North:3d"]
    result = json.loads(run(*words, "--json")[1])
    curve, joint = (
        pd.DataFrame(result[name]).set_index("return_period") for name in ("curve", "joint")
    )
    assert curve["lower"][10] < result["observed"][0]["peak"] == 1600 < curve["upper"][10]
    assert 50 <= joint["either"][100] <= 100 <= joint["both"][100]
    code, printed, warnings = run(*words)
    assert code == 0 and "Screening peak (m³/s)" in printed and "no substitute" in warnings


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({}, "--response-time"),
        ({"area": 5, "curve_number": 70, "initial_loss": 5}, "--losses"),
        ({"area": 5, "joint": "1h,5d"}, "up to 1 day"),
        ({"area": 5, "joint": "East:1h,3h"}, "no subcatchment 'East'"),
        ({"floods": "synthetic"}, "--record"),
    ],
)
def test_a_screening_that_lacks_something_says_what(rated, settings, remedy):
    with pytest.raises(StudyError, match=remedy):
        assert flood(rated.scenarios(), **settings).joint is None


def test_joint_return_periods_are_refused_for_a_set_without_its_rarest_storms(rated):
    study = rated.study.replace(return_period="10-100", count=100)
    bounded = Analysis(rated.record, study).scenarios()
    with pytest.raises(StudyError, match="no upper limit"):
        _ = flood(bounded, response_time="3h", joint="1h,12h").joint


def test_a_curve_from_few_members_says_how_well_they_stand_for_the_set(rated, tmp_path):
    scenarios = rated.scenarios()
    manifest = export_scenarios(scenarios, tmp_path / "runs", format="csv", members=8).manifest
    runs = pd.DataFrame({"file": manifest["file"], "peak": manifest["depth"]})
    assert "8 members of" in " ".join(flood(scenarios, peaks=runs).warnings)
