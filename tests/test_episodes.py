import itertools

import numpy as np
import pytest

from stormlift.engine import Analysis, Study, StudyError, open_record
from stormlift.engine.storms.episodes.search import decluster, rank_storms

import slow
from records import (
    KINDS,
    dense,
    gauge_array,
    grid_array,
    in_blocks_of,
    projected_dataset,
    rain,
    record_of_kind,
    stamps,
)

STATISTICS = ["mean", "median", "max", "min", "q0.9"]
OVER_TIME = [(None, False), (None, False), ("mean", False), ("q0.7", False), ("median", True)]


def obvious_supports(analysis):
    geometry, settings = analysis.record.geometry, analysis.study.functional
    if settings.support == "moving-disc":
        return slow.discs(geometry, settings.radius)
    if settings.support == "domain":
        return [np.arange(len(geometry))]
    away = slow.haversine(*settings.at, geometry.lon, geometry.lat)
    return [np.flatnonzero(away <= max(settings.radius or 0, away.min()))]


@pytest.mark.parametrize(
    ("seed", "case"),
    list(
        enumerate(
            itertools.product(
                STATISTICS, ["moving-disc", "moving-disc", "domain", "disc"], OVER_TIME
            )
        )
    ),
)
def test_search_equals_computing_every_cost(seed, case):
    cost, support, (time_cost, follow) = case
    random = np.random.default_rng(seed)
    holes, gaps = random.random(2) < 0.6
    values = rain(seed, (130, 7, 8), holes=holes, gaps=gaps, decimals=seed % 2)
    values += (cost == "min") * (random.random((130, 1, 1)) < 0.8)
    gauges = seed % 7 == 0
    source = gauge_array(values.reshape(130, -1)[:, :14]) if gauges else grid_array(values)
    steps = int(random.integers(1, 12 if time_cost is None else 5))
    record = in_blocks_of(open_record(source), int(random.integers(1, 60)))
    study = Study.of(
        cost=cost,
        support=support,
        radius=random.uniform(9, 22),
        at=(record.geometry.lon[9], record.geometry.lat[9]),
        duration=f"{steps}d",
        time_cost=time_cost,
        follow=follow,
    )
    analysis = Analysis(record, study)
    functional = obvious_supports(analysis), record.geometry.area, cost, time_cost, follow
    costs = slow.all_costs(dense(record), steps, *functional)
    everywhere = analysis.functional.costs(dense(record), np.arange(steps - 1, 130))[0]
    np.testing.assert_allclose(everywhere, costs[steps - 1 :], rtol=1e-6, atol=1e-9)
    for depth in (2, 7, 100):
        ranking = rank_storms(record.values, analysis.functional, analysis.season, depth)
        assert ranking.ends.tolist() == slow.algorithm_1(costs, steps, depth)
        np.testing.assert_allclose(ranking.costs, costs[ranking.ends], rtol=1e-6)


def test_the_papers_median_on_a_projected_grid():
    values = rain(5, (700, 13, 14), holes=True, gaps=True)
    record = open_record(projected_dataset(values, freq="1h"))
    analysis = Analysis(record, Study.of(cost="median", radius=6.5, duration="12h", episodes=8))
    standard = analysis.pipeline.standard.read(0, 700)
    costs = slow.all_costs(standard, 12, obvious_supports(analysis), record.geometry.area, "median")
    ends = slow.algorithm_1(costs, 12, 9)
    assert analysis.episodes.ends.tolist() == ends[:8]
    assert analysis.episodes.threshold == pytest.approx(costs[ends[8]])
    reached = np.unique(np.concatenate(obvious_supports(analysis)))
    assert np.flatnonzero(analysis.functional.support.reached).tolist() == reached.tolist()


def test_a_point_costs_its_own_standardised_value():
    record = record_of_kind("360-day")
    analysis = Analysis(record, Study.of(at="3.21,44.29"))
    series = analysis.pipeline.standard.read(0, record.time.steps)[:, 3 * 8 + 2]
    assert analysis.episodes.ends.tolist() == slow.algorithm_1(series, 1, len(analysis.episodes))
    assert analysis.episode_table().loc[0, ["lon", "lat"]].tolist() == pytest.approx([3.2, 44.3])


def test_of_tied_anchors_the_middle_one_is_taken():
    costs = np.array([1, 5, 5, 5, 5, 2, 4, 3, 3, 3.0])
    assert decluster(costs, 2, 9).tolist() == [3, 6, 9, 0]


@pytest.mark.parametrize("kind", KINDS)
def test_block_size_changes_nothing(kind):
    record = record_of_kind(kind)
    study = Study.of(cost="q0.8", radius=14 if kind != "projected" else 3, count=30)
    study = study.replace(duration=f"{3 * record.time.step_hours}h", return_period="50+")
    whole = Analysis(record, study)
    for steps in (1, 7, 256):
        cut = Analysis(in_blocks_of(record, steps), study)
        assert cut.record.fingerprint == record.fingerprint
        assert cut.episode_table().equals(whole.episode_table())
        np.testing.assert_array_equal(
            cut.ensemble.maps.total.values, whole.ensemble.maps.total.values
        )


def test_a_higher_threshold_gives_a_prefix_without_a_new_search():
    record = record_of_kind("lon-lat")
    few, many = (Analysis(record, Study.of(episodes=m)).episodes for m in (10, 150))
    assert few.ranking is many.ranking
    assert few.threshold == many.costs[10]
    assert len(Analysis(record, Study.of(threshold=few.threshold)).episodes) == 10


def test_a_low_threshold_keeps_every_storm_above_it():
    record = record_of_kind("360-day")
    analysis = Analysis(record, Study.of(threshold=1))
    costs = np.average(
        analysis.pipeline.standard.read(0, 1500), axis=1, weights=record.geometry.area
    )
    expected = slow.algorithm_1(np.where(costs > 1, costs, 0), 1, 1500)
    assert len(expected) > 201
    assert analysis.episodes.ends.tolist() == expected


def test_return_period_counts_storms_a_year():
    analysis = Analysis(record_of_kind("360-day"), Study.of(episodes=25))
    episodes = analysis.episodes
    assert episodes.rate_per_year == pytest.approx(25 / (1500 / 360))
    assert episodes.return_period(episodes.threshold) == pytest.approx(1500 / 360 / 25)
    assert episodes.magnitude_for(100.0) == pytest.approx(episodes.threshold * 6 * 100)
    with pytest.raises(StudyError, match=r"at least 0\.17 years"):
        episodes.magnitude_for(0.1)


def test_asking_for_more_episodes_than_exist_keeps_fewer_and_says_so():
    analysis = Analysis(record_of_kind("360-day"), Study.of(duration="100d", episodes=50))
    episodes = analysis.episodes
    assert episodes.costs[-1] > episodes.threshold > 0
    assert f"Kept {len(episodes)} episodes instead of 50" in " ".join(analysis.warnings())


def test_ten_winters_are_ten_years_and_no_window_spans_a_summer():
    array = grid_array(rain(shape=(3652, 4, 4)), start="2000-06-01")
    analysis = Analysis(open_record(array[array.time.dt.season == "DJF"]), Study.of(duration="5d"))
    assert analysis.episodes.years == pytest.approx(10, abs=0.01)
    assert not any(
        np.isnan(analysis.twins.observed(k)).any() for k in range(len(analysis.episodes))
    )
    assert "December–February storms, not annual" in " ".join(analysis.warnings())


def test_a_window_counts_for_the_season_of_its_last_step():
    array = grid_array(rain(shape=(5000, 4, 4)))
    array.loc["2002-05-31"] = array.loc["2003-07-01"] = 300
    table = Analysis(open_record(array), Study.of(months="6", duration="2d")).episode_table()
    assert table["end"][0] == "2002-06-01T00:00:00"
    assert {end[5:7] for end in table["end"]} == {"06"}


def test_years_without_a_cost_do_not_dilute_the_rate():
    values = rain(shape=(1461, 4, 4))
    values[:730, :2] = np.nan
    analysis = Analysis(open_record(grid_array(values)))
    assert analysis.episodes.years == pytest.approx(731 / 365.25)
    assert "Gaps leave 2 of the record's 4 years" in " ".join(analysis.warnings())


def test_a_planted_storm_is_found_where_and_when_it_fell():
    array = grid_array(rain(shape=(1500, 9, 9)))
    array[700, 4, 6] = 400
    for support in ("domain", "moving-disc"):
        study = Study.of(cost="max", support=support, radius=17, duration="3d")
        top = Analysis(open_record(array), study).episode_table().iloc[0]
        assert top["end"] == stamps(1500)[701].isoformat()
        assert (top["lon"], top["lat"]) == pytest.approx((3.6, 44.4))


def test_cells_that_no_disc_reaches_are_reported():
    values = rain(shape=(800, 8, 12))
    values[:, :, 8:] = np.nan
    values[:, 4, 11] = 1 + values[:, 4, 0]
    analysis = Analysis(open_record(grid_array(values)), Study.of(radius=14))
    island = np.isclose(analysis.record.geometry.lon, 4.1)
    assert (~analysis.functional.support.reached).tolist() == island.tolist()
    assert "No disc reaches 1 cell," in " ".join(analysis.warnings())
