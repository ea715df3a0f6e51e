import numpy as np
import pytest
from scipy.stats import kstest

from stormlift.engine import Analysis, Study, open_record
from stormlift.engine.core import scenario_maps

import slow
from records import KINDS, record_of_kind

COSTS = [
    {"cost": "mean", "support": "domain"},
    {"cost": "max", "support": "domain"},
    {"cost": "median", "support": "moving-disc"},
    {"cost": "q0.8", "support": "moving-disc", "time_cost": "mean"},
]


def analysis_of(kind, **settings):
    record = record_of_kind(kind)
    radius = 3 if kind == "projected" else 14
    study = Study.of(radius=radius, duration=f"{3 * record.time.step_hours}h", episodes=20)
    return Analysis(record, study.replace(**settings))


def storms(scenarios):
    return np.concatenate([batch for _, batch in scenarios.batches("")])


@pytest.mark.parametrize("lifting", ["graded", "uniform"])
@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_three_laws_of_lifting(kind, cost, lifting):
    analysis = analysis_of(kind, lifting=lifting, return_period="1-100", count=30, **cost)
    for episode in (0, 7, 19):
        lifted = analysis.twins.lifted(episode, analysis.episodes.costs[episode])
        np.testing.assert_allclose(lifted, analysis.twins.observed(episode), rtol=1e-4, atol=1e-4)
    scenarios = analysis.scenarios()
    dates = [analysis.record.time.date(end) for end in analysis.episodes.ends]
    for storm, row in zip(storms(scenarios), scenarios.table.itertuples(), strict=True):
        observed = analysis.twins.observed(dates.index(row.source_end))
        np.testing.assert_array_equal(np.isnan(storm), np.isnan(observed))
        if analysis.record.quantity.zero_is_dry:
            np.testing.assert_array_equal(storm == 0, observed == 0)
        again = analysis.functional(analysis.margins.standardise(storm))
        assert again == pytest.approx(row.magnitude, rel=1e-3)


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("years", [0.3, 100])
def test_lifting_matches_the_obvious_versions(cost, years):
    analysis = analysis_of("lon-lat", return_period=years, **cost)
    margins, geometry = analysis.margins, analysis.record.geometry
    supports = slow.discs(geometry, 14) if analysis.study["radius"] else [np.arange(len(geometry))]

    def cost_of(window):
        return slow.cost(window, supports, geometry.area, cost["cost"], cost.get("time_cost"))

    magnitude = analysis.episodes.threshold * 20 / analysis.episodes.years * years
    standard = margins.standardise(analysis.twins.observed(2))
    graded = slow.graded(standard, 1 - margins.wet_share, cost_of, magnitude)
    np.testing.assert_allclose(analysis.twins.lifted(2), margins.restore(graded), rtol=1e-3)
    uniform = Analysis(analysis.record, analysis.study.replace(lifting="uniform")).twins.lifted(2)
    expected = margins.restore(standard * magnitude / cost_of(standard))
    np.testing.assert_allclose(uniform, expected, rtol=1e-4)


def test_scenario_k_depends_on_the_seed_and_k_alone():
    analysis = analysis_of("lon-lat", return_period="10+", seed=5, count=70)
    fewer, other = (
        Analysis(analysis.record, analysis.study.replace(**change)).scenarios()
        for change in ({"count": 9}, {"seed": 6})
    )
    np.testing.assert_array_equal(storms(fewer), storms(analysis.scenarios())[:9])
    assert not other.table["magnitude"].isin(analysis.scenarios().table["magnitude"]).any()


@pytest.mark.parametrize(
    ("asked", "longest", "rate"), [("50+", np.inf, 1 / 50), ("50-200", 200, 1 / 50 - 1 / 200)]
)
def test_magnitudes_follow_the_pareto_law(asked, longest, rate):
    analysis = analysis_of("360-day", return_period=asked, count=2000)
    table = analysis.scenarios().table
    years = table["return_period"].to_numpy()
    assert years.min() >= 50 and years.max() <= longest
    # Far more even than independent draws, whose statistic would be near 0.02.
    assert kstest((1 / 50 - 1 / years) / rate, "uniform").statistic < 0.006
    assert table["annual_rate"].sum() == pytest.approx(rate)
    np.testing.assert_allclose(analysis.episodes.return_period(table["magnitude"]), years)
    assert set(table["source_end"].value_counts()) == {100}


def test_an_exact_return_period_has_no_rate():
    table = analysis_of("360-day", return_period=100).scenarios().table
    assert (table["return_period"] == 100).all()
    assert table["annual_rate"].isna().all()


@pytest.mark.filterwarnings("ignore:.*(empty slice|All-NaN|freedom)")
@pytest.mark.parametrize("in_memory", [1 << 25, 500])
@pytest.mark.parametrize("kind", ["lon-lat", "temperature"])
def test_maps_equal_numpys_over_all_scenarios(kind, in_memory, monkeypatch):
    monkeypatch.setattr(scenario_maps, "_IN_MEMORY_VALUES", in_memory)
    analysis = analysis_of(kind, return_period="20+", count=101)
    everything = storms(analysis.scenarios()).astype(float)
    total, peak = everything.sum(axis=1), everything.max(axis=1)
    expected = (total, peak / 24) if kind == "lon-lat" else (total / 3, peak)
    for spread, values in zip(
        (analysis.ensemble.maps.total, analysis.ensemble.maps.peak), expected, strict=True
    ):
        np.testing.assert_allclose(spread.mean, np.nanmean(values, axis=0), rtol=1e-5)
        np.testing.assert_allclose(spread.sd, np.nanstd(values, axis=0, ddof=1), rtol=1e-5)
        np.testing.assert_allclose(spread.quantile(0.9), np.nanquantile(values, 0.9, 0), rtol=1e-5)


@pytest.mark.parametrize("cost", ["mean", "median", "max"])
def test_no_100_year_balearic_storm_beats_the_world_record(real, cost):
    analysis = Analysis(open_record(real("balearic")), Study.of(cost=cost, return_period=100))
    scenarios = analysis.scenarios()
    assert scenarios.table["source_end"].nunique() == len(analysis.episodes)
    assert 444.2 < storms(scenarios).max() < 1825


def test_an_sd_that_may_not_exist_is_flagged(real):
    record, study = open_record(real("balearic")), Study.of(shape_pooling="cell")
    assert "SD" not in " ".join(Analysis(record, study).warnings())
    assert "may not exist" in " ".join(
        Analysis(record, study.replace(return_period="100+")).warnings()
    )
