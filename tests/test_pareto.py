import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stormlift.engine import Analysis, Study, StudyError, open_record, open_scenarios
from stormlift.engine.core.time_axis import TimeAxis
from stormlift.engine.io.inputs.covariate import read_covariate
from stormlift.engine.storms.generators.pareto.occurrence import fit_occurrence

from records import dense, grid_array, rain, record_of_kind


def analyse(record, **settings):
    return Analysis(record, Study.of(**{"method": "pareto", "count": 8} | settings))


@pytest.fixture(scope="module")
def record():
    return open_record(grid_array(rain(5, (3000, 5, 6))))


def known_record(seed):
    random, scales = np.random.default_rng(seed), np.linspace(4, 12, 20).reshape(4, 5)
    pareto = np.exp(random.normal(-0.02, 0.2, (14610, 4, 5))) / random.random((14610, 1, 1))
    return open_record(grid_array(scales * pareto**0.15 / 0.15))


def test_margins_and_return_periods_of_a_known_record():
    record = known_record(0)
    model = analyse(record, episodes=1000).model
    tails, values = model.tails, dense(record)
    assert model.catalogue.risk(tails.location[None]) == pytest.approx(
        model.catalogue.threshold, 1e-4
    )
    assert np.ptp((values > tails.location).mean(axis=0)) < 0.006
    assert tails.shape == pytest.approx(0.15, abs=0.1)
    np.testing.assert_allclose(tails.scale, 0.15 * tails.location, rtol=0.2)
    lower, upper = model.parameters.loc["shape", ["lower", "upper"]]
    assert upper - lower == pytest.approx(2 * 1.96 * 1.15 / np.sqrt(1000), rel=0.3)
    years, scale = np.array([1, 10, 1000.0]), model.catalogue.risk.weights @ tails.scale
    exact = stats.genpareto.isf(1 / (25 * years), tails.shape, model.catalogue.threshold, scale)
    np.testing.assert_allclose(model.risk_at(years), exact, rtol=3e-3)


@pytest.mark.slow
def test_the_ten_year_level_is_right_on_average():
    """One record's has a sampling error of 9%, by any fit."""
    years = np.array([1, 10.0])
    levels = [analyse(known_record(n), episodes=1000).model.risk_at(years)[1] for n in range(6)]
    assert np.mean(levels) == pytest.approx(8 * 3652.5**0.15 / 0.15, rel=0.06)


@pytest.mark.parametrize("risk", ["mean", "max", "fourier", "point", "mean,max"])
def test_storms_are_centred_on_their_peak_and_have_their_risk(record, risk):
    analysis = analyse(record, duration="3d", pareto_risk=risk, at="3.2,44.2", return_period="5-50")
    catalogue, scenarios = analysis.model.catalogue, analysis.scenarios()
    storms = scenarios.storms(range(8))
    np.testing.assert_allclose(
        [catalogue.risk(storm) for storm in storms], scenarios.table["magnitude"], 1e-5
    )
    for storm in catalogue.storms:
        assert np.nanargmax(catalogue.risk.series(catalogue.risk.moments(storm))) == 1
    assert (
        catalogue.risks.min() > catalogue.threshold
        and np.diff(np.sort(catalogue.anchors)).min() > 3
    )
    assert scenarios.table["annual_rate"].sum() == pytest.approx(1 / 5 - 1 / 50)
    np.testing.assert_array_equal(analysis.first(3).scenarios().storms(range(3)), storms[:3])


@pytest.mark.parametrize("kind", ["lon-lat", "gauges", "temperature", "360-day"])
def test_every_kind_of_record(kind):
    analysis = analyse(record_of_kind(kind), duration="2d", cost_scale="data", return_period=10)
    table = analysis.scenarios().table
    np.testing.assert_allclose(table["depth"], table["magnitude"], rtol=1e-4)
    assert table["depth"][0] == pytest.approx(analysis.twins.design_point[1], rel=0.25)


def test_a_curve_under_another_risk_counts_the_other_storms_too(record):
    table = analyse(record, pareto_risk="max").frequency([0.25])
    assert table["pareto"][0] == pytest.approx(table["level"][0], rel=0.15)


def test_a_forecast_keeps_its_first_steps(record):
    analysis = analyse(record, duration="3d", pareto_start="2001-03-05")
    storms = analysis.scenarios().storms(range(8))
    assert (storms[:, 0] == dense(record)[366 + 63]).all() and storms[:, 1:].std(axis=0).max() > 0
    assert "no annual rates" in " ".join(analysis.warnings())


def test_the_regression_recovers_season_trend_and_covariate(record):
    time = TimeAxis(record.time.origin, 86400, 36525)
    random, years = np.random.default_rng(0), np.arange(36525) / 365.25
    index = random.normal(size=1200)
    covariate = [(f"{2000 + n // 12}-{n % 12 + 1}", value) for n, value in enumerate(index)]
    odds = -4 + 0.8 * np.cos(2 * np.pi * years) + 0.01 * years
    odds += 0.5 * index[time.month_numbers - 24000]
    anchors = np.flatnonzero(random.random(36525) < 1 / (1 + np.exp(-odds)))
    terms = fit_occurrence(
        time, anchors, np.ones(36525, bool), ("season", "trend"), covariate
    ).terms
    truth = np.array([0.8, 0, 0.1, 0.5])
    assert (abs(terms["estimate"] - truth) < 0.75 * (terms["upper"] - terms["lower"])).all()
    assert (terms["p_value"] < 1e-6).all()
    with pytest.raises(StudyError, match="The covariate runs from"):
        fit_occurrence(time, anchors, np.ones(36525, bool), (), covariate[:600])


@pytest.mark.parametrize(
    "text",
    [
        "date,nao\n2000-01-01,0.5\n2000-02-01,-1\n2000-03-01,\n",
        "NAO index\nYear;Month;NAO\n2000;2;-1\n2000;1;0,5\n",
        "time\tvalue\n2000-01\t0.5\n2000-02\t−1\n",
    ],
)
def test_covariates_in_any_spelling(tmp_path, text):
    (tmp_path / "nao.csv").write_text(text, encoding="utf-8")
    expected = (("2000-01-01T00:00", 0.5), ("2000-02-01T00:00", -1))
    assert read_covariate(tmp_path / "nao.csv") == expected


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pareto_risk": "median"}, "list some of mean"),
        ({"pareto_risk": "mean>900"}, "in 0 storms"),
        ({"pareto_risk": "point"}, "needs its place"),
        ({"pareto_start": "2001-03-05"}, "leave nothing"),
        ({"pareto_occurrence": "trend", "pareto_year": 2050}, "does not hold the whole of 2050"),
        ({"depth": 50, "pareto_risk": "max"}, "only if its risk is the mean"),
    ],
)
def test_refusals(record, settings, message):
    with pytest.raises(StudyError, match=message):
        analyse(record, **settings).scenarios()


def test_from_the_command_line_to_a_flood_model(run, tmp_path):
    grid_array(rain(5, (3000, 5, 6))).to_netcdf(path := tmp_path / "rain.nc")
    (tmp_path / "nao.csv").write_text(
        "year,nao\n" + "".join(f"{2000 + n},{n % 3}\n" for n in range(9))
    )
    options = ("--method", "pareto", "--pareto-covariate", tmp_path / "nao.csv", "-n", 3)
    fitted = json.loads(run("model", path, *options, "--json")[1])
    assert fitted["converged"] and set(fitted["occurrence"]) == {"covariate"}
    assert all(
        parameter["lower"] <= parameter["estimate"] <= parameter["upper"]
        for parameter in fitted["parameters"].values()
    )
    first, second = tmp_path / "a.nc", tmp_path / "b.nc"
    assert run("simulate", path, *options, "-o", first)[0] == 0
    (tmp_path / "nao.csv").unlink()
    assert run("simulate", path, "--study", first, "-o", second)[0] == 0
    np.testing.assert_array_equal(
        *(open_scenarios(file).storms(range(3)) for file in (first, second))
    )
    assert run("export", first, "--format", "csv", "-o", tmp_path / "out")[0] == 0
    manifest = pd.read_csv(tmp_path / "out" / "manifest.csv")
    assert manifest["source_end"].isna().all() and (manifest["return_period"] == 100).all()
    assert (
        "have none"
        in run("export", first, "--format", "csv", "--before", "1d", "-o", tmp_path / "o")[2]
    )
    curve = json.loads(
        run("frequency", path, "--method", "pareto", "--return-periods", 100, "--json")[1]
    )
    assert curve["pareto"][0] == pytest.approx(manifest["depth"][0], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "reading", "settings"),
    [
        ("balearic", {}, {"pareto_fit": "censored"}),
        ("era5_3hourly", {"variable": "wind"}, {"duration": "1d"}),
    ],
)
def test_real_records_fit(real, name, reading, settings):
    analysis = analyse(open_record(real(name), **reading), return_period=10, **settings)
    model = analysis.model
    assert model.optimum.converged and model.extremogram_error < 0.06
    assert analysis.generator.curves(np.array([10.0]))["pareto"] == pytest.approx(
        analysis.twins.design_point[1], rel=0.1
    )
