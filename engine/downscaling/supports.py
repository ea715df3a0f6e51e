"""A support is a set of fine cells whose average was observed. A gauge is a set of one."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.dependence.places import Places
from stormlift.engine.dependence.variograms import Variogram
from stormlift.engine.runtime.kernels import kernel
from stormlift.engine.runtime.lazy import lazy


class Nodes(NamedTuple):
    """Cuts each support into a few patches, for integrals.

    Support j has the nodes `offsets[j]:offsets[j + 1]`.
    """

    offsets: Ints
    shares: Floats
    moments: Floats
    """These run over (node, 4): its x and y, and their variances within it."""
    covariates: Floats


@dataclass(frozen=True, eq=False)
class Supports:
    places: Places
    covariates: Floats
    """These run over (fine cell, covariate)."""
    weights: Any
    """This sparse matrix runs over (support, fine cell). Each row sums to 1."""

    @classmethod
    def of(
        cls, places: Places, covariates: Floats, cells: Ints, area: Floats, points: Ints
    ) -> "Supports":
        """`cells` numbers the coarse cell of each fine one; `points` are the gauges' fine cells."""
        shares = area / np.bincount(cells, area)[cells]
        rows = np.r_[cells, cells.max() + 1 + np.arange(len(points))]
        columns = np.r_[np.arange(len(cells)), points]
        weights = sparse.csr_array((np.r_[shares, np.ones(len(points))], (rows, columns)))
        return cls(places, covariates, weights)

    def __len__(self) -> int:
        return int(self.weights.shape[0])

    @lazy
    def centres(self) -> Places:
        return Places(self.weights @ self.places.x, self.weights @ self.places.y)

    @lazy
    def mean_covariates(self) -> Floats:
        return np.asarray(self.weights @ self.covariates)

    @lazy
    def nodes(self) -> Nodes:
        entries, side = self.weights.tocoo(), 4 if len(self) <= 100 else 3
        owner, sites, starts = entries.row, entries.col, self.weights.indptr[:-1]
        patches, along = owner.astype(np.int64), (self.places.x[sites], self.places.y[sites])
        for axis in along:
            low, high = (ends.reduceat(axis, starts)[owner] for ends in (np.minimum, np.maximum))
            patches = side * patches + ((axis - low) / (high - low + 1e-9) * side).astype(int)
        kept, patch = np.unique(patches, return_inverse=True)
        shares = np.bincount(patch, entries.data).astype(float)

        def mean(values: Floats) -> Floats:
            return np.asarray(np.bincount(patch, entries.data * values) / shares)

        middles = list(map(mean, along))
        spreads = [mean((axis - at[patch]) ** 2) for axis, at in zip(along, middles, strict=True)]
        covariates = np.array(list(map(mean, self.covariates[sites].T))).reshape(-1, len(kept))
        offsets = np.searchsorted(kept // side**2, np.arange(len(self) + 1))
        return Nodes(offsets, shares, np.column_stack([*middles, *spreads]), covariates.T)

    def mean_gamma(self, variogram: Variogram, scales: Floats, first: Ints, second: Ints) -> Floats:
        """Average a power variogram between pairs of supports. Nodes also weigh by `scales`."""
        nodes, metric = self.nodes, variogram.metric[:2, :2]
        weights = nodes.shares * scales
        weights /= np.repeat(np.add.reduceat(weights, nodes.offsets[:-1]), np.diff(nodes.offsets))
        places, power = nodes.moments[:, :2] @ metric.T, variogram.smoothness
        spreads = nodes.moments[:, 2:] @ (metric**2).sum(axis=0)
        return _mean_power(nodes.offsets, weights, places, spreads, power, first, second)


def huesler_reiss(mean_gamma: Floats) -> Floats:
    """Give the semi-variogram of the averages themselves, over (..., support, support).

    The paper's Γ is twice this.
    """
    within = np.diagonal(mean_gamma, axis1=-2, axis2=-1)
    return mean_gamma - (within[..., :, None] + within[..., None, :]) / 2


@kernel
def _mean_power(
    offsets: Ints,
    weights: Floats,
    places: Floats,
    spreads: Floats,
    power: float,
    first: Ints,
    second: Ints,
) -> Floats:
    """A patch's spread counts to second order between patches, and as a Gaussian's within one."""
    means, within = np.zeros(len(first)), math.gamma(1 + power / 2) ** (2 / power)
    for pair in range(len(first)):
        for one in range(offsets[first[pair]], offsets[first[pair] + 1]):
            for other in range(offsets[second[pair]], offsets[second[pair] + 1]):
                square = (places[one, 0] - places[other, 0]) ** 2
                square += (places[one, 1] - places[other, 1]) ** 2
                square += (within if one == other else power / 2) * (spreads[one] + spreads[other])
                means[pair] += weights[one] * weights[other] * square ** (power / 2)
    return means
