"""Draw fine fields, given the supports' values or only that one of them is extreme.

On the Gumbel scale a field is Gaussian, and is kriged to any averages. For ξ = 0 those are the
data, and the law is exact. Otherwise they are adjusted until the restored field has the data's
averages; that ignores how the adjustment's slope varies from field to field.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft
from scipy.linalg import lu_factor, lu_solve

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.dependence.fields import DenseFields, Fields
from stormlift.engine.dependence.models import Dependence
from stormlift.engine.dependence.places import Lattice
from stormlift.engine.dependence.variograms import Variogram
from stormlift.engine.downscaling.model import PointModel, from_gumbel
from stormlift.engine.downscaling.supports import Supports, huesler_reiss
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.runtime.tasks import run_tasks

_MOST_ROUNDS, _NEAR_ENOUGH = 12, 0.01


@dataclass(frozen=True, eq=False)
class FineFields:
    """Makes functions that draw one field each.

    They do the shared work first, so threads need not.
    """

    model: PointModel
    supports: Supports
    floor: float = -np.inf

    def conditional(self, values: Floats) -> Callable[[np.random.Generator], Floats]:
        """Draw fields that average back to the supports' values, which may be missing."""
        known = np.flatnonzero(~np.isnan(values))
        krige, weights, goal = self._kriging(known), self.supports.weights[known], values[known]
        scales, dry, gaussian = weights @ self._scales, goal <= self.floor, self._fields

        def draw(random: np.random.Generator) -> Floats:
            field = gaussian.draw(random)
            # A dry cell is put well below the level at which rain begins.
            gumbel = np.minimum((goal - weights @ self._locations) / scales - dry, 5)
            for _ in range(_MOST_ROUNDS):
                fine, slopes = self._restored(krige(field, gumbel))
                miss = np.where(dry, 0, goal - weights @ fine)
                if np.abs(miss / scales).max() < _NEAR_ENOUGH:
                    break
                step = miss / np.maximum(weights @ slopes, 0.1 * scales)
                gumbel += np.clip(step, -2, 2) if self.model.shape > 0 else step
            return self._exactly(fine, weights, goal)

        return draw

    def unconditional(self, steps: float) -> Callable[[np.random.Generator], Floats]:
        """Draw events in which some support passes the level that it does once in so many steps."""
        krige, gamma = self._kriging(np.arange(len(self.supports))), huesler_reiss(self._between)
        coarse, within, gaussian = DenseFields(gamma, False), self._between.diagonal(), self._fields

        def draw(random: np.random.Generator) -> Floats:
            while True:
                anchor, pattern = random.integers(len(gamma)), coarse.draw(random)
                above = pattern - pattern[anchor] - gamma[anchor] + random.exponential()
                if random.random() * np.sum(above > 0) < 1:
                    break
            gumbel = above + np.log(steps / self.model.period) - within / 2
            return self._restored(krige(gaussian.draw(random), gumbel))[0]

        return draw

    def _restored(self, gumbel: Floats) -> tuple[Floats, Floats]:
        """Take a field from the Gumbel scale to the record's units, and give the slopes of that."""
        reduced, slopes = from_gumbel(gumbel, self.model.shape)
        values = self._locations + self._scales * reduced
        return np.maximum(values, self.floor), self._scales * slopes * (values > self.floor)

    def _exactly(self, fine: Floats, weights: Any, goal: Floats) -> Floats:
        """Make up what the averages still miss, by a shift in each cell (for rain, a factor)."""
        counts = np.diff(weights.indptr)
        owner, sites = np.repeat(np.arange(len(goal)), counts), weights.indices
        fine[sites[counts[owner] == 1]] = goal[counts == 1]
        give = np.ones(len(fine)) if self.floor == -np.inf else fine - self.floor + 1e-30
        give[sites[counts[owner] == 1]] = 0
        room = weights @ give
        shares = (goal - weights @ fine) / np.where(room > 0, room, np.inf)
        np.add.at(fine, sites, give[sites] * shares[owner])
        if self.floor > -np.inf:
            fine[fine < self.floor + 1e-12] = self.floor
        return fine

    def _kriging(self, known: Ints) -> Callable[[Floats, Floats], Floats]:
        """Make a function that corrects a field to the known supports' averages.

        Brown–Resnick's drift makes the dual weights sum to −1, where kriging's sum to 0.
        """
        averages, count = self._averages[known], len(known)
        system = np.ones((count + 1, count + 1))
        system[:-1, :-1] = self._between[np.ix_(known, known)] - 1e-10 * np.eye(count)
        system[-1, -1] = 0
        factor, pivots = lu_factor(system)

        def krige(field: Floats, gumbel: Floats) -> Floats:
            misses = np.r_[gumbel - averages @ field, -1]
            # SciPy shifts the pivots in place while it solves, so threads cannot share them.
            *dual, constant = lu_solve((factor, pivots.copy()), misses)
            return np.asarray(field + self._convolve(averages.T @ np.array(dual)) + constant)

        return krige

    @lazy
    def _locations(self) -> Floats:
        return self.model.locations(self.supports.covariates)

    @lazy
    def _scales(self) -> Floats:
        return self.model.scales(self.supports.covariates)

    @lazy
    def _fields(self) -> Fields:
        return Dependence(self.model.variogram).fields(self.supports.places)

    @lazy
    def _averages(self) -> Any:
        """On the Gumbel scale, a fine cell weighs by its scale too."""
        weighted = self.supports.weights.multiply(self._scales)
        return weighted.multiply(1 / weighted.sum(axis=1)[:, None]).tocsr()

    @lazy
    def _between(self) -> Floats:
        """Give the mean of γ between each two supports, over their fine cells."""
        averages, convolve = self._averages, self._convolve

        def row(support: int) -> Floats:
            return np.asarray(averages @ convolve(averages[[support]].toarray()[0]))

        means = np.array(list(run_tasks("Averaging the variogram", row, range(len(self.supports)))))
        return np.asarray((means + means.T) / 2)

    @lazy
    def _convolve(self) -> "_Convolution":
        assert self.supports.places.lattice is not None
        return _Convolution(self.supports.places.lattice, self.model.variogram)


class _Convolution:
    """Gives Σ γ(s − s') weights(s') at every fine cell s, by the FFT."""

    def __init__(self, lattice: Lattice, variogram: Variogram) -> None:
        self._cells = lattice.rows, lattice.columns
        self._size = [fft.next_fast_len(2 * int(axis.max()) + 1, True) for axis in self._cells]
        north, east = np.meshgrid(*(fft.fftfreq(n, 1 / n) for n in self._size), indexing="ij")
        lags = np.stack([east * lattice.column_km, north * lattice.row_km, 0 * east], axis=-1)
        self._spectrum = fft.rfft2(variogram(lags))

    def __call__(self, weights: Floats) -> Floats:
        image = np.zeros(self._size)
        image[self._cells] = weights
        return np.asarray(fft.irfft2(fft.rfft2(image) * self._spectrum, self._size)[self._cells])
