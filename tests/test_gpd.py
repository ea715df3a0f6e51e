import json

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import genpareto

from stormlift.engine.core.sphere import on_sphere
from stormlift.engine.storms.margins import gpd, shapes


def sample(seed, size, shape, scale=2.0):
    return np.sort(genpareto.rvs(shape, scale=scale, size=size, random_state=seed))


def log_likelihood(excesses, scale, shape):
    return genpareto.logpdf(excesses, shape, scale=scale).sum()


@pytest.fixture(params=["gpd_real", "gpd_hard"])
def r_cases(request, shared):
    cases = json.loads((shared / "reference" / f"{request.param}.json").read_text())["cases"]
    return [(case, np.sort(case["exceedances"]) - float(case["threshold"])) for case in cases]


def test_fits_agree_with_r(r_cases):
    for case, excesses in r_cases:
        best = case["fits"][case["best_fit"]]
        scale, shape, likelihood = gpd.fit(excesses, np.linspace(-0.9, 1.5, 13))
        assert case["interior_maximum"]
        assert -1e-6 <= likelihood - best["loglik"] <= 1e-4, case["name"]
        assert likelihood == pytest.approx(log_likelihood(excesses, scale, shape), abs=1e-7)
        years = np.array(case["return_levels_at_best_fit"]["period_years"])
        expected = years * case["observations_per_year"] * case["n"] / case["n_total"]
        levels = case["threshold"] + gpd.excess_at(1 / expected, scale, shape)
        np.testing.assert_allclose(levels, case["return_levels_at_best_fit"]["level"], rtol=0.002)
        if case["regular"]:
            errors = np.array([best["se_scale"], best["se_shape"]])
            assert (
                abs(np.array([scale - best["scale"], shape - best["shape"]])) < errors / 100
            ).all()
            ours = np.sqrt(np.diag(gpd.covariance(excesses, scale, shape)))
            np.testing.assert_allclose(ours, errors, rtol=0.02, err_msg=case["name"])


def test_the_products_own_fit_is_rs_within_its_bounds(r_cases):
    excesses = shapes.Excesses.of([excesses for _, excesses in r_cases])
    expected = [case["fits"][case["best_fit"]]["shape"] for case, _ in r_cases]
    np.testing.assert_allclose(shapes.cell_shapes(excesses), np.clip(expected, -0.5, 1), atol=1e-4)


@pytest.mark.parametrize("seed", range(60))
def test_no_point_of_a_fine_grid_beats_the_fit(seed):
    random = np.random.default_rng(seed)
    excesses = sample(seed, random.integers(10, 60), random.uniform(-0.8, 1.3))
    if seed % 2:
        excesses = np.ceil(excesses * 2) / 2
    scale, shape, _ = gpd.fit(excesses, gpd.SCAN_SHAPES)
    trial_scales = np.median(excesses) * np.geomspace(0.1, 10, 80)[:, None, None]
    trial_shapes = np.linspace(-0.5, 1, 61)[:, None]
    grid = genpareto.logpdf(excesses, trial_shapes, scale=trial_scales).sum(axis=-1)
    assert -0.5 <= shape <= 1
    assert log_likelihood(excesses, scale, shape) >= grid.max() - 1e-8


def test_equal_excesses_end_on_the_lower_bound():
    scale, shape, _ = gpd.fit(np.full(12, 3.0), gpd.SCAN_SHAPES)
    assert (scale, shape) == pytest.approx((3, -0.5))


def joint_fit(samples, weights):
    def negative(parameters):
        pairs = zip(samples, weights, np.exp(parameters[1:]), strict=True)
        total = sum(weight * log_likelihood(y, scale, parameters[0]) for y, weight, scale in pairs)
        return min(-total, 1e9)

    return minimize(negative, [0.2, *(np.log(y.mean()) for y in samples)], tol=1e-7).x


def test_pooled_shape_maximises_the_independence_likelihood():
    samples = [sample(site, 80, 0.2, scale=1 + site) for site in range(4)]
    excesses, expected = shapes.Excesses.of(samples), joint_fit(samples, np.ones(4))
    shape = shapes.pooled_shapes(excesses)
    np.testing.assert_allclose(shape, expected[0], atol=1e-4)
    np.testing.assert_allclose(shapes.scales_for(excesses, shape), np.exp(expected[1:]), rtol=1e-3)


def test_smooth_shape_maximises_the_kernel_weighted_likelihood():
    samples = [sample(site, 150, 0.1 + 0.1 * site) for site in range(4)]
    km = np.arange(4) * 20.0
    points = on_sphere(np.zeros(4), np.degrees(km / 6371.0088))
    smooth = shapes.smooth_shapes(shapes.Excesses.of(samples), points, 25)
    expected = [joint_fit(samples, np.exp(-0.5 * ((km - site_km) / 25) ** 2))[0] for site_km in km]
    np.testing.assert_allclose(smooth, expected, atol=1e-3)
