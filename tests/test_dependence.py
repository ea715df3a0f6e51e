import json

import numpy as np
import pytest
from scipy import special, stats

from stormlift.engine.dependence.fields import GridFields
from stormlift.engine.dependence.likelihoods import gradient_scores, log_exponent, log_partials
from stormlift.engine.dependence.models import Dependence
from stormlift.engine.dependence.parameters import about_optimum
from stormlift.engine.dependence.places import Lattice, Places
from stormlift.engine.dependence.probabilities import normal_quantile
from stormlift.engine.dependence.search import Parameter, Search
from stormlift.engine.dependence.variograms import Variogram

from orthants import log_probability


def reference(shared, name):
    return json.loads((shared / "reference" / f"{name}.json").read_text())


def gamma_of(coord, values):
    points = np.column_stack([coord, np.zeros(len(coord))])
    return Dependence(Variogram("power", values["range"], values["smooth"])).between(points)


def censored(gamma, freedom, events, count=1 << 14):
    above = log_partials(gamma, freedom, np.maximum(events, 1), events >= 1, count)
    return above - log_exponent(gamma, freedom, np.ones(len(gamma)), count)


def test_likelihoods_and_scores_match_r(shared):
    from_r = reference(shared, "r_pareto_brown_resnick")
    for case in from_r["cases"]:
        events = np.array(case["sum_events"])
        for evaluation in case["evaluations"]:
            gamma = gamma_of(case["coord"], evaluation)
            logs = log_partials(gamma, None, events, events > 0)
            np.testing.assert_allclose(
                logs, evaluation["spectral"]["log_intensity_per_event"], 1e-8
            )
            score = gradient_scores(gamma, None, events, events.sum(axis=1)).mean()
            assert score == pytest.approx(evaluation["gradient_score"]["formula"], rel=1e-8)
            within = from_r["tolerance"]["censored_loglik_absolute"][f"d{case['d']}"]
            total = censored(gamma, None, np.array(case["max_events"])).sum()
            assert total == pytest.approx(evaluation["censored"]["formula_loglik"], abs=within)
            rate = np.exp(log_exponent(gamma, None, np.ones(case["d"]), 1 << 14))
            assert rate == pytest.approx(evaluation["censored"]["exponent_function_at_1"], rel=1e-3)
    one = reference(shared, "r_pareto_one_censored_site")
    logs = censored(gamma_of(one["coord"], one), None, np.array(one["events"]))
    np.testing.assert_allclose(logs, one["formula_loglik_per_event"], atol=1e-3)


def test_normal_and_t_probabilities_match_r(shared):
    for case in reference(shared, "mvn_mvt_probabilities")["cases"]:
        for result in case["results"]:
            upper, scale = np.array(case["upper"]), np.array(case["correlation"])
            log, error = log_probability(upper, scale, result["df"], 4096)
            within = 2 * result["reference_error"] + error * np.exp(log)
            assert np.exp(log) == pytest.approx(result["reference"], abs=within)
            assert error < 0.05


def test_the_normal_quantile():
    levels = np.r_[np.geomspace(1e-200, 0.5, 300), 1 - np.geomspace(1e-9, 0.5, 50)]
    quantiles = [normal_quantile(level) for level in levels]
    np.testing.assert_allclose(quantiles, special.ndtri(levels), rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("freedom", [None, 1, 3.4])
def test_derivatives_agree_with_differences(freedom):
    model = Dependence(Variogram("power", 2, 1.2), freedom)
    points = np.random.default_rng(0).random((4, 3)) * [3, 3, 0]
    gamma, event = model.between(points), np.array([[0.7, 1.9, 0.4, 1.2]])
    pair = np.exp(log_exponent(gamma[:2, :2], freedom, np.ones(2), 4096))
    assert pair == pytest.approx(2 - model.extremogram(points[1] - points[0]), rel=1e-4)

    def density(values, seen):
        return log_partials(gamma, freedom, values, np.arange(4)[None] < seen, 1 << 14)[0]

    for seen, step in enumerate(1e-3 * np.eye(4)[1:], 1):
        slope = (np.exp(density(event + step, seen)) - np.exp(density(event - step, seen))) / 2e-3
        assert slope == pytest.approx(np.exp(density(event, seen + 1)), rel=0.01)
    score, fade = 0, np.exp(1 - event.mean())
    for value, step in zip(event[0], 1e-4 * np.eye(4), strict=True):
        low, middle, high = (density(event + n * step, 4) for n in (-1, 0, 1))
        first, second = (high - low) / 2e-4, (high + low - 2 * middle) / 1e-8
        weight, growth = (value - 0.1) * (1 - fade), 1 - fade + (value - 0.1) * fade / 4
        score += 2 * weight * growth * first + weight**2 * (second + first**2 / 2)
    scores = gradient_scores(gamma, freedom, event, event.mean(axis=1), 0.1)
    assert scores[0] == pytest.approx(score, rel=1e-4)


def test_variograms_have_their_closed_forms():
    norm = np.r_[0, np.geomspace(1e-3, 100, 50)]
    for smoothness, correlation in ((0.5, np.exp(-norm)), (1.5, (1 + norm) * np.exp(-norm))):
        semivariances = Variogram("matern", smoothness=smoothness, sill=3).at(norm)
        np.testing.assert_allclose(semivariances, 3 * (1 - correlation), rtol=1e-5)
    np.testing.assert_allclose(Variogram("bernstein", 1, 1.3, growth=1.3).at(norm), norm**1.3)
    np.testing.assert_allclose(Variogram("bernstein", growth=0).at(norm), np.log2(1 + norm))
    moving = Variogram(range=10, ratio=4, angle=90, time_range=2, east=5, north=-3)
    lags = np.array([[0, 20, 0], [5, 0, 0], [10, -6, 2]])
    np.testing.assert_allclose(moving(lags), 1)


@pytest.mark.parametrize(
    "model",
    [
        Dependence(Variogram("power", 9, 0.7, time_range=0.5)),
        Dependence(Variogram("power", 30, 1.9, ratio=3, angle=30, time_range=50, east=7, north=-3)),
        Dependence(Variogram("matern", 3, 1.5, sill=4, time_range=2, east=1)),
        Dependence(Variogram("bernstein", 12, 1.4, growth=-1, time_range=3, north=4), 3),
    ],
)
def test_fields_on_a_grid_are_gaussian_with_the_variogram(model):
    places = Places.on_lattice(Lattice(*np.divmod(np.arange(20 * 24), 24), 1.5, 1), 4, 2)
    fields = GridFields(places, model.variogram, model.gamma, model.freedom is not None)
    random = np.random.default_rng(0)
    drawn = np.array([fields.draw(random) for _ in range(1500)])
    for offset in (1, 24, 25, 130, 480, 480 + 14, 480 - 96, 1900):
        first = np.arange(len(places) - offset)
        exact = model.gamma(model.variogram.norm(places.points[offset:] - places.points[first]))
        white = (drawn[:, offset:] - drawn[:, first]) / np.sqrt(2 * exact)
        assert np.mean(white**2) == pytest.approx(1, abs=0.1)
        assert stats.kstest(white[:, 0], "norm").pvalue > 1e-3
    if model.freedom:
        assert drawn.var() == pytest.approx(1, abs=0.07)


def test_a_search_says_when_it_fails_or_ends_on_a_bound():
    search = Search({"range": Parameter(1, 0.1, 10), "east": Parameter(0, -5, 5, 1)})
    optimum = search.minimise(lambda at: np.log(at["range"] / 20) ** 2 + (at["east"] - 2) ** 2)
    assert optimum.values == pytest.approx({"range": 10, "east": 2}, abs=1e-4)
    (warning,) = about_optimum(optimum, "")
    assert "bound of its range" in warning
    assert "failed" in about_optimum(search.minimise(lambda at: np.nan), "")[0]
