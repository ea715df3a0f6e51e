"""Proportional lifting, the rarity of every scenario, design matrices and the codes' storms."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

from stormlift.engine import (
    Analysis,
    Study,
    StudyError,
    export_scenarios,
    open_record,
    open_scenarios,
    save_scenarios,
)
from stormlift.engine.core.quantity import world_record_mm
from stormlift.engine.storms.lifting.tempering import Limits, breaks_limits, capped, step_gains

from records import dense, grid_array, heat, rain

BASIN = shapely.box(3.12, 44.12, 3.48, 44.42).wkt


@pytest.fixture(scope="module")
def record():
    return open_record(grid_array(rain(5, (20_000, 7, 8)), freq="3h"))


def storms_of(analysis):
    scenarios = analysis.scenarios()
    return scenarios.storms(range(len(scenarios))).astype(float)


def areal(analysis, storms):
    weights = analysis.design.lifted.functional.support.layout.site_weight
    return np.nan_to_num(storms) @ weights / (~np.isnan(storms) @ weights)


def largest_bursts(series, steps):
    windows = np.lib.stride_tricks.sliding_window_view(np.nan_to_num(series), steps, axis=-1)
    return windows.sum(axis=-1).max(axis=-1)


def assert_within_limits(analysis, durations):
    """Hold the storms against the IDF table and the maps of return levels, as a user could."""
    storms, step_hours = storms_of(analysis), analysis.record.time.step_hours
    for row in analysis.idf(durations, [100]).itertuples():
        bursts = largest_bursts(areal(analysis, storms), round(row.duration_hours / step_hours))
        assert bursts.max() <= row.level * 1.001, row.duration_hours
    one_step = Analysis(analysis.source, analysis.study.replace(duration=f"{step_hours:g}h"))
    for design, values in ((analysis.design, np.nansum(storms, 1)), (one_step.design, storms)):
        assert not (values > 1.002 * design.site_levels(10_000)).any()
        assert np.nanmax(values) < 0.5 * world_record_mm(design.rain.hours)
    np.testing.assert_allclose(analysis.scenarios().table["depth"], analysis.twins.target, 1e-4)
    assert analysis.scenarios().table["plausible"].all()


def test_a_storm_within_its_limits_is_its_source_times_one_factor(record):
    analysis = Analysis(record, Study.of(catchment=BASIN, duration="6h", return_period=10))
    assert analysis.study["lifting"] == "proportional"
    fates, values, seen = analysis.twins.scalings, dense(record), 0
    for storm, source in zip(storms_of(analysis), analysis.generator.draws.sources, strict=True):
        end = analysis.episodes.ends[source]
        observed = values[end - 1 : end + 1]
        np.testing.assert_array_equal(storm > 0, observed > 0)
        if not fates["moved"][source]:
            factor = analysis.twins.target / areal(analysis, observed).sum()
            np.testing.assert_allclose(storm, factor * observed, rtol=1e-5)
            seen += 1
    assert seen


@pytest.mark.parametrize("method", ["lift", "ds", "transpose", "naive"])
def test_no_burst_or_site_is_too_rare_at_an_exact_return_period(record, method):
    study = Study.of(catchment=BASIN, duration="1d", method=method, count=12)
    assert_within_limits(Analysis(record, study), "3h,6h,9h,12h,18h")


@pytest.mark.parametrize("seed", range(20))
def test_tempering_keeps_the_total_and_the_limits_or_gives_up(seed):
    random = np.random.default_rng(seed)
    storm = (random.gamma(0.5, 4, (8, 5)) * (random.random((8, 5)) < 0.8)).astype(np.float32)
    weights, total = random.random(5), storm.sum(axis=0)
    series = storm @ weights / weights.sum()
    bursts = np.array([0.8 * series.max(), 0.9 * largest_bursts(series, 3)])
    sites = np.array([np.full(5, 0.9 * storm.max()), np.full(5, 1.1 * total.max())])
    limits = Limits(np.array([1, 3]), bursts, 0.7 * sites, sites)
    assert breaks_limits(storm, weights, limits)
    gains = step_gains(storm, weights, limits)
    tempered = capped(storm, gains, limits)
    after = tempered @ weights / weights.sum()
    np.testing.assert_allclose(after.sum(), series.sum(), rtol=1e-5)
    assert after.max() <= bursts[0] * 1.00001 and largest_bursts(after, 3) <= bursts[1] * 1.00001
    assert (tempered <= sites[0]).all() and (tempered.sum(axis=0) <= sites[1]).all()
    np.testing.assert_array_equal(tempered > 0, storm > 0)
    one_wet_step = storm * (np.arange(8) == series.argmax())[:, None]
    assert len(step_gains(one_wet_step, weights, limits)) == 0


def test_temperature_scales_its_excess_over_each_cells_median():
    values = heat(shape=(4000, 5, 6))
    record = open_record(grid_array(values, units="degC", name="tas"))
    analysis = Analysis(record, Study.of(catchment=BASIN, duration="3d", count=10))
    storms, medians = storms_of(analysis), np.median(dense(record), axis=0)
    np.testing.assert_allclose(areal(analysis, storms).mean(axis=1), analysis.twins.target, 1e-4)
    day = analysis.idf("1d", [100])["level"][0]
    assert areal(analysis, storms).max() <= day + 0.02
    for storm, source in zip(storms, analysis.generator.draws.sources, strict=True):
        observed = analysis.twins.observed(source)
        cool = observed < medians - 0.1
        np.testing.assert_array_equal(storm[cool], observed[cool])


@pytest.mark.parametrize(
    "settings",
    [{}, {"lifting": "graded"}, {"cost_scale": "standard"}, {"method": "pareto"}],
    ids=["proportional", "graded", "standard", "pareto"],
)
def test_every_scenario_says_how_rare_it_is(record, settings, tmp_path):
    analysis = Analysis(record, Study.of(catchment=BASIN, duration="12h", count=6, **settings))
    table, storms = analysis.scenarios().table, storms_of(analysis)
    for steps, name in ((1, "3h"), (2, "6h"), (3, "9h"), (4, "12h")):
        bursts = largest_bursts(areal(analysis, storms), steps)
        np.testing.assert_allclose(table[f"depth_{name}"], bursts, rtol=1e-4)
        years = table[f"return_period_{name}"].clip(upper=1e6)
        levels = analysis.idf(name, years.to_numpy())["level"]
        np.testing.assert_allclose(levels[years < 1e6], bursts[years < 1e6], rtol=1e-3)
    totals = storms.sum(axis=1)
    np.testing.assert_allclose(table["site_depth"], totals.max(axis=1), rtol=1e-4)
    for total, years in zip(totals, table["site_return_period"], strict=True):
        if years < 1e8:
            there = analysis.design.site_levels(years)[total.argmax()]
            np.testing.assert_allclose(there, total.max(), rtol=5e-3)
    assert (table["rarest_site_return_period"] >= table["site_return_period"]).all()

    save_scenarios(analysis.scenarios(), tmp_path / "storms.zarr")
    stored = open_scenarios(tmp_path / "storms.zarr")
    pd.testing.assert_frame_equal(stored.table, table)
    manifest = export_scenarios(stored, tmp_path / "out", format="csv").manifest
    for name in ("return_period_3h", "site_return_period", "plausible"):
        np.testing.assert_array_equal(manifest[name], table[name])


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"cost_scale": "standard"}, "--cost-scale data"),
        ({"lifting": "uniform"}, "--lifting proportional"),
        ({"cost": "median"}, "--cost mean"),
    ],
)
def test_implausible_storms_are_counted_with_advice_that_applies(record, settings, advice):
    analysis = Analysis(record, Study.of(catchment=BASIN, duration="1d", count=40, **settings))
    table = analysis.scenarios().table
    too_rare = (table.filter(regex="^return_period_").iloc[:, :-1] > 101).any(axis=1)
    too_rare |= table["rarest_site_return_period"] > 10_010
    np.testing.assert_array_equal(table["plausible"] == 0, too_rare)
    (warning,) = (text for text in analysis.warnings() if text.startswith("Implausible"))
    assert f" {too_rare.sum()} of 40 " in warning and advice in warning
    is_labelled = "the paper's storms" in analysis.scenarios().provenance["description"]
    assert is_labelled == ("cost_scale" in settings)


def test_the_standard_scale_and_the_lifted_curve_keep_graded_lifting(record):
    on_data = Analysis(record, Study.of(catchment=BASIN)).study
    assert Analysis(record, on_data.replace(cost_scale="standard")).study["lifting"] == "graded"
    lifted = Study.of(catchment=BASIN, estimator="lifted")
    assert Analysis(record, lifted).study["lifting"] == "graded"
    assert Analysis(record, Study.of(lifting="proportional")).study["cost_scale"] == "data"


def test_a_design_matrix_is_exported_as_named_files_of_their_own_length(record, run, tmp_path):
    grid_array(rain(5, (20_000, 7, 8)), freq="3h").to_netcdf(tmp_path / "rain.nc")
    storms, out = tmp_path / "storms.nc", tmp_path / "out"
    words = ["--catchment", BASIN, "--durations", "12h,3h", "--return-period", "10,100"]
    code, printed, _ = run("simulate", tmp_path / "rain.nc", *words, "-o", storms)
    assert code == 0 and "A design matrix of 40 scenarios: 10 patterns" in printed
    for options in ([], ["--overwrite", "--after", "3h"]):
        assert run("export", storms, "--format", "csv", "-o", out, *options)[0] == 0
    manifest = pd.read_csv(out / "manifest.csv")
    assert len(list(out.glob("*y_lift_*.csv"))) == 40
    idf = Analysis(record, Study.of(catchment=BASIN)).idf("3h,12h", [10, 100])
    for row in idf.itertuples():
        name = f"{row.duration_hours:g}h_{row.return_period:g}y_lift"
        series = [pd.read_csv(out / f"{name}_{n:02}.csv").iloc[:-1, -1] for n in range(1, 11)]
        assert np.shape(series) == (10, row.duration_hours / 3)
        np.testing.assert_allclose(np.sum(series, axis=1), row.level, rtol=1e-4)
        assert manifest[manifest["file"].str.startswith(name)]["source_end"].nunique() == 10
    code, _, error = run(
        "export", storms, "--format", "csv", "--members", 3, "-o", tmp_path / "few"
    )
    assert code == 2 and "--patterns" in error


@pytest.fixture
def official(tmp_path):
    """Depths that follow the square root of the duration."""
    minutes = np.array([5, 10, 15, 30, 60, 120])
    table = pd.DataFrame({"T10": 4 * np.sqrt(minutes), "T100": 6 * np.sqrt(minutes)}, minutes)
    table.to_csv(tmp_path / "official.csv", index_label="duration_min")
    values = rain(0, (60_000, 3, 3))[:, 1, 1] / 10
    gauge = pd.Series(values, pd.date_range("2001", periods=len(values), freq="5min"))
    return open_record(gauge, units="mm"), Study.of(design_table=tmp_path / "official.csv")


@pytest.mark.parametrize(
    ("settings", "order"),
    [
        ({"method": "euler2"}, [3, 2, 1, 0, 4, 5, 6, 7, 8, 9, 10, 11]),
        ({"method": "chicago"}, [4, 5, 3, 6, 2, 7, 8, 1, 9, 0, 10, 11]),
        ({"method": "chicago", "chicago_peak": 0}, list(range(12))),
    ],
)
def test_a_codes_storm_holds_the_tables_depth_at_every_duration(official, settings, order):
    record, study = official
    (storm,) = storms_of(Analysis(record, study.replace(duration="1h", **settings)))[..., 0]
    bursts = [largest_bursts(storm, steps) for steps in range(1, 13)]
    np.testing.assert_allclose(bursts, 6 * np.sqrt(5 * np.arange(1, 13)), rtol=1e-4)
    assert np.argsort(-storm).tolist() == order


def test_a_matrix_of_a_codes_storms_has_one_of_each(official, tmp_path):
    record, study = official
    study = study.replace(method="euler2", durations="30min,2h", return_period="10,100")
    manifest = export_scenarios(
        Analysis(record, study).scenarios(), tmp_path / "out", format="swmm"
    ).manifest
    sizes = ["30min_10y", "30min_100y", "2h_10y", "2h_100y"]
    assert manifest["file"].tolist() == [f"{size}_euler2_01.dat" for size in sizes]
    np.testing.assert_allclose(manifest["depth"], np.sqrt([30, 30, 120, 120]) * [4, 6, 4, 6], 1e-4)
    assert manifest["plausible"].all()


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"durations": "6h,1d", "depth": 50}, "--depth"),
        ({"durations": "6h,4h"}, "--durations"),
        ({"durations": "6h,soon"}, "--durations"),
        ({"return_period": "10,1,000"}, "without a comma"),
        ({"return_period": "10,100+"}, "--return-period"),
        ({"method": "chicago", "cost_scale": "standard"}, "--cost-scale data"),
        ({"durations": "6h,1d", "return_period": "1+", "method": "ds"}, "--method lift"),
        ({"durations": "6h,1d", "return_period": "1+", "lifting": "graded"}, "proportional"),
        ({"durations": "6h,1d", "return_period": "0.1+"}, "--return-period"),
    ],
)
def test_settings_that_cannot_go_together_are_refused_with_a_remedy(record, settings, remedy):
    with pytest.raises(StudyError, match=remedy):
        Analysis(record, Study.of(**settings)).scenarios()


def test_the_tutorials_storms_keep_their_limits(run, tmp_path):
    basin = shapely.box(3.6, 43.8, 4.0, 44.1).wkt
    for duration, shorter in (("12h", "1h,2h,3h,6h,9h"), ("1d", "1h,6h,12h,18h")):
        study = Study.of(catchment=basin, duration=duration, count=50)
        analysis = Analysis(open_record("example"), study)
        assert_within_limits(analysis, shorter)
        assert analysis.scenarios().table["source_end"].nunique() >= 20
    words = ["--catchment", basin, "--duration", "12h", "-n", 50, "-o", tmp_path / "storms.nc"]
    _, out, error = run("simulate", "example", *words, "--json")
    printed = json.loads(out)
    assert "no effect" not in error
    assert printed["implausible"] == 0 and "tempered" in printed["description"]
    assert "world record" not in " ".join(printed["warnings"])


@pytest.mark.parametrize(
    ("name", "duration", "shorter"),
    [("cance", "12h", "1h,3h,6h"), ("moselle", "5d", "1d,2d,3d"), ("trentino", "3d", "1d,2d")],
)
def test_real_storms_keep_their_limits(real, name, duration, shorter):
    if name == "trentino":
        record = open_record(real("trentino_daily_pr"), stations=real("trentino_stations"))
        catchment = shapely.box(10.8, 45.8, 11.4, 46.3).wkt
    else:
        record = open_record(real("cance_radar" if name == "cance" else "moselle_daily"))
        catchment = real(f"{name}_catchment")
    assert_within_limits(
        Analysis(record, Study.of(catchment=catchment, duration=duration)), shorter
    )
