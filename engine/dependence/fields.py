"""Draw Gaussian fields that have a given semi-variogram.

On a large grid, the variogram is written as a sum of Gaussian ones of many scales. The short scales
are drawn exactly, by circulant embedding and the FFT. The long ones, which no padding could hold,
are sums of waves whose frequencies are drawn anew for each field.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import fft
from scipy.linalg import cholesky, eigh
from scipy.optimize import nnls
from scipy.special import ndtri

from stormlift.engine.core.arrays import Floats
from stormlift.engine.dependence.places import Places
from stormlift.engine.dependence.variograms import Variogram
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.kernels import kernel

Shape = Callable[[Floats], Floats]
"""A shape gives the semi-variogram γ from the norm of a lag."""

MOST_SCATTERED = 8000
_MOST_DENSE_ON_A_GRID = 1000
_REACH = 3.0
"""At this many scales, a Gaussian covariance is 1e-4."""
_WAVES = 384
_STRIDES = np.array([1 / _WAVES, 0.8191725134, 0.6710436067, 0.5497004779])
"""These are the steps of a Kronecker sequence, which fills a cube of four dimensions evenly."""


class Fields(Protocol):
    def draw(self, random: np.random.Generator) -> Floats:
        """Draw one field, with a value for each of the places' points."""


def gaussian_fields(
    places: Places, variogram: Variogram, shape: Shape, stationary: bool = False
) -> Fields:
    """Choose the faster way to draw fields at these places.

    Stationary fields have variance 1. The others are known only up to a constant.
    """
    if places.lattice and len(places) > _MOST_DENSE_ON_A_GRID:
        return GridFields(places, variogram, shape, stationary)
    if len(places) > MOST_SCATTERED:
        raise StudyError(
            f"A field would have {len(places):,} values off a grid; the limit is "
            f"{MOST_SCATTERED:,}. Use fewer places, or a shorter duration."
        )
    return DenseFields(shape(variogram.norms_between(places.points)), stationary)


def root_of(covariance: Floats) -> Floats:
    """Give a matrix R such that R Rᵀ is the covariance, even if that is singular."""
    try:
        jitter = 1e-12 * covariance.diagonal().max(initial=0) * np.eye(len(covariance))
        return np.asarray(cholesky(covariance + jitter, lower=True, check_finite=False))
    except np.linalg.LinAlgError:
        values, vectors = eigh(covariance)
        return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))


class DenseFields:
    """Draws fields at any points, from a root of their whole covariance matrix."""

    def __init__(self, gamma: Floats, stationary: bool) -> None:
        self.root = root_of(1 - gamma if stationary else gamma[0] + gamma[:, :1] - gamma)

    @property
    def nbytes(self) -> int:
        return self.root.nbytes

    def draw(self, random: np.random.Generator) -> Floats:
        return self.root @ random.standard_normal(len(self.root))


class GridFields:
    """Draws fields on a grid that is too large for a covariance matrix."""

    def __init__(
        self, places: Places, variogram: Variogram, shape: Shape, stationary: bool
    ) -> None:
        lattice = places.lattice
        assert lattice is not None
        self._size = np.array([places.steps, lattice.rows.max() + 1, lattice.columns.max() + 1])
        self._sites = lattice.rows * self._size[2] + lattice.columns
        cell = np.array([places.step_hours, lattice.row_km, lattice.column_km])
        used = self._size > 1
        # The metric turns a lag in steps, rows and columns into one whose length is its norm.
        self._metric = variogram.metric[:, ::-1] * cell * used
        scales, weights, constant = _mixture(self._norms(), shape, stationary)
        # A ball of norm 1 spans so many cells along each axis.
        gram = self._metric.T @ self._metric + np.diag(~used)
        spans = np.sqrt(np.linalg.inv(gram).diagonal()) * used
        short = (_REACH * scales[:, None] * spans <= np.maximum(self._size / 2, 4)).all(axis=1)
        padding = np.ceil(_REACH * scales[short].max(initial=0) * spans).astype(int)
        self._amplitudes = self._spectrum(scales[short], weights[short], padding)
        self._constant, self._scales, self._weights = np.sqrt(constant), scales, weights * ~short
        # Waves go to the scales that do the most over the grid, and some to every one.
        effect = np.sqrt(self._weights * -np.expm1(-((self._norms()[-1] / scales) ** 2)))
        self._shares = effect / (effect.sum() or 1)

    def draw(self, random: np.random.Generator) -> Floats:
        steps, rows, columns = self._size
        noise = random.standard_normal((*self._amplitudes.shape, 2), dtype=np.float32)
        spectrum = noise.view(np.complex64)[..., 0] * self._amplitudes
        field = fft.fftn(spectrum, overwrite_x=True)[:steps, :rows, :columns].real.astype(float)
        if self._shares.any():
            field += self._waves(random).reshape(field.shape)
        field += self._constant * random.standard_normal()
        return np.asarray(field.reshape(steps, -1)[:, self._sites].ravel())

    def _norms(self) -> Floats:
        """Give norms from the least that a lag on the grid can have to the most."""
        strengths = np.linalg.svd(self._metric, compute_uv=False)[: np.sum(self._size > 1)]
        most = np.linalg.norm(np.abs(self._metric) @ (self._size - 1))
        return np.geomspace(strengths.min(), max(most, 2 * strengths.min()), 120)

    def _spectrum(self, scales: Floats, weights: Floats, padding: Floats) -> Floats:
        """Give the Fourier amplitudes of the short scales, on the padded grid."""
        periods = [fft.next_fast_len(int(n)) for n in np.maximum(self._size + padding, 2 * padding)]
        cells = np.ix_(*(fft.fftfreq(n, 1 / n) for n in periods))
        squares = sum(sum(map(np.multiply, row, cells)) ** 2 for row in self._metric)
        covariance = np.zeros(periods)
        for scale, weight in zip(scales, weights, strict=True):
            covariance += weight * np.exp(-np.minimum(squares / scale**2, 50))
        power = np.maximum(fft.fftn(covariance).real, 0)
        return np.asarray(np.sqrt(power / power.size), dtype=np.float32)

    def _waves(self, random: np.random.Generator) -> Floats:
        """Draw the long scales, as a sum of plane waves."""
        points = (np.arange(_WAVES)[:, None] * _STRIDES + random.random(4)) % 1
        which = np.searchsorted(np.cumsum(self._shares) / self._shares.sum(), points[:, 0])
        which = np.minimum(which, np.flatnonzero(self._shares)[-1])
        normal = ndtri(np.clip(points[:, 1:], 1e-12, 1))
        frequencies = normal * np.sqrt(2) / self._scales[which, None] @ self._metric
        sizes = np.sqrt(self._weights[which] / self._shares[which] / _WAVES)
        heights = random.standard_normal((_WAVES, 2)).view(complex)[:, 0] * sizes
        steps, rows, columns = map(_turns, np.exp(1j * frequencies.T), self._size)
        left = ((heights * steps)[:, None] * rows).reshape(-1, _WAVES)
        return np.asarray(left.view(float) @ columns.conj().view(float).T)


def _mixture(norms: Floats, shape: Shape, stationary: bool) -> tuple[Floats, Floats, float]:
    """Find scales ℓ and weights w with γ ≈ Σ w(1 − exp(−‖h‖²/ℓ²)), and the variance left over."""
    scales = np.exp(np.arange(np.log(norms[0] / 3), np.log(norms[-1] * 100), 0.35))
    terms = -np.expm1(-((norms[:, None] / scales) ** 2)) / shape(norms)[:, None]
    terms = np.column_stack([terms, np.zeros(len(norms))])
    if stationary:
        terms = np.vstack([terms, np.ones(len(scales) + 1)])
    # A little ridge spreads the weight over neighbouring scales, where many fits are as good.
    sizes = np.maximum(terms.max(axis=0), 1e-300)
    system = np.vstack([terms / sizes, 1e-3 * np.eye(len(sizes))])
    goal = np.r_[np.ones(len(terms)), np.zeros(len(sizes))]
    weights = nnls(system, goal, maxiter=100 * len(sizes))[0] / sizes
    kept = weights[:-1] > 0
    return scales[kept], weights[:-1][kept], float(weights[-1]) if stationary else 0.0


@kernel
def _turns(turn: Floats, count: int) -> Floats:
    """Give the first `count` powers of each complex number, over (power, number)."""
    powers = np.ones((count, len(turn)), dtype=turn.dtype)
    for power in range(1, count):
        for wave in range(len(turn)):
            powers[power, wave] = powers[power - 1, wave] * turn[wave]
    return powers
