"""These statistics take the area's mean at each step, and then weigh the steps by their age."""

import numpy as np
from scipy.linalg import toeplitz
from scipy.ndimage import maximum_filter1d

from stormlift.engine.core.arrays import Floats, Values, divide, in_windows
from stormlift.engine.storms.statistics.base import Costs, Statistic, Windows
from stormlift.engine.storms.statistics.kernels import position_means
from stormlift.engine.storms.statistics.mean import Mean
from stormlift.engine.storms.statistics.tallies import Tallies
from stormlift.engine.storms.supports.support import Layout, Support


class Weighted(Statistic):
    """The cost is the highest that the weighted sum gets within the window.

    Rain before the window does not count, and nor does a missing step.
    """

    sees_any_rain = True

    def weights(self, steps: int) -> Floats:
        """Give the weight of the present step, of the one before, and so on. They add up to 1."""
        raise NotImplementedError

    def of(self, window: Values, areas: Floats) -> float:
        means = divide(np.nan_to_num(window) @ areas, ~np.isnan(window) @ areas)
        return float(self.along(np.nan_to_num(means), len(window)).max())

    def along(self, series: Floats, steps: int) -> Floats:
        return np.convolve(series, self.weights(steps))[: len(series)]

    def costs(self, windows: Windows) -> Costs:
        values, layout = windows.values, windows.layout
        means = np.zeros((len(values), len(layout.size)))
        is_end = np.bincount(windows.ends, minlength=len(values)) > 0
        for row in np.flatnonzero(in_windows(is_end, windows.steps)):
            means[row] = np.nan_to_num(
                self.by_position(values[row : row + 1], layout, windows.has_gaps)
            )
        so_far = np.tril(toeplitz(self.weights(windows.steps)))
        costs, best = np.full(len(windows.ends), windows.floor), np.full(len(windows.ends), -1)
        for window, (rows, positions) in enumerate(windows.usable()):
            peaks = (so_far @ means[rows][:, positions]).max(axis=0)
            if len(positions) and peaks.max() > windows.floor:
                costs[window], best[window] = peaks.max(), positions[peaks.argmax()]
        return costs, best

    def by_position(self, step: Values, layout: Layout, has_gaps: bool) -> Floats:
        return position_means(step, layout, has_gaps)

    def bounds(self, tallies: Tallies, support: Support, steps: int) -> Floats:
        sums = self.along(np.maximum(Mean().bounds(tallies, support, 1), 0), steps)
        return np.asarray(maximum_filter1d(sums, steps, origin=(steps - 1) // 2, mode="nearest"))

    def bounds_from_largest(self, largest: Floats) -> Floats:
        return np.maximum(largest, 0)

    def fewest_above(self, count: int) -> int:
        return 1
