"""Compare the fitted model with the coarse record."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr
from scipy.stats import gamma, poisson

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.quantiles import Quantiles
from stormlift.engine.downscaling.events import Observed
from stormlift.engine.downscaling.losses import averaging, squares
from stormlift.engine.downscaling.model import PointModel
from stormlift.engine.downscaling.supports import Supports, huesler_reiss
from stormlift.engine.runtime.lazy import lazy

_MOST_PAIRS = 1500


@dataclass(frozen=True, eq=False)
class Checks:
    model: PointModel
    supports: Supports
    observed: Observed

    @lazy
    def log_theta(self) -> Floats:
        numbers = np.arange(len(self.supports))
        return self.model.log_theta(self._mean_gamma(numbers, numbers))

    def levels(self, steps: float) -> Floats:
        """Give the level that each support's average passes once in so many steps."""
        return self.model.level(self.supports.mean_covariates, steps, self.log_theta)

    def quantiles(self, support: int) -> Quantiles:
        """Set a support's peaks against the levels that the model passes as often."""
        peaks = self.observed.peaks[support]
        passed = gamma.ppf([[0.5], [0.975], [0.025]], np.arange(len(peaks.values), 0, -1))
        covariates, steps = self.supports.mean_covariates[support], peaks.seen.sum() / passed
        levels = self.model.level(covariates, steps, self.log_theta[support])
        return Quantiles(peaks.values[::-1], levels[0], levels[1:])

    def misfits(self, expected: float = 5) -> tuple[int, int]:
        """Count supports that pass too often, and too seldom, a level expected so many times."""
        steps = np.array([max(peaks.seen.sum(), 1) for peaks in self.observed.peaks]) / expected
        levels = self.model.level(self.supports.mean_covariates, steps, self.log_theta)
        paired = zip(self.observed.peaks, levels, strict=True)
        counts = np.array([np.sum(peaks.values > level) for peaks, level in paired])
        fewest, most = poisson.interval(0.95, expected)
        return int(np.sum(counts > most)), int(np.sum(counts < fewest))

    @lazy
    def extremogram(self) -> pd.DataFrame:
        """Tabulate, for pairs of supports, the chance that one is extreme if the other is."""
        first, second = np.triu_indices(len(self.supports), 1)
        some = np.random.default_rng(0).permutation(len(first))[:_MOST_PAIRS]
        pairs = np.column_stack([first[some], second[some]])
        ones, others = np.broadcast_arrays(pairs[:, :, None], pairs[:, None])
        means = self._mean_gamma(ones.ravel(), others.ravel())
        between = np.maximum(huesler_reiss(means.reshape(-1, 2, 2))[:, 0, 1], 0)
        values, centres = self.observed.values, self.supports.centres
        above = values > self.observed.thresholds
        extreme = above.any(axis=1)
        above, seen = above[extreme].astype(np.float32), ~np.isnan(values[extreme])
        joint, single = above.T @ above, above.T @ seen
        weights = (single + single.T)[*pairs.T] / 2
        east, north = (np.diff(axis[pairs])[:, 0] for axis in (centres.x, centres.y))
        columns = {"distance_km": np.hypot(east, north), "east_km": east, "north_km": north}
        columns |= {"empirical": joint[*pairs.T] / np.maximum(weights, 1), "weight": weights}
        table = pd.DataFrame(columns | {"fitted": 2 * ndtr(-np.sqrt(between / 2)), "lag_hours": 0})
        return table[(table["weight"] > 0) & (table["distance_km"] > 0)]

    def record_drops(self, numbers: Ints, area: Floats, steps: float) -> dict[int, float]:
        """Measure how much averaging lowers the record's levels, by the side of a square of cells.

        A drop is the level of the square's mean, less the mean of its cells' levels.
        """
        values, drops = self.observed.values.T.astype(float), {}

        def level(series: Floats) -> float:
            peaks = self.observed.peaks_of(series)
            ranks = np.arange(len(peaks.values)) + 0.5
            if len(ranks) == 0:
                return np.nan
            return float(np.interp(peaks.seen.sum() / steps, ranks, peaks.values))

        alone = np.array([level(series) for series in values])
        for side in range(1, min(*numbers.shape, 8) + 1):
            if len(members := squares(numbers, side)):
                means = averaging(members, area)
                changes = np.array([level(series) for series in means @ values]) - means @ alone
                drops[side] = float(pd.Series(changes).mean())
        return drops

    def _mean_gamma(self, first: Ints, second: Ints) -> Floats:
        scales = self.model.factors(self.supports.nodes.covariates)
        return self.supports.mean_gamma(self.model.variogram, scales, first, second)
