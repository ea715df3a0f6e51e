"""Draw which gauges one storm hit together, and those storms' values at the other gauges.

This is the first step of conditioning. `MaxStable.given` then extends the storms to every site.
"""

from operator import methodcaller
from typing import NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.dependence.max_stable import Storms
from stormlift.engine.dependence.storm_kernels import factor, gaussian_scale
from stormlift.engine.maxima.moves import Law, redraw, sweep
from stormlift.engine.maxima.partitions import MOST_ENUMERATED, enumerated, uniform_partition
from stormlift.engine.runtime.tasks import current_job, run_tasks, spans

CHAINS = 4
MOST_R_HAT = 1.1
_FIRST_SWEEPS, _MOST_SWEEPS, _AT_A_TIME = 100, 3200, 50
_TRIES = 300


class Hits(NamedTuple):
    storms: list[Storms]
    sweeps: int = 0
    """Each chain made so many before its first draw. It is 0 if the partitions were enumerated."""
    r_hat: float = 1.0


def law_of(gamma: Floats, freedom: float, frechet: Floats) -> Law:
    """Work out, once, what every move of the sampler needs."""
    gamma, count = np.ascontiguousarray(gamma), len(frechet)
    orders = np.argsort(gamma, axis=1)
    roots = np.array([factor(gamma, freedom, order) for order in orders])
    precise, pull = gamma.astype(float), np.zeros(count)
    if freedom:
        precision = np.linalg.inv(1 - precise + 1e-10 * np.eye(count))
    else:
        steps = np.eye(count)[1:] - np.eye(count)[0]
        between = precise[0, 1:] + precise[1:, :1] - precise[1:, 1:] + 1e-10 * np.eye(count - 1)
        weights = steps.T @ np.linalg.inv(between)
        precision, pull = weights @ steps, -weights @ precise[0, 1:] - np.eye(count)[0]
    return Law(gamma, freedom, gaussian_scale(frechet, freedom), precision, pull, orders, roots)


def storms_of(law: Law, owners: Ints, random: np.random.Generator, tries: int = _TRIES) -> Storms:
    """Draw the storms of a partition, which numbers them from 0."""
    count = owners.max() + 1
    storms = Storms(owners.astype(np.int64), np.zeros((count, len(owners))), np.zeros(count))
    redraw(law, storms.owners, storms.values, storms.divisors, tries, random)
    return storms


def draw_hits(gamma: Floats, freedom: float, frechet: Floats, count: int, seed: int) -> Hits:
    """Draw the storms `count` times: exactly for a few gauges, and by Markov chains for more."""
    law = law_of(gamma, freedom, frechet)
    if len(frechet) > MOST_ENUMERATED:
        return sampled(law, count, seed)
    partitions, chances = enumerated(gamma, freedom, frechet)
    random = np.random.default_rng([seed, 0, 1])
    drawn = (random.choice(partitions, p=chances) for _ in range(count))
    return Hits([storms_of(law, owners, random) for owners in drawn])


def random_hits(gamma: Floats, freedom: float, frechet: Floats, count: int, seed: int) -> Hits:
    """Draw them as if every partition were as likely as any other, as a baseline."""
    law, random = law_of(gamma, freedom, frechet), np.random.default_rng([seed, 0, 1])
    partitions = (uniform_partition(len(frechet), random) for _ in range(count))
    return Hits([storms_of(law, owners, random, _TRIES // 10) for owners in partitions])


def sampled(law: Law, count: int, seed: int) -> Hits:
    """Chains start from one storm, a storm a gauge, and at random, and run until they agree."""
    size = len(law.levels)
    randoms = [np.random.default_rng([seed, chain, 2]) for chain in range(CHAINS)]
    starts: list[Ints] = [np.zeros(size, np.int64), np.arange(size)]
    starts += [uniform_partition(size, random) for random in randoms[2:]]
    chains = [_Chain(law, start, random) for start, random in zip(starts, randoms, strict=True)]
    sweeps, r_hat, more = 0, np.inf, _FIRST_SWEEPS
    while r_hat > MOST_R_HAT and sweeps < _MOST_SWEEPS:
        traces = np.array(list(run_tasks("Running the chains", methodcaller("run", more), chains)))
        r_hat, sweeps = split_r_hat(traces[:, -(sweeps + more) // 2 :]), sweeps + more
        more = sweeps
    take = methodcaller("take", -(-count // CHAINS), max(sweeps // 20, 5))
    taken = zip(*run_tasks("Drawing partitions", take, chains), strict=True)
    return Hits([storms for turn in taken for storms in turn][:count], sweeps, r_hat)


def split_r_hat(traces: Floats) -> float:
    """Give the worst of Gelman and Rubin's R̂, from traces over (chain, sweep, statistic)."""
    halves = np.concatenate(np.split(traces[:, len(traces[0]) % 2 :], 2, axis=1))
    within, between = halves.var(axis=1).mean(axis=0), halves.mean(axis=1).var(axis=0, ddof=1)
    return float(np.sqrt(1 + between / (within + 1e-12)).max())


class _Chain:
    def __init__(self, law: Law, owners: Ints, random: np.random.Generator) -> None:
        self._law, self._random, size = law, random, len(owners)
        values, divisors = np.zeros((size + 1, size)), np.zeros(size + 1)
        self._state = Storms(owners.astype(np.int64), values, divisors)
        redraw(law, *self._state, 3, random)

    def run(self, sweeps: int) -> Floats:
        traces = []
        for span in spans(sweeps, _AT_A_TIME):
            current_job().check()
            traces.append(sweep(self._law, *self._state, len(span), self._random))
        return np.concatenate(traces)

    def take(self, count: int, apart: int) -> list[Storms]:
        taken, (owners, values, divisors) = [], self._state
        for _ in range(count):
            self.run(apart)
            used, numbers = np.unique(owners, return_inverse=True)
            taken.append(Storms(numbers, values[used], divisors[used]))
        return taken
