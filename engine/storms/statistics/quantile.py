"""This statistic is a quantile of the values present, such as their median or their maximum."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from stormlift.engine.core.arrays import Floats, Values, window_sums
from stormlift.engine.storms.statistics.base import Costs, Statistic, Windows
from stormlift.engine.storms.statistics.block_costs import quantile_costs
from stormlift.engine.storms.statistics.composed_costs import composed_costs, sliding_quantiles
from stormlift.engine.storms.statistics.kernels import position_quantile, values_needed
from stormlift.engine.storms.statistics.tallies import Tallies
from stormlift.engine.storms.supports.support import Layout, Support


class Quantile(Statistic):
    weighs_areas = False
    needs_histograms = True

    def __init__(self, level: float, label: str) -> None:
        self.level, self.label = level, label
        self.is_largest_value = self.sees_any_rain = level == 1

    def along(self, series: Floats, steps: int) -> Floats | None:
        if not self.is_largest_value:
            return None
        return np.asarray(maximum_filter1d(series, steps, origin=(steps - 1) // 2, mode="nearest"))

    def costs(self, windows: Windows) -> Costs:
        return quantile_costs(*windows, self.level)

    def by_position(self, step: Values, layout: Layout, has_gaps: bool) -> Floats:
        if len(layout.size) > 1:
            return sliding_quantiles(step[0], np.argsort(step[0]), layout, self.level)
        return np.array([position_quantile(step, layout, 0, self.level, np.empty(layout.size[0]))])

    def costs_over_time(self, windows: Windows, table: Floats, follow: bool) -> Costs:
        return composed_costs(*windows, table, self.level, follow)

    def bounds(self, tallies: Tallies, support: Support, steps: int) -> Floats:
        present = int(support.layout.size.min()) * steps - window_sums(tallies.missing, steps)
        return tallies.quantile_bounds(steps, np.maximum(present, 1).astype(np.int64), self.level)

    def bounds_from_largest(self, largest: Floats) -> Floats:
        return largest

    def fewest_above(self, count: int) -> int:
        return values_needed(count, self.level)
