"""The r-Pareto model: speed against a Cholesky factorisation, and recovery of known parameters."""

import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve
from threadpoolctl import threadpool_limits
from timing import best_of, machine

from stormlift.engine.dependence.likelihoods import gradient_scores
from stormlift.engine.dependence.models import Dependence
from stormlift.engine.dependence.parameters import Form, readable
from stormlift.engine.dependence.places import Lattice, Places
from stormlift.engine.dependence.variograms import Variogram
from stormlift.engine.runtime.tasks import run_tasks
from stormlift.engine.storms.generators.pareto.fitting import Fitter
from stormlift.engine.storms.generators.pareto.process import Process
from stormlift.engine.storms.generators.pareto.risks import Risk
from stormlift.engine.storms.generators.pareto.sample import Sample
from stormlift.engine.storms.generators.pareto.tails import Tails

MOVING = Variogram("power", 8, 1.2, ratio=1.8, angle=30, time_range=4, east=1.5, north=-1)
FITS = {"extremogram": (0, 0), "score": (50, 20), "censored": (100, 6)}


def process(
    variogram: Variogram,
    rows: int,
    columns: int,
    steps: int = 1,
    shape: float = 1,
    at_peak: bool = False,
) -> Process:
    """Its risk is the mean, and its threshold is 1."""
    sites = rows * columns
    places = Places.on_lattice(Lattice(*np.divmod(np.arange(sites), columns), 1, 1), steps)
    risk = Risk({"mean": 0.0}, np.full(sites, 1 / sites), steps, at_peak)
    return Process(
        Tails(np.ones(sites), np.ones(sites), shape), Dependence(variogram), places, risk
    )


def storms(truth: Process, count: int, seed: int = 0) -> np.ndarray:
    random = np.random.default_rng(seed)
    return np.array([truth.tails.restore(truth.exceeding(1, random)) for _ in range(count)])


def speed(variogram: Variogram) -> None:
    small = process(variogram, 20, 25)
    events, points = storms(small, 100)[:, 0], small.places.points
    matrix = np.exp(-small.dependence.between(points))
    solve = best_of(15, lambda: cho_solve(cho_factor(matrix), events.T)).wall
    score = best_of(
        15,
        lambda: gradient_scores(
            small.dependence.between(points), None, events, events.mean(axis=1)
        ),
    ).wall
    large = np.exp(-small.dependence.between(process(variogram, 50, 50).places.points))
    factor = best_of(5, lambda: cho_factor(large)).wall
    fields = best_of(5, lambda: storms(process(variogram, 50, 50), 100)).wall
    print(
        f"{variogram.family}: score {1000 * score:.1f} ms, {score / solve:.1f}× a "
        f"factorisation and solve; 100 fields {1000 * fields:.0f} ms, {fields / factor:.2f}× a "
        "factorisation"
    )


def large_storm() -> None:
    large_process = process(
        Variogram("power", 60, 1.2, time_range=6, east=8), 100, 100, 12, 0.2, True
    )
    tracemalloc.start()
    storms(large_process, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    seconds = best_of(1, lambda: storms(large_process, 10)).wall / 10
    print(f"100×100×12, centred on its peak: {seconds:.2f} s a storm, {peak / 1e6:.0f} MB")


def recovered(fit: str, at_peak: bool, seed: int) -> dict[str, float]:
    truth = process(MOVING, 10, 10, 6, 0.2, at_peak)
    sample = Sample.of(storms(truth, 100, seed), truth.tails, truth.risk, 1)
    fitter = Fitter(truth.places, Form("power", False, True, True), fit, *FITS[fit])
    return readable(fitter.fit(sample).values)


def recovery() -> None:
    print(f"Mean and SD over 12 sets of 100 storms of 10×10×6. Truth: {MOVING}")
    for at_peak in (False, True):
        for fit in FITS:
            estimates = pd.DataFrame(run_tasks("", partial(recovered, fit, at_peak), range(12)))
            cells = (
                f"{name} {column.mean():.2f} ± {column.std():.2f}"
                for name, column in estimates.items()
            )
            label = f"{fit}, centred" if at_peak else fit
            print(f"{label}:", "; ".join(cells))


if __name__ == "__main__":
    print(machine())
    for threads in (1, 2):
        print(f"With {threads} BLAS thread(s):")
        with threadpool_limits(threads):
            speed(Variogram("power", 15, 1))
            speed(Variogram("matern", 15, 0.8, sill=3))
    with threadpool_limits(1):
        large_storm()
        recovery()
