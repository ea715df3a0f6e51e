"""Repeat appendix D of Engelke, de Fondeville, Oesting (2019): `downscaling_study.py [REPEATS]`."""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from stormlift.engine.core.arrays import Floats
from stormlift.engine.dependence.fields import DenseFields
from stormlift.engine.dependence.places import Lattice, Places
from stormlift.engine.dependence.variograms import Variogram
from stormlift.engine.downscaling.events import Observed
from stormlift.engine.downscaling.fitting import Fitter
from stormlift.engine.downscaling.losses import CensoredLikelihood, Fit, LeastSquares, unions_of
from stormlift.engine.downscaling.supports import Supports, huesler_reiss
from stormlift.engine.runtime.tasks import run_tasks

DAYS, SIDE = 10_000, 12
# The paper's γ = ‖h‖^1.5 is the full variogram, and ours is half of it.
TO_PAPER = 2 ** (1 / 1.5)
PAPER = {
    "censored": [8.4, 4.2, 3.0, 8.7, 4.4, 9.4],
    "least squares": [7.6, 11.4, 6.6, 7.7, 5.3, 10.2],
}
NAMES = ["a(t)", "a1", "b(t)", "b2", "α", "λ"]

rows, columns = np.divmod(np.arange((5 * SIDE) ** 2), 5 * SIDE)
PLACES = Places.on_lattice(Lattice(rows, columns, 1 / SIDE, 1 / SIDE))
COVARIATES = np.column_stack([PLACES.x, PLACES.y]) + 0.5 / SIDE - 0.5
SUPPORTS = Supports.of(
    PLACES, COVARIATES, rows // SIDE * 5 + columns // SIDE, np.ones(len(rows)), np.empty(0, int)
)
WEIGHTS = SUPPORTS.weights.toarray() * (1 + 0.4 * COVARIATES[:, 0])
SCALES = WEIGHTS.sum(axis=1)
TRUTH = Variogram("power", TO_PAPER, 1.5)
MEANS = (
    WEIGHTS @ TRUTH.at(TRUTH.norms_between(PLACES.points)) @ WEIGHTS.T / np.outer(SCALES, SCALES)
)


def simulated(random: np.random.Generator) -> Floats:
    gamma = huesler_reiss(MEANS)
    logs = random.standard_normal((DAYS, 25)) @ DenseFields(gamma, False).root.T
    logs -= gamma[random.integers(25, size=DAYS)]
    logs += random.exponential(size=(DAYS, 1)) - np.log(np.exp(logs).mean(axis=1, keepdims=True))
    return np.asarray(SCALES * (logs - MEANS.diagonal() / 2) + 0.8 * SUPPORTS.mean_covariates[:, 1])


def errors(seed: int) -> list[Floats]:
    """Give relative errors of the censored fit to 100 events, and least squares on 100 peaks."""
    common = Observed(simulated(np.random.default_rng(seed)), 0.99, 0)
    ranks = np.sort(common.values.argsort(axis=0).argsort(axis=0).max(axis=1))
    rare = replace(common, quantile=(ranks[-100] - 0.5) / (DAYS - 1))
    unions = unions_of(np.arange(25).reshape(5, 5), np.ones(25), pairs=False)
    fits: tuple[Fit, Fit] = (
        CensoredLikelihood(SUPPORTS, rare),
        LeastSquares(SUPPORTS, common, unions),
    )
    relative = []
    for observed, fit, period in zip((rare, common), fits, (DAYS, 100), strict=True):
        fitter = Fitter(SUPPORTS, observed, fit, ["s1", "s2"], ["s2"], ["s1"], anisotropy=False)
        model = fitter.model(fitter.optimum(0.0).values, 0.0)
        power, level = model.variogram.smoothness, model.level(np.zeros(2), period)
        margins = [model.scale, model.scale_slopes[0], level, model.location_slopes[1]]
        estimates = [*margins, power, model.variogram.range / 2 ** (1 / power)]
        relative.append(np.array(estimates) / [1, 0.4, np.log(period), 0.8, 1.5, 1] - 1)
    return relative


if __name__ == "__main__":
    threadpool_limits(1)
    repeats = int(sys.argv[1]) if sys.argv[1:] else 100
    percent = 100 * np.array(list(run_tasks("", errors, range(repeats))))
    for misses, (name, paper) in zip(percent.transpose(1, 0, 2), PAPER.items(), strict=True):
        rmse = np.sqrt((misses**2).mean(axis=0))
        again = misses[np.random.default_rng(0).integers(repeats, size=(1000, repeats))]
        error = np.sqrt((again**2).mean(axis=1)).mean(axis=1).std()
        table = pd.DataFrame({"paper": paper, "ours": rmse, "our bias": misses.mean(axis=0)}, NAMES)
        print(f"{name}: mean {rmse.mean():.1f} ± {error:.1f}, the paper's {np.mean(paper):.1f}")
        print(table.T.round(1))
