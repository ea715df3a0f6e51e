from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from stormlift.engine.dependence.models import Dependence
from stormlift.engine.dependence.parameters import Form, readable
from stormlift.engine.dependence.places import Lattice, Places
from stormlift.engine.dependence.variograms import Variogram
from stormlift.engine.storms.generators.pareto.extremogram import Pairs
from stormlift.engine.storms.generators.pareto.fitting import Fitter
from stormlift.engine.storms.generators.pareto.forecast import Forecast
from stormlift.engine.storms.generators.pareto.process import Process
from stormlift.engine.storms.generators.pareto.risks import Risk
from stormlift.engine.storms.generators.pareto.sample import Sample
from stormlift.engine.storms.generators.pareto.tails import Tails

MOVING = Variogram("power", 5, 1.2, ratio=1.8, angle=30, time_range=3, east=1.5, north=-1)


def process(model, offsets=None, *, side=6, steps=3, shape=0.2, floor=-np.inf, at_peak=False):
    sites = side**2
    places = Places.on_lattice(Lattice(*np.divmod(np.arange(sites), side), 1, 1), steps)
    tails = Tails(np.linspace(15, 25, sites), np.linspace(12, 8, sites), shape, floor)
    risk = Risk(offsets or {"mean": 0.0}, np.full(sites, 1 / sites), steps, at_peak)
    return Process(tails, model, places, risk)


def draw(pareto_process, count, level=20):
    random = np.random.default_rng(0)
    return np.array(
        [
            pareto_process.tails.restore(pareto_process.exceeding(level, random))
            for _ in range(count)
        ]
    )


def sample_of(pareto_process, count, level=20):
    return Sample.of(
        draw(pareto_process, count, level), pareto_process.tails, pareto_process.risk, level
    )


def test_each_statistic_is_the_obvious_one():
    storm = np.random.default_rng(0).gamma(0.5, 4, (3, 4, 5))
    risk = Risk({"mean": 0.0}, np.full(20, 0.05), 3, point=7)
    spectrum = np.fft.fft2(storm[1])
    share = abs(spectrum[0, 0]) / np.linalg.norm(spectrum)
    expected = {"mean": storm[1].mean(), "max": storm[1].max(), "point": storm[1].flat[7]}
    for name, value in (expected | {"fourier": storm[1].mean() * share}).items():
        assert risk.alone(name)(storm.reshape(3, 20)) == pytest.approx(value)
    both = replace(risk, offsets={"mean": 1, "max": 30}, at_peak=False, adds_up=True)
    either = max(storm.sum(axis=0).mean() - 1, storm.max() - 30)
    assert both(storm.reshape(3, 20)) == pytest.approx(either)
    series = both.series(both.moments(np.tile(storm.reshape(3, 20), (2, 1))))
    np.testing.assert_allclose(series, [np.nan, np.nan, *[either] * 4])


@pytest.mark.parametrize(("freedom", "shape"), [(None, 0.2), (None, -0.15), (None, 0), (3, 0.3)])
def test_simulated_risks_follow_their_gpd(freedom, shape):
    pareto_process = process(Dependence(MOVING, freedom), shape=shape)
    risks = draw(pareto_process, 1000).mean(axis=(1, 2))
    assert stats.kstest(risks - 20, stats.genpareto(shape, scale=10).cdf).pvalue > 0.01


@pytest.mark.parametrize("offsets", [{"fourier": 0.0}, {"mean": 3.0, "max": 45.0}, {"point": 0.0}])
def test_accept_reject_matches_a_brute_force_one(offsets):
    pareto_process = process(
        Dependence(Variogram("power", 2, 1)), offsets, side=3, steps=2, floor=0
    )
    pareto_process = replace(pareto_process, risk=replace(pareto_process.risk, at_peak=True))
    random, gamma = (
        np.random.default_rng(1),
        pareto_process.dependence.between(pareto_process.places.points),
    )
    covariance, points = gamma[0] + gamma[:, :1] - gamma, random.integers(18, size=100_000)
    patterns = np.exp(random.multivariate_normal(np.zeros(18), covariance, 100_000) - gamma[points])
    pareto = 0.2 * patterns / patterns.mean(axis=1, keepdims=True) / random.random((100_000, 1))
    storms = pareto_process.tails.restore(pareto.reshape(-1, 2, 9))
    earlier, peak = (pareto_process.risk.of_windows(storms[:, [step]]) for step in (0, 1))
    brute, fast = storms[(peak >= 22) & (peak >= earlier)], draw(pareto_process, 1200, 22)
    for measure in (np.max, np.min, np.mean):
        pair = (measure(sample, axis=(1, 2)) for sample in (brute, fast))
        assert stats.ks_2samp(*pair).pvalue > 0.005
    assert pareto_process.risk(pareto_process.at_risk(60, random)) == pytest.approx(60)


@pytest.mark.parametrize("freedom", [None, 4])
def test_simulated_extremograms_match_the_closed_forms(freedom):
    model = Dependence(MOVING, freedom)
    pareto_process = process(model, {"point": 0.0}, side=4, shape=1e-3, at_peak=False, steps=1)
    above = draw(pareto_process, 3000, 15)[:, 0] > pareto_process.tails.location
    exact = model.extremogram(pareto_process.places.points - pareto_process.places.points[0])
    np.testing.assert_allclose(above.mean(axis=0), exact, atol=0.03)
    pareto_process = process(model)
    empirical = Pairs(pareto_process.places).extremogram(sample_of(pareto_process, 1500))
    assert np.sqrt(empirical.squared_error(model)) < 0.025


@pytest.mark.parametrize("freedom", [None, 4])
@pytest.mark.parametrize(("fit", "size"), [("extremogram", 0), ("score", 12), ("censored", 5)])
def test_each_fit_recovers_the_parameters(fit, size, freedom):
    pareto_process = process(Dependence(MOVING, freedom), floor=0)
    fitter = Fitter(pareto_process.places, Form("power", bool(freedom), True, True), fit, 40, size)
    sample = sample_of(pareto_process, 1000 if fit == "extremogram" else 250)
    optimum = fitter.fit(sample)
    estimates, model = readable(optimum.values), fitter.form.model(optimum.values)
    assert optimum.converged
    assert [estimates["east"], estimates["north"]] == pytest.approx([1.5, -1], abs=0.35)
    assert estimates["smoothness"] == pytest.approx(1.2, abs=0.15)
    assert estimates["ratio"] == pytest.approx(1.8, rel=0.2)
    assert estimates["angle"] == pytest.approx(30, abs=8)
    lags = pareto_process.places.points - pareto_process.places.points[14]
    np.testing.assert_allclose(
        model.extremogram(lags), pareto_process.dependence.extremogram(lags), atol=0.06
    )
    if not freedom:  # The extremal-t's ranges trade off against its degrees of freedom.
        assert [estimates["range"], estimates["time_range"]] == pytest.approx([5, 3], rel=0.25)
    wrong = replace(model, variogram=replace(model.variogram, east=-1.5))
    assert fitter.score(sample, model) < fitter.score(sample, wrong)


@pytest.mark.parametrize("freedom", [None, 3])
def test_what_truly_followed_is_uniform_in_its_forecast(freedom):
    model = Dependence(Variogram("power", 9, 1.2, time_range=2, east=1), freedom)
    pareto_process = process(model, {"point": 0.0}, side=2, steps=2)
    random, ranks, gamma = (
        np.random.default_rng(0),
        [],
        model.between(pareto_process.places.points)[0],
    )
    while len(ranks) < 300:
        truth = 30 * model.seen_from(pareto_process.fields.draw(random), 0, gamma, random).reshape(
            2, 4
        )
        if truth[0].min() > 0.02:
            start = pareto_process.tails.restore(truth[:1])
            forecast = Forecast(pareto_process, start)
            drawn = np.array([forecast.pattern(random) for _ in range(19)])
            np.testing.assert_allclose(drawn[0, 0], truth[0], rtol=1e-3)
            ranks.append(np.sum(drawn[:, 1, 3] < truth[1, 3]) + random.random())
    assert stats.kstest(np.array(ranks) / 20, "uniform").pvalue > 0.01
    np.testing.assert_array_equal(forecast.storm(random)[:1], start)
