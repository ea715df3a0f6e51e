from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from stormlift.engine import Analysis, Study, StudyError, open_record
from stormlift.engine.runtime.cache import STAGES, STORMS
from stormlift.engine.runtime.tasks import Job

import slow
from records import dense, grid_array, rain, record_of_kind


def sampled(record, **settings):
    defaults = {"method": "ds", "count": 8, "episodes": 12, "return_period": 20}
    return Analysis(record, Study.of(**defaults | settings))


def storms_of(analysis):
    scenarios = analysis.scenarios()
    return np.concatenate([storms for _, storms in scenarios.batches("")])


def slow_cost(analysis, storm):
    study, geometry = analysis.study, analysis.record.geometry
    supports = [np.flatnonzero(analysis.functional.support.reached)]
    if study["support"] == "moving-disc":
        supports = slow.discs(geometry, study["radius"])
    if study["cost_scale"] == "data":
        return len(storm) * slow.cost(storm, supports, geometry.area, study["cost"])
    return slow.cost(analysis.margins.standardise(storm), supports, geometry.area, study["cost"])


@pytest.fixture(scope="module")
def record():
    return open_record(grid_array(rain(5, (1500, 12, 14))))


@pytest.mark.parametrize("method", ["ds", "naive"])
@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("lon-lat", {"duration": "3d", "return_period": "20+"}),
        ("lon-lat", {"cost": "max", "lifting": "uniform", "ds_distance": "l2"}),
        ("lon-lat", {"cost_scale": "data", "duration": "2d", "return_period": "10-50"}),
        ("projected", {"cost": "median", "radius": 4.5, "duration": "3h", "return_period": 2}),
        ("projected", {"at": "3.55,44.02", "radius": 4, "return_period": 2}),
        ("temperature", {"duration": "2d", "return_period": 5}),
    ],
)
def test_every_scenario_costs_its_magnitude(method, kind, settings):
    analysis = sampled(record_of_kind(kind), method=method, **settings)
    costs = [slow_cost(analysis, storm) for storm in storms_of(analysis)]
    np.testing.assert_allclose(costs, analysis.scenarios().table["magnitude"], rtol=2e-3)


def test_storms_depend_on_the_seed_alone_and_not_on_threads_or_count(record):
    def made(threads, **settings):
        STORMS.clear(), STAGES.clear()
        with ThreadPoolExecutor(threads) as pool, Job(executor=pool).running():
            return storms_of(sampled(record, duration="2d", return_period="20+", **settings))

    first = made(1, count=15)
    np.testing.assert_array_equal(made(5, count=15), first)
    np.testing.assert_array_equal(made(2, count=4), first[:4])
    assert not (made(2, count=4, seed=1) == first[:4]).all(axis=(1, 2)).any()
    assert len(np.unique(first, axis=0)) == 15


def test_each_step_is_as_dry_as_its_source_and_no_value_comes_from_a_gap():
    whole = sampled(record_of_kind("projected"), duration="3h", return_period=2, support="domain")
    patchy = sampled(record_of_kind("lon-lat"), duration="3d")
    for scenario in range(8):
        dry = [
            (make_storm(scenario) == 0).sum(1)
            for make_storm in (whole.generator.storm, whole.generator.reference)
        ]
        np.testing.assert_array_equal(*dry)
        episode, step, site = patchy.generator.origins(scenario)
        assert not np.isnan(
            dense(patchy.record)[patchy.episodes.ends[episode] - 2 + step, site]
        ).any()
    assert np.isfinite(storms_of(patchy)).all()


def test_storms_for_a_point_are_no_wetter_than_their_sources(record):
    assert (
        abs(sampled(record, at="3.6,44.5", duration="3d", count=60).ensemble.realism.depth_error)
        < 0.15
    )


def test_a_pattern_travels_no_further_than_allowed(record):
    def farthest(km):
        origins = sampled(record, ds_travel=km).generator.origins(0)
        return origins.travelled_km(record.geometry).max()

    assert farthest(0) == 0
    assert 15 < farthest(25) <= 25.3
    assert farthest(1000) > 80


@pytest.mark.parametrize("in_record", [True, False])
def test_an_auxiliary_map_keeps_patterns_on_like_ground(tmp_path, in_record):
    array = grid_array(rain(5, (1500, 12, 14)))
    height = (0 * array[0].drop_vars("time") + 900 * (array["lon"] > 3.65)).rename("height")
    height.attrs = {"units": "m"}
    fine = height.interp(lon=np.arange(3.01, 4.3, 0.02), method="nearest")
    fine.to_netcdf(tmp_path / "height.nc")
    record = open_record(array.to_dataset().assign(height=height) if in_record else array)
    high = record.geometry.lon > 3.65

    def crossing(**settings):
        method = sampled(record, ds_travel=1000, **settings).generator
        return np.mean([high[method.origins(k).site] != high for k in range(4)])

    name = "height" if in_record else str(tmp_path / "height.nc")
    assert crossing() > 0.3
    assert crossing(ds_auxiliary=name, ds_auxiliary_weight=0.5) < 0.01


@pytest.mark.parametrize("scale", ["standard", "data"])
def test_gauges_are_honoured_exactly_and_their_surroundings_follow(record, tmp_path, scale):
    table = tmp_path / "gauges.csv"
    table.write_text("lon,lat,step,value\n3.2,44.3,1,31.7\n4.1,44.8,1,0\n3.2,44.3,2,0.4\n")
    analysis = sampled(record, duration="2d", ds_given=table, cost_scale=scale, count=12)
    storms = record.geometry.to_grid(storms_of(analysis))
    assert (storms[:, [0, 0, 1], [3, 8, 3], [2, 11, 2]] == np.float32([31.7, 0, 0.4])).all()
    assert np.median(storms[:, 0, 3, 3]) > 15 > 3 > np.median(storms[:, 0, 8, 10])
    costs = [slow_cost(analysis, storm) for storm in storms_of(analysis)]
    np.testing.assert_allclose(costs, analysis.scenarios().table["magnitude"], rtol=2e-3)
    assert analysis.full_study["ds_given"][0] == (3.2, 44.3, 1, 31.7)


@pytest.mark.parametrize("at", [None, "3.6,44.5"])
def test_every_storm_can_begin_with_observed_steps(record, at):
    end = sampled(record, duration="3d", at=at).episodes.ends[5]
    start = "/".join(record.time.iso(step) for step in (end - 2, end - 1))
    analysis = sampled(record, duration="3d", ds_start=start, at=at)
    storms = storms_of(analysis)
    assert (storms[:, :2] == dense(record)[end - 2 : end]).all()
    assert len(np.unique(storms[:, 2], axis=0)) == 8
    costs = [slow_cost(analysis, storm) for storm in storms]
    np.testing.assert_allclose(costs, analysis.twins.target, rtol=2e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ds_given": [(44.3, 3.2, 1, 5)]}, "order of longitude and latitude"),
        ({"ds_given": [(3.2, 44.3, 2, 5)]}, "from 1 to 1"),
        ({"ds_given": [(3.2, 44.3, 1, -999)]}, "is negative"),
        ({"ds_given": [(3.2, 44.3, 1, 5), (3.21, 44.3, 1, 6)]}, "already given as 5"),
        ({"ds_given": [(3.2, 44.3, 1, 300)], "cost": "max"}, "given values alone exceed"),
        ({"ds_start": "2000-03-01"}, "leaves none"),
        ({"ds_radius": 2}, "reaches no neighbour"),
        ({"ds_auxiliary": "height"}, "no map 'height'.*mean"),
    ],
)
def test_what_cannot_be_done_is_explained(record, settings, message):
    with pytest.raises(StudyError, match=message):
        sampled(record, **settings).scenarios()


@pytest.mark.parametrize("method", ["ds", "transpose"])
def test_methods_that_need_a_grid_refuse_gauges(method):
    with pytest.raises(StudyError, match=r"needs a grid.*--method lift"):
        sampled(record_of_kind("gauges"), method=method).scenarios()


def test_the_stored_study_makes_the_same_storms(record):
    first = sampled(record, duration="2d", ds_preset="fine", count=2)
    study = Study.from_dict(first.scenarios().provenance["study"])
    assert study["ds_neighbours"] == 24
    np.testing.assert_array_equal(storms_of(Analysis(record, study)), storms_of(first))


def test_naive_resampling_keeps_the_ranks_and_changes_the_values():
    analysis = sampled(record_of_kind("gauges"), method="naive", lifting="uniform")
    new, old = (
        analysis.margins.standardise(make_storm(0)).ravel()
        for make_storm in (analysis.generator.storm, analysis.generator.reference)
    )
    np.testing.assert_array_equal(new > 0, old > 0)
    assert (np.diff(new[old > 0][np.argsort(old[old > 0], kind="stable")]) >= 0).all()
    assert not np.allclose(new, old, rtol=0.1, equal_nan=True)


def test_a_loose_threshold_roughens_storms_and_a_full_scan_copies_them(record):
    def realism(**settings):
        return sampled(record, count=24, **settings).ensemble.realism

    usual = realism()
    assert (
        realism(ds_threshold=0.3).variogram_errors["1 cell"]
        > usual.variogram_errors["1 cell"] + 0.5
    )
    assert (
        realism(ds_fraction=1, ds_neighbours=30).verbatim > realism(ds_fraction=0.02).verbatim + 0.1
    )


@pytest.mark.parametrize(
    ("start", "count"), [("cance_radar", 60), ("balearic", 200), ("iberia_eobs025_daily_pr", 200)]
)
def test_real_storms_are_realistic_and_new(real, start, count):
    study = Study.of(method="ds", support="domain", cost="mean", count=count)
    realism = Analysis(open_record(real(start)), study).ensemble.realism
    lags = {"1 cell", "4 cells", "16 cells"}
    if "cance" in start:
        lags.add("1 step")
    assert set(realism.variogram_errors) == set(realism.chi_errors) == lags
    assert max(abs(realism.depth_error), abs(realism.dry_error)) < 0.05
    assert max(map(abs, realism.variogram_errors.values())) < 0.2
    assert max(map(abs, realism.chi_errors.values())) < 0.1
    assert realism.verbatim < 0.25


def test_a_mild_start_does_not_pile_the_cost_on_a_few_cells(real):
    study = Study.of(method="ds", duration="3d", cost_scale="data", count=12)
    analysis = Analysis(
        open_record(real("balearic")), study.replace(ds_start="2004-01-01/2004-01-02")
    )
    assert np.nanmax(storms_of(analysis)) < 1825
