"""Bound every window's cost from above, cheaply, from each step's totals alone."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from stormlift.engine.core.arrays import Floats, Ints, window_sums
from stormlift.engine.core.blocks import Blocks
from stormlift.engine.storms.episodes.functional import Functional
from stormlift.engine.storms.statistics.tallies import Tallies


def upper_bounds(values: Blocks, functional: Functional) -> tuple[Floats, Ints]:
    """Give a bound on the window that ends at each step, and the support's values present there.

    The bound is -inf where the window cannot have a cost.
    """
    support, statistic, steps = functional.support, functional.statistic, functional.steps
    layout = support.layout
    tallies = Tallies.of(values, layout.site_weight, statistic.needs_histograms)
    if functional.over_time is None:
        bounds = statistic.bounds(tallies, support, steps)
    else:
        step_bounds = statistic.bounds(tallies, support, 1)
        largest = maximum_filter1d(step_bounds, steps, origin=(steps - 1) // 2, mode="nearest")
        bounds = functional.over_time.bounds_from_largest(largest)
    bounds = bounds * functional.factor
    present = int(support.reached.sum()) - tallies.missing
    enough = (1 - layout.most_missing) * int(layout.size.min()) * steps - 1e-6
    bounds[window_sums(np.minimum(present, layout.size.max()), steps) < enough] = -np.inf
    bounds[: steps - 1] = -np.inf
    return bounds, present
