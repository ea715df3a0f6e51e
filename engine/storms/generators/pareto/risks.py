"""A risk functional measures the size of a storm, on the data's own scale."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from stormlift.engine.core.arrays import Floats, divide, window_sums
from stormlift.engine.runtime.kernels import kernel

NAMES = {
    "mean": "mean",
    "max": "maximum",
    "point": "value at the point",
    "fourier": "Fourier-modified mean",
}


@dataclass(frozen=True, eq=False)
class Risk:
    """A risk is the largest of some statistics, each less its offset."""

    offsets: dict[str, float]
    weights: Floats
    """Each site has this share of the area."""
    steps: int = 1
    at_peak: bool = True
    """If true, only a storm's middle step counts, which is then its peak. Otherwise all do."""
    adds_up: bool = False
    point: int = 0
    most_missing: float = 0.1

    @property
    def window(self) -> range:
        """Give the steps of a storm that count."""
        middle = self.steps // 2
        return range(middle, middle + 1) if self.at_peak else range(self.steps)

    @property
    def factor(self) -> int:
        """Give the factor that turns a mean over those steps into a depth."""
        return len(self.window) if self.adds_up else 1

    @property
    def is_depth(self) -> bool:
        """Tell whether the risk is a storm's depth, over the area or at the point."""
        return len(self.window) == self.steps and list(self.offsets) in (["mean"], ["point"])

    def alone(self, name: str) -> "Risk":
        return replace(self, offsets={name: 0.0})

    def moments(self, values: Floats) -> Floats:
        """Give each step's mean, mean square, maximum and value at the point, as (4, step)."""
        return _moments(values, self.weights, self.point, self.most_missing)

    def series(self, moments: Floats) -> Floats:
        """Give the risk of the window that ends at each step, or NaN where it has none."""
        steps = len(self.window)
        if steps > 1:
            gaps = window_sums(np.isnan(moments[2]), steps) > 0
            peaks = np.nan_to_num(moments[2], nan=-np.inf)
            moments = np.array([window_sums(moment, steps) / steps for moment in moments])
            largest = maximum_filter1d(peaks, steps, origin=(steps - 1) // 2)
            moments[2] = np.where(gaps, np.nan, largest)
            moments[:, : steps - 1] = np.nan
        return self._of(*moments)

    def __call__(self, storm: Floats) -> float:
        return self.of_window(storm[self.window.start : self.window.stop])

    def of_window(self, values: Floats) -> float:
        return float(self.of_windows(values[None])[0])

    def of_windows(self, values: Floats) -> Floats:
        """Give the risks of (window, step, site) values."""
        moments = self.moments(values.reshape(-1, values.shape[-1])).reshape(4, len(values), -1)
        mean, square, _, point = moments.mean(axis=2)
        return self._of(mean, square, moments[2].max(axis=1), point)

    def _of(self, mean: Floats, square: Floats, peak: Floats, point: Floats) -> Floats:
        statistics = {"mean": mean * self.factor, "max": peak, "point": point * self.factor}
        if "fourier" in self.offsets:  # The mean, times its share of the spectrum: by Parseval.
            statistics["fourier"] = statistics["mean"] * divide(mean, np.sqrt(square) + 1e-300)
        excesses = [statistics[name] - offset for name, offset in self.offsets.items()]
        return np.asarray(np.max(excesses, axis=0))


@kernel
def _moments(values: Floats, weights: Floats, point: int, most_missing: float) -> Floats:
    moments, sites = np.full((4, len(values)), np.nan), np.count_nonzero(weights)
    for step in range(len(values)):
        total = squares = area = 0.0
        peak, present = -np.inf, 0
        for site in range(values.shape[1]):
            value, weight = values[step, site], weights[site]
            if weight > 0 and value == value:
                total, squares = total + weight * value, squares + weight * value * value
                area, present, peak = area + weight, present + 1, max(peak, value)
        if present and present >= (1 - most_missing) * sites - 1e-9:
            moments[0, step], moments[1, step] = total / area, squares / area
            moments[2, step] = peak
        moments[3, step] = values[step, point]
    return moments
