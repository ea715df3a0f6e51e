"""These are the sampler's moves. Storms carry values at every gauge, so none needs an integral."""

import math
from typing import NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.dependence.probabilities import log_normal_cdf, normal_below
from stormlift.engine.dependence.storm_kernels import drift, factor
from stormlift.engine.runtime.kernels import kernel

_REFRESH_EVERY = 2


class Law(NamedTuple):
    """Describes how storms are distributed at the given gauges."""

    gamma: Floats
    freedom: float
    levels: Floats
    """These are the maxima, on the Gaussian scale."""
    precision: Floats
    pull: Floats
    """A storm's log intensity is pull·w − divisor² w'Qw/2, with Q the precision."""
    orders: Ints
    roots: Floats
    """For each gauge, `orders` lists all gauges, nearest first, and `roots` has their factor."""


@kernel
def _walk(
    law: Law,
    order: Ints,
    root: Floats,
    hit: int,
    storm: Floats,
    divisor: float,
    random: np.random.Generator,
) -> tuple[float, float]:
    """Draw a storm that hit the first `hit` gauges of `order`, below each other one in turn (GHK).

    Give the log of its weight, and its divisor. If `divisor` is not 0, `storm` is only weighed.
    """
    gamma, freedom, levels = law.gamma, law.freedom, law.levels
    drawing, white, square, log = divisor == 0, np.empty(len(order)), 0.0, 0.0
    for row in range(len(order)):
        site = order[row]
        mean = drift(gamma, freedom, order[0], levels[order[0]], site)
        for column in range(row):
            mean += root[row, column] * white[column]
        if row < hit:
            storm[site] = levels[site]
        else:
            limit = (levels[site] - mean) / root[row, row] * divisor
            share = log_normal_cdf(limit)
            log += share
            if drawing:
                storm[site] = mean + root[row, row] * normal_below(limit, share, random) / divisor
        white[row] = (storm[site] - mean) / root[row, row]
        square += white[row] ** 2
        if drawing and row == hit - 1:
            divisor = math.sqrt(random.chisquare(freedom + hit) / square) if freedom else 1.0
    return log, divisor


@kernel
def redraw(
    law: Law,
    owners: Ints,
    storms: Floats,
    divisors: Floats,
    tries: int,
    random: np.random.Generator,
) -> None:
    """Redraw each storm, given the gauges that it hit, by independence Metropolis.

    A storm without a divisor is new. It is exact if a try passes by rejection, as with few gauges.
    """
    size, tried = len(owners), np.empty(len(owners))
    for storm in range(len(storms)):
        nearest, hit = np.full(size, np.inf), 0
        for gauge in range(size):
            if owners[gauge] == storm:
                hit += 1
                for other in range(size):
                    nearest[other] = min(nearest[other], law.gamma[gauge, other])
        if hit == 0:
            continue
        order = _ranked(nearest)
        root, new, weight = factor(law.gamma, law.freedom, order), divisors[storm] == 0, -np.inf
        if not new:
            weight = _walk(law, order, root, hit, storms[storm], divisors[storm], random)[0]
        for _ in range(tries):
            proposed, divisor = _walk(law, order, root, hit, tried, 0.0, random)
            exact = new and proposed > -random.standard_exponential()
            if exact or proposed - weight > -random.standard_exponential():
                weight, divisors[storm] = proposed, divisor
                for gauge in range(size):
                    storms[storm, gauge] = tried[gauge]
            if exact:
                break


@kernel
def _ranked(values: Floats) -> Ints:
    """Do what `argsort` does, in a way that compiles in a moment."""
    order = np.empty(len(values), np.int64)
    for index in range(len(values)):
        place = index
        while place > 0 and values[order[place - 1]] > values[index]:
            order[place], place = order[place - 1], place - 1
        order[place] = index
    return order


@kernel
def sweep(
    law: Law,
    owners: Ints,
    storms: Floats,
    divisors: Floats,
    sweeps: int,
    random: np.random.Generator,
) -> Floats:
    """Take Gibbs steps in place. The arrays need room for a storm a gauge, and one more.

    A gauge joins a storm, or has one of its own that is drawn for it, as in Neal's (2000) eighth
    algorithm. The result has each sweep's number of storms, and the share of pairs that one hit.
    """
    size, freedom = len(owners), law.freedom
    counts, trace = np.zeros(size + 1, np.int64), np.zeros((sweeps, 2))
    means, shares = np.empty(size + 1), np.empty(size + 1)
    for gauge in range(size):
        counts[owners[gauge]] += 1
    for turn in range(sweeps):
        for gauge in range(size):
            level, chosen = law.levels[gauge], owners[gauge]
            counts[chosen] -= 1
            if counts[chosen]:
                chosen = 0
                while counts[chosen]:
                    chosen += 1
                divisors[chosen] = 0
            order, divisor = law.orders[gauge], divisors[chosen]
            total, divisor = _walk(law, order, law.roots[gauge], 1, storms[chosen], divisor, random)
            divisors[chosen] = divisor
            total += math.log(freedom) - (freedom + 1) * math.log(level) if freedom else -level
            row, root = law.precision[gauge], math.sqrt(law.precision[gauge, gauge])
            for storm in range(size + 1):
                if counts[storm]:
                    push = law.pull[gauge]
                    for other in range(size):
                        push -= row[other] * storms[storm, other]
                    means[storm] = storms[storm, gauge] + push / root**2
                    limit = (level - means[storm]) * root * divisors[storm]
                    shares[storm] = log_normal_cdf(limit)
                    log = math.log(root * divisors[storm] / math.sqrt(2 * math.pi))
                    log -= limit * limit / 2 + shares[storm]
                    total = np.logaddexp(total, log)
                    if log - total > -random.standard_exponential():
                        chosen = storm
            for storm in range(size + 1):
                if counts[storm]:
                    spread = 1 / (root * divisors[storm])
                    below = normal_below((level - means[storm]) / spread, shares[storm], random)
                    storms[storm, gauge] = means[storm] + spread * below
            storms[chosen, gauge], owners[gauge] = level, chosen
            counts[chosen] += 1
        for storm in range(size + 1):
            if counts[storm]:
                trace[turn, 0] += 1
                trace[turn, 1] += (counts[storm] / size) ** 2
                if freedom:
                    square = 0.0
                    for one in range(size):
                        for other in range(size):
                            product = storms[storm, one] * storms[storm, other]
                            square += product * law.precision[one, other]
                    divisors[storm] = math.sqrt(random.chisquare(freedom + size) / square)
        if turn % _REFRESH_EVERY == 0:
            redraw(law, owners, storms, divisors, 1, random)
    return trace
