"""This statistic is the mean of the values present, weighted by area."""

import numpy as np

from stormlift.engine.core.arrays import Floats, Values, window_sums
from stormlift.engine.storms.statistics.base import Costs, Statistic, Windows
from stormlift.engine.storms.statistics.block_costs import mean_costs
from stormlift.engine.storms.statistics.composed_costs import composed_costs
from stormlift.engine.storms.statistics.kernels import position_means
from stormlift.engine.storms.statistics.tallies import Tallies
from stormlift.engine.storms.supports.support import Layout, Support


class Mean(Statistic):
    label = "Mean"
    is_linear = sees_any_rain = True

    def along(self, series: Floats, steps: int) -> Floats:
        return window_sums(series, steps) / steps

    def costs(self, windows: Windows) -> Costs:
        return mean_costs(*windows)

    def by_position(self, step: Values, layout: Layout, has_gaps: bool) -> Floats:
        return position_means(step, layout, has_gaps)

    def costs_over_time(self, windows: Windows, table: Floats, follow: bool) -> Costs:
        return composed_costs(*windows, table, None, follow)

    def bounds(self, tallies: Tallies, support: Support, steps: int) -> Floats:
        layout = support.layout
        area = layout.area.min() * steps - window_sums(tallies.missing_area, steps)
        # However much is missing, a mean that exists has one value.
        area = np.maximum(area, layout.site_weight[support.reached].min())
        return np.asarray(window_sums(tallies.totals, steps) / area * (1 + 1e-6))

    def bounds_from_largest(self, largest: Floats) -> Floats:
        return largest

    def fewest_above(self, count: int) -> int:
        return 1
