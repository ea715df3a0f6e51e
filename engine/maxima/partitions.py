"""A partition groups the gauges by the storm that hit them. List them all, or draw one."""

import numpy as np
from scipy.special import gammaln, softmax

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.dependence.likelihoods import log_partials

MOST_ENUMERATED = 7


def enumerated(gamma: Floats, freedom: float, frechet: Floats) -> tuple[Ints, Floats]:
    """List each partition, as the numbers of its gauges' storms from 0, and its probability."""
    count, rows = len(frechet), [[0]]
    for _ in range(count - 1):
        rows = [[*row, storm] for row in rows for storm in range(max(row) + 2)]
    owners, bits = np.array(rows), 1 << np.arange(count)
    blocks = np.arange(1 << count)[:, None] & bits > 0
    events = np.tile(frechet, (len(blocks), 1))
    logs = log_partials(gamma.astype(float), freedom or None, events, blocks, 2048)
    codes = (owners[:, None] == np.arange(count)[:, None]) @ bits
    return owners, softmax(logs[codes].sum(axis=1))


def uniform_partition(count: int, random: np.random.Generator) -> Ints:
    """Draw a partition with all equally likely, by Stam's (1983) urns."""
    urns = np.arange(1, 2 * count + 20)
    chosen = random.choice(urns, p=softmax(count * np.log(urns) - gammaln(urns + 1)))
    return np.unique(random.integers(chosen, size=count), return_inverse=True)[1]
