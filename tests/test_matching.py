"""The functionals that weigh their steps, and the match of functionals to a river's floods."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats import gamma

from stormlift.engine import Analysis, Study, StudyError, match, open_record
from stormlift.engine.floods.sensitivity import sensitivity
from stormlift.engine.io.inputs.river import read_river
from stormlift.engine.io.stored.study_file import read_study
from stormlift.engine.runtime.tasks import Cancelled, Job
from stormlift.engine.storms.episodes.search import decluster
from stormlift.engine.study.flood_settings import RiverSettings

from records import dense, grid_array, rain

BASIN = shapely.box(3.12, 44.12, 3.38, 44.32).wkt
DAYS = pd.date_range("2000-01-01", periods=7300)


@pytest.fixture(scope="module")
def record():
    return open_record(grid_array(rain(6, (len(DAYS), 9, 10))))


def dates_of(analysis, lag):
    ends = analysis.episodes.ends + lag
    return DAYS[ends[ends < len(DAYS)]]


@pytest.mark.parametrize("cost", ["routed", "antecedent"])
@pytest.mark.parametrize("area", [{"support": "domain"}, {"radius": 12}], ids=["fixed", "moving"])
def test_weighted_statistics_rank_storms_as_the_obvious_loop_does(cost, area):
    record = open_record(grid_array(rain(2, (400, 6, 7), gaps=True)))
    study = Study.of(cost=cost, duration="8d", cost_scale="data", episodes=10, **area)
    analysis, values = Analysis(record, study), dense(record)
    weights = np.diff(gamma.cdf(np.arange(9), 3)) if cost == "routed" else 0.5 ** (np.arange(8) / 2)
    support, costs = analysis.functional.support, np.full(len(values), -np.inf)
    for position in range(len(support.layout.size)):
        areas = support.weights(position)
        means = np.nan_to_num(values) @ areas / np.maximum(~np.isnan(values) @ areas, 1e-30)
        for end in range(7, len(values)):
            window = slice(end - 7, end + 1)
            if np.isnan(values[window][:, areas > 0]).mean() <= 0.1 + 1e-9:
                peak = np.convolve(means[window], weights / weights.sum())[:8].max()
                costs[end] = max(costs[end], peak)
    costs = np.where(costs > 0, costs.astype(np.float32), np.nan).astype(float)
    np.testing.assert_allclose(analysis.episodes.costs, costs[decluster(costs, 8, 10)], rtol=1e-5)


@pytest.mark.parametrize("cost", ["routed", "antecedent"])
def test_storms_are_lifted_to_a_weighted_cost(record, cost):
    analysis = Analysis(record, Study.of(cost=cost, duration="5d", catchment=BASIN, count=5))
    costs = analysis.functional.of_each(analysis.scenarios().storms(range(5)))
    np.testing.assert_allclose(costs, analysis.twins.target, rtol=1e-4)


@pytest.mark.parametrize(
    ("truth", "label", "days", "season"),
    [
        ({"cost": "mean", "duration": "5d"}, "Mean, catchment (mm)", 5, "all year"),
        (
            {"cost": "max", "duration": "1d", "months": "6-8"},
            "Maximum, catchment (mm)",
            1,
            "June–August",
        ),
        ({"cost": "routed", "duration": "10d"}, "Routed peak, catchment (mm)", 10, "all year"),
    ],
)
def test_the_functional_that_made_a_synthetic_river_is_among_the_leaders(
    record, truth, label, days, season
):
    # A fifth of the floods have another cause.
    made = dates_of(Analysis(record, Study.of(catchment=BASIN, episodes=32, **truth)), 1)
    others = np.random.default_rng(0).choice(DAYS, 8)
    result = match(record, [*made, *map(pd.Timestamp, others)], Study.of(catchment=BASIN))
    rows = result.table.set_index(["functional", "duration_hours", "season"])
    assert rows.loc[label, 24 * days, season]["leader"] and rows["leader"].mean() < 0.2
    assert result.unseen["caught"] > 0.65 and "No skill" not in result.summary


@pytest.mark.parametrize("seed", range(4))
def test_random_dates_have_no_skill(record, seed):
    dates = DAYS[DAYS.month <= 4] if seed % 2 else DAYS
    result = match(record, np.random.default_rng(seed).choice(dates, 40), Study.of(catchment=BASIN))
    assert result.summary.startswith("No skill") and result.unseen["skill"] < 0.2


def test_an_adopted_functional_picks_the_storms_that_were_scored(record):
    result = match(record, "synthetic", Study.of(catchment=BASIN))
    floods = result.observed.steps
    firsts = result.table.sort_index().query("duration_hours == 72 and season == 'all year'")
    for number, row in firsts.iterrows():
        study = Study.of(catchment=BASIN, episodes=len(floods), **result.settings_of(number))
        late = floods[:, None] - Analysis(record, study).episodes.ends
        caught = ((late > -3) & (late <= 3)).any(axis=1).mean()
        assert caught == pytest.approx(row["caught"], abs=0.051), row["functional"]
    assert result.candidates[result.scores.best].steps == 5


def test_chance_is_what_the_same_months_on_random_days_would_catch(record):
    result = match(record, "synthetic", Study.of(catchment=BASIN), lag="2d")
    candidate, random = result.candidates[100], np.random.default_rng(0)
    months = DAYS.month.to_numpy()
    days = np.concatenate(
        [
            random.choice(np.flatnonzero(months == months[step]), 500)
            for step in result.observed.steps
        ]
    )
    late = days[:, None] - candidate.ends
    caught = ((late > -candidate.steps) & (late <= 2)).any(axis=1).mean()
    assert result.scores.chance[100] == pytest.approx(caught, abs=0.005)


def test_a_scan_reports_its_progress_and_can_be_cancelled(record):
    def report(label, done, total):
        if label == "Trying functionals" and done == 3:
            job.cancel()

    job = Job(report)
    with job.running(), pytest.raises(Cancelled):
        match(record, "synthetic")


def test_without_floods_the_study_itself_keeps_all_its_storms(record):
    analysis = Analysis(record, Study.of(catchment=BASIN, duration="3d", episodes=40))
    table = sensitivity(analysis.pipeline, analysis.design).set_index(["variant", "duration_hours"])
    assert table.loc[("catchment (in use)", 72), ["kept", "depth_change"]].tolist() == [1, 0]
    costs = analysis.episodes.costs
    fewer = table.loc[("10 episodes", 72), ["kept", "depth_change"]].tolist()
    assert fewer == pytest.approx([0.25, costs[:10].mean() / costs.mean() - 1], rel=1e-4)
    assert table.loc[("catchment (in use)", 24), "kept"] < 1
    assert table.query("varied == 'radius'").index.get_level_values(0).nunique() == 4


@pytest.mark.parametrize(
    "text",
    [
        "2001-03-04\n2005-12-31\n2010-06-15\n",
        "Flood dates\n04.03.2001\n31.12.2005\n15.06.2010\n",
        "date,peak,remark\n2010-06-15,310,bridge lost\n2001-03-04,120,\n2005-12-31,,\n",
    ],
)
def test_lists_of_floods_as_people_write_them(text, tmp_path):
    (tmp_path / "floods.csv").write_text(text)
    river = read_river(tmp_path / "floods.csv", RiverSettings())
    assert river.flows is None
    assert np.datetime_as_string(river.dates, "D").tolist() == [
        "2001-03-04",
        "2005-12-31",
        "2010-06-15",
    ]


@pytest.mark.parametrize(
    ("title", "factor"),
    [("Q", 1), ("discharge_m3s", 1), ("Flow (cfs)", 0.0283168), ("Q [l/s]", 0.001)],
)
def test_discharge_is_read_in_cubic_metres_and_codes_are_missing(title, factor, tmp_path):
    flows = np.append(np.arange(1.5, 40), -999)
    table = pd.DataFrame({title: flows, "quality": "A"}, DAYS[: len(flows)])
    table.to_csv(tmp_path / "river.csv", index_label="date", sep=";", decimal=",")
    river = read_river(tmp_path / "river.csv", RiverSettings())
    np.testing.assert_allclose(river.flows, factor * flows[:-1], rtol=1e-5)
    assert "1 negative value" in " ".join(river.notes)


def test_a_river_that_is_unclear_or_of_other_years_is_refused(record):
    two = pd.DataFrame(np.random.default_rng(0).random((400, 2)), DAYS[:400], ["Ill", "Thur"])
    with pytest.raises(StudyError, match="--river one of: Ill, Thur"):
        match(record, two)
    assert len(match(record, two, river="Thur").floods) == 6
    with pytest.raises(StudyError, match="runs from 1950-01-01"):
        match(record, two["Ill"].set_axis(pd.date_range("1950", periods=400)))


def test_the_command_writes_the_best_as_a_study(run, tmp_path):
    grid_array(rain(6, (len(DAYS), 9, 10))).to_netcdf(tmp_path / "rain.nc")
    words = ["match", tmp_path / "rain.nc", "--catchment", BASIN]
    code, printed, _ = run(*words, "--floods", "synthetic", "-o", tmp_path / "best.toml", "--json")
    best, study = json.loads(printed)["functionals"][0], read_study(tmp_path / "best.toml").study
    assert code == 0 and (study["duration"], study["cost"]) == ("5d", best["settings"]["cost"])
    assert run("episodes", tmp_path / "rain.nc", "--study", tmp_path / "best.toml")[0] == 0
    assert "Skill" in run(*words, "--floods", "synthetic", "--durations", "1d,5d")[1]
    assert "100%, +0%" in run(*words)[1]


def test_matched_functionals_catch_half_of_unseen_french_floods(shared):
    rain, flows = (
        pd.read_csv(
            shared / "validation" / "rivers" / f"france_daily_{name}.csv",
            index_col=0,
            parse_dates=True,
        )
        for name in ("rain_mm", "discharge_m3s")
    )
    results = {river: match(open_record(rain[river], units="mm"), flows[river]) for river in rain}
    assert np.mean([result.unseen["caught"] for result in results.values()]) >= 0.5
    for river in ("E645651001", "X045401001"):  # One lies on chalk, and the other in the Alps.
        assert "poorly" in results[river].warnings[0] or not results[river].scores.has_skill
