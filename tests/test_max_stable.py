"""Max-stable fits and simulation, against R's values and closed forms."""

import json

import numpy as np
import pytest
from scipy import stats

from stormlift.engine.dependence.max_stable import MaxStable
from stormlift.engine.dependence.models import Dependence
from stormlift.engine.dependence.variograms import Variogram
from stormlift.engine.maxima.fitting import Model, PairwiseFit
from stormlift.engine.maxima.hitting import draw_hits, law_of, sampled
from stormlift.engine.maxima.pairwise import Pairs, coefficient_of
from stormlift.engine.maxima.partitions import enumerated, uniform_partition
from stormlift.engine.maxima.surfaces import fit_surfaces, from_frechet

MODELS = {"brown-resnick": None, "schlather": 1.0, "extremal-t": 3.0}


@pytest.fixture(scope="module")
def reference(shared):
    return lambda name: json.loads((shared / "reference" / f"{name}.json").read_text())


def points(places):
    return np.pad(np.array(places, dtype=float), [(0, 0), (0, 3 - len(places[0]))])


def model_of(parameters, freedom):
    variogram = Variogram("power", parameters["range"], parameters["smooth"])
    return Dependence(variogram, parameters.get("DoF", freedom), parameters.get("nugget", 0))


def agree(frequencies, chances, count):
    chances = np.asarray(chances)
    room = 4 * np.sqrt(chances * (1 - chances) / count) + 0.001
    np.testing.assert_array_less(np.abs(frequencies - chances), room)


def test_trend_surfaces_and_their_sandwich_match_r(reference):
    swiss = reference("swiss_spatial_gev")
    maxima, covariates = (
        np.array(swiss["maxima"]),
        {k: np.array(v) for k, v in swiss["covariates"].items()},
    )
    for case in swiss["cases"]:
        terms = dict(
            zip(
                ("location", "scale", "shape"),
                (with_intercept[1:] for with_intercept in case["terms"].values()),
                strict=True,
            )
        )
        surfaces = fit_surfaces(maxima, covariates, terms)
        likelihood, scores = surfaces.scores(maxima, covariates)
        assert surfaces.converged and likelihood > case["tight_fit"]["loglik"] - 1e-4
        # R's intercepts are at covariates of zero, and ours at their means.
        to_r, at_zero = (
            np.eye(len(surfaces.names)),
            surfaces.design(dict.fromkeys(covariates, np.zeros(1))),
        )
        to_r[[surfaces.names.index(part) for part in terms]] = at_zero[:, 0]
        moves = scores @ np.linalg.inv(surfaces.information(maxima, covariates)) @ to_r.T
        errors = np.array(case["formula_check"]["sandwich_se"])
        np.testing.assert_allclose(np.linalg.norm(moves, axis=0), errors, rtol=0.02)
        expected = list(case["tight_fit"]["estimates"].values())
        np.testing.assert_array_less(np.abs(to_r @ surfaces.coefficients - expected), 0.02 * errors)


def test_the_madogram_matches_r(reference):
    swiss = reference("swiss_fmadogram")
    madogram = Pairs.of(points(swiss["coord_km"])).madogram(np.array(swiss["maxima"]))
    np.testing.assert_allclose(madogram, swiss["madogram"], atol=1e-10)
    np.testing.assert_allclose(coefficient_of(madogram), swiss["extremal_coefficient"], atol=1e-10)


@pytest.mark.parametrize("process", MODELS)
def test_pairwise_fits_match_r(reference, process):
    swiss = reference("swiss_maxstable_pairwise")
    case = next(candidate for candidate in swiss["cases"] if candidate["model"].lower() == process)
    pairs, frechet = Pairs.of(points(swiss["coord_km"])), np.array(swiss["unit_frechet"])
    for fixed in case["fixed"]:
        likelihoods = pairs.log_likelihoods(model_of(fixed["parameters"], MODELS[process]), frechet)
        rel = swiss["tolerance"]["fixed_loglik_relative"]
        assert likelihoods.sum() == pytest.approx(fixed["pairwise_loglik"], rel=rel)
    fit, tight = PairwiseFit(process, pairs), case["tight_fit"]
    optimum = fit.optimum(frechet)
    assert optimum.converged
    assert fit.by_year(optimum.values, frechet).sum() > tight["pairwise_loglik"] - 0.01
    expected = [value for name, value in tight["estimates"].items() if name != "nugget"]
    np.testing.assert_allclose(list(optimum.values.values()), expected, rtol=0.01)
    lags = points([[km] for km in tight["extremal_coefficient"]["distance_km"]])
    theta = 2 - fit.dependence(optimum.values).extremogram(lags)
    np.testing.assert_allclose(theta, tight["extremal_coefficient"]["value"], atol=0.001)


@pytest.mark.parametrize("process", MODELS)
def test_partitions_and_conditional_laws_match_the_exact_values(reference, process):
    stored, count = reference(f"conditional_{process.replace('-', '_')}"), 6000
    for case in stored["cases"]:
        places = points(case["conditioning_coord"] + case["target_coord"])
        max_stable, exact = (
            MaxStable(model_of(stored["parameters"], MODELS[process]), places),
            case["exact"],
        )
        size, frechet = case["k"], np.array(case["conditioning_values"], dtype=float)
        law = max_stable.gamma[:size, :size], max_stable.freedom, frechet
        partitions, chances = enumerated(*law)
        assert (partitions + 1).tolist() == exact["partitions"]
        np.testing.assert_allclose(chances, exact["partition_probability"], atol=0.001)
        draw, random = max_stable.given(np.arange(size), frechet), np.random.default_rng(0)
        for hits in (draw_hits(*law, count, 0), sampled(law_of(*law), count, 0)):
            fields = np.array([draw(storms, random)[0] for storms in hits.storms])
            np.testing.assert_allclose(fields[:, :size] / frechet, 1, rtol=1e-12)
            agree((fields[:, size:, None] <= exact["cdf_at"]).mean(axis=0), exact["cdf"], count)


def test_the_corrected_intensity_gives_the_brute_force_chance_of_one_storm():
    chances = enumerated(np.array([[0, 0.4], [0.4, 0]]), 3.0, np.array([1.2, 1.4]) ** 3)[1]
    assert chances[0] == pytest.approx(0.3615, abs=1e-3)


@pytest.mark.parametrize("freedom", MODELS.values())
def test_the_sampler_agrees_with_enumeration(freedom):
    random = np.random.default_rng(1)
    max_stable = MaxStable(
        Dependence(Variogram("power", 1.5, 1.3), freedom), points(random.random((6, 2)))
    )
    law = max_stable.gamma, max_stable.freedom, max_stable.unconditional()(random)[0]
    (partitions, chances), hits = enumerated(*law), sampled(law_of(*law), 8000, 0)
    together = np.array([one.owners[:, None] == one.owners for one in hits.storms])
    together_by_partition = partitions[:, :, None] == partitions[:, None]
    agree((together[:, None] == together_by_partition).all(axis=(2, 3)).mean(axis=0), chances, 8000)
    assert hits.r_hat < 1.1


def test_random_partitions_are_uniform():
    random = np.random.default_rng(0)
    drawn = np.array([uniform_partition(4, random) for _ in range(3000)])
    counts = np.unique(drawn[:, :, None] == drawn[:, None], axis=0, return_counts=True)[1]
    assert len(counts) == 15 and stats.chisquare(counts).pvalue > 0.01


@pytest.mark.parametrize("freedom", MODELS.values())
def test_unconditional_fields_have_frechet_margins_and_the_models_coefficients(freedom):
    random, model = np.random.default_rng(2), Dependence(Variogram("power", 0.4, 1.2), freedom)
    places = points(random.random((60, 2)))
    draw, pairs = MaxStable(model, places).unconditional(), Pairs.of(places)
    inverse = 1 / np.array([draw(random)[0] for _ in range(6000)])
    assert stats.kstest(inverse[np.arange(6000), np.arange(6000) % 60], "expon").pvalue > 0.01
    theta = 1 / np.minimum(inverse[:, pairs.first], inverse[:, pairs.second]).mean(axis=0)
    np.testing.assert_allclose(theta, 2 - model.extremogram(pairs.lags), rtol=0.05)


@pytest.mark.parametrize("freedom", [pytest.param(None, marks=pytest.mark.slow), 3.0])
def test_withheld_values_are_uniform_in_their_predictions(freedom):
    random = np.random.default_rng(3)
    max_stable = MaxStable(
        Dependence(Variogram("power", 0.8), freedom), points(random.random((45, 2)))
    )
    truths, ranks = max_stable.unconditional(), []
    for seed in range(150):
        truth = truths(random)[0]
        hits = draw_hits(max_stable.gamma[:20, :20], max_stable.freedom, truth[:20], 9, seed)
        draw = max_stable.given(np.arange(20), truth[:20])
        drawn = np.array([draw(storms, random)[0] for storms in hits.storms])
        ranks.append((drawn < truth).sum(axis=0)[20:])
    shares = np.bincount(np.ravel(ranks)) / np.size(ranks)
    np.testing.assert_allclose(shares, 0.1, atol=0.02)


def test_sandwich_errors_match_the_spread_of_estimates_with_gaps():
    random, model = np.random.default_rng(4), Dependence(Variogram("power", 0.5))
    places = points(random.random((10, 2)))
    draw, covariates = MaxStable(model, places).unconditional(), {"x": places[:, 0]}
    parts = np.array([30 + 10 * places[:, 0], np.full(10, 8), np.full(10, 0.1)])
    terms, estimates, errors = {"location": ["x"], "scale": [], "shape": []}, [], []
    for _ in range(60):
        maxima = from_frechet(np.array([draw(random)[0] for _ in range(100)]), parts)
        maxima[random.random(maxima.shape) < 0.1] = np.nan
        fitted = Model.fitted(
            maxima, covariates, terms, PairwiseFit("brown-resnick", Pairs.of(places, 1))
        )
        estimates.append(list(fitted.estimate.values()))
        errors.append(
            10 * np.std([list(one.values()) for one in fitted.errors().replicates], axis=0)
        )
    truth, spread = [parts[0].mean(), 10, 8, 0.1, 0.5, 1], np.std(estimates, axis=0)
    np.testing.assert_array_less(np.abs(np.mean(estimates, axis=0) - truth), 0.5 * spread)
    np.testing.assert_allclose(np.mean(errors, axis=0), spread, rtol=0.3)
