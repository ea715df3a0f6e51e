import numpy as np
import pytest

from stormlift.engine import Analysis, Study, StudyError, open_record

import slow
from records import dense, grid_array, rain

# Three cells by two, whole.
BOX = "POLYGON ((3.25 44.25, 3.55 44.25, 3.55 44.45, 3.25 44.45, 3.25 44.25))"
WEST = "POLYGON ((2.9 43.9, 3.65 43.9, 3.65 45.5, 2.9 45.5, 2.9 43.9))"
PROFILE = np.outer([1, 3, 1], [1, 3, 1]) / 25


def transposed(record, **settings):
    defaults = {"method": "transpose", "catchment": BOX, "cost_scale": "standard", "count": 12}
    return Analysis(record, Study.of(**defaults | settings))


@pytest.fixture(scope="module")
def record():
    return open_record(grid_array(rain(6, (1200, 7, 9), gaps=True)))


@pytest.fixture(scope="module")
def stationary():
    """Thirty years of max-stable days: storms of one profile, as likely anywhere."""
    sizes = 1 / np.random.default_rng(0).exponential(size=(10957, 18, 18))
    frechet = np.max(
        [share * sizes[:, y : y + 16, x : x + 16] for (y, x), share in np.ndenumerate(PROFILE)], 0
    )
    return open_record(grid_array(50 * ((-np.expm1(-1 / frechet)) ** -0.1 - 1)))


@pytest.mark.parametrize("cost", ["mean", "max", "min"])
def test_the_return_period_is_that_at_the_catchment(stationary, cost):
    # A day's cost exceeds a large r with probability θ/r, where θ sums it over the storm's places.
    padded = np.pad(PROFILE, 3)
    windows = np.lib.stride_tricks.sliding_window_view(padded, (2, 3))
    theta = getattr(np, cost)(windows, axis=(2, 3)).sum()
    analysis = transposed(stationary, cost=cost, return_period=100, margin_fit="paper")
    truth = theta * 365.25 * 100
    assert analysis.scenarios().table["magnitude"][0] == pytest.approx(truth, rel=0.15)
    assert analysis.generator.episodes.magnitude_for(np.array([100.0]))[0] > 10 * truth


@pytest.mark.parametrize(("cost", "steps"), [("mean", 1), ("mean", 3), ("median", 2), ("max", 2)])
def test_the_rate_is_the_mean_of_every_positions_own(record, cost, steps):
    analysis = transposed(record, cost=cost, duration=f"{steps}d", region=WEST, episodes=15)
    method, standard = analysis.generator, analysis.margins.standardise(dense(record))
    inside, numbers = np.flatnonzero(analysis.functional.support.reached), np.arange(63)
    area, counts = record.geometry.area, []
    for row, column in np.ndindex(6, 5):
        sites = numbers.reshape(7, 9)[row : row + 2, column : column + 3].ravel()
        costs = slow.all_costs(standard[:, sites], steps, [np.arange(6)], area[inside], cost)
        above = np.where(costs > method.episodes.threshold * (1 + 1e-6), costs, 0)
        counts.append(len(slow.algorithm_1(above, steps, 1000)))
    assert len(method.moved.shifts) == 30
    assert method.rate_per_year * method.episodes.years == pytest.approx(np.mean(counts))


@pytest.mark.parametrize("scale", ["standard", "data"])
def test_every_scenario_costs_its_magnitude_over_the_catchment(record, scale):
    analysis = transposed(record, cost_scale=scale, duration="2d", return_period="10-50")
    table, inside = analysis.scenarios().table, np.flatnonzero(analysis.functional.support.reached)
    for storm, magnitude in zip(
        analysis.scenarios().storms(range(12)), table["magnitude"], strict=True
    ):
        values = 2 * storm if scale == "data" else analysis.margins.standardise(storm)
        cost = slow.cost(values, [inside], record.geometry.area, "mean")
        assert cost == pytest.approx(magnitude, rel=2e-3)


def test_a_storm_keeps_its_profile_and_takes_the_margins_where_it_lands():
    wetter_eastwards = rain(7, (1500, 7, 9), decimals=3) * np.linspace(1, 4, 9, dtype=np.float32)
    record = open_record(grid_array(wetter_eastwards))
    analysis = transposed(record, lifting="uniform", return_period=20)
    method, standard = analysis.generator, analysis.margins.standardise(dense(record))
    moved = 0
    for scenario in range(12):
        sites = method.origins(scenario).site[0]
        new = analysis.margins.standardise(method.storm(scenario))[0]
        old = standard[method.source_ends[scenario], sites[sites >= 0]]
        np.testing.assert_allclose(new[sites >= 0], old * np.nanmax(new) / old.max(), 5e-3, 1e-3)
        assert np.isnan(new[sites < 0]).all()
        moved += (sites < 0).any()
    assert moved > 8


def test_a_catchment_unlike_its_region_is_warned_of(stationary):
    assert not any("unlike" in warning for warning in transposed(stationary, cost="min").warnings())
    values = stationary.geometry.to_grid(dense(stationary)).copy()
    values[:, 3:5, 3:6] = values[:, 3:4, 3:4]  # Here alone, all cells are extreme at once.
    warnings = transposed(open_record(grid_array(values)), cost="min").warnings()
    assert any("unlike its region" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"catchment": None}, "needs a place to move storms to"),
        ({"region": BOX}, "fits nowhere else"),
        ({"region": "POLYGON ((10 10, 11 10, 11 11, 10 10))"}, "region"),
        ({"return_period": 0.05}, "at least"),
    ],
)
def test_what_cannot_be_done_is_explained(record, settings, message):
    with pytest.raises(StudyError, match=message):
        transposed(record, **settings).scenarios()
