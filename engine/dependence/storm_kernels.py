"""Describe one storm of a max-stable process as a Gaussian field given some of its values.

Values are on the Gaussian scale: log z for Brown–Resnick, where `freedom` is 0, and z^(1/freedom)
for extremal-t. An extremal-t storm is a standard field over a random divisor of its own.
"""

import math

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.runtime.kernels import inlined_kernel, kernel

LEAST_VARIANCE = 1e-10


def gaussian_scale(frechet: Floats, freedom: float) -> Floats:
    return frechet ** (1 / freedom) if freedom else np.log(frechet)


def frechet_scale(values: Floats, freedom: float) -> Floats:
    return values**freedom if freedom else np.exp(values)


@inlined_kernel
def covariance(gamma: Floats, freedom: float, anchor: int, one: int, other: int) -> float:
    """Give the covariance of two sites. Brown–Resnick's field is taken as 0 at the anchor."""
    both = 1.0 if freedom else np.float64(gamma[anchor, one]) + gamma[anchor, other]
    return float(both - gamma[one, other])


@inlined_kernel
def drift(gamma: Floats, freedom: float, anchor: int, value: float, site: int) -> float:
    """Give a storm's mean at a site, before kriging, if it has this value at the anchor."""
    return 0.0 if freedom else value - gamma[anchor, site]


@kernel
def factor(gamma: Floats, freedom: float, order: Ints) -> Floats:
    """Give the Cholesky factor of these sites' covariance. The first site is the anchor."""
    root = np.zeros((len(order), len(order)))
    for row in range(len(order)):
        for column in range(row + 1):
            entry = covariance(gamma, freedom, order[0], order[row], order[column])
            for inner in range(column):
                entry -= root[row, inner] * root[column, inner]
            if row == column:
                root[row, row] = math.sqrt(max(entry, LEAST_VARIANCE))
            else:
                root[row, column] = entry / root[column, column]
    return root
