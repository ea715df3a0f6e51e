"""Hold a scaled storm within limits on its bursts and its sites, and keep its total.

A storm is given here as its excess over a base, which for rain is zero. Only values above the base
are ever scaled. Missing values stay missing.
"""

from typing import NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, Values
from stormlift.engine.runtime.kernels import kernel

MOST_GAIN = 20.0
"""To make up for what a peak loses, no step may be raised by more than this."""
_MOST_ROUNDS = 600
# A burst is cut to just under its limit, so that restoring the total soon stops breaking it.
_UNDER_LIMIT = 0.995


class Limits(NamedTuple):
    """Every limit is on a sum over steps. A site without one has infinity."""

    burst_steps: Ints
    bursts: Floats
    """The area's mean may add up to this much in so many steps."""
    knees: Floats
    """Tempering bends a site's values from here on, towards `sites`."""
    sites: Floats
    """This and `knees` have two rows: for one step, and for the whole storm."""

    def of_sites(self, sites: Ints) -> "Limits":
        knees, limits = (np.take(rows, sites, axis=1) for rows in (self.knees, self.sites))
        return self._replace(knees=knees, sites=limits)

    def without_bursts(self) -> "Limits":
        return self._replace(burst_steps=self.burst_steps[:0], bursts=self.bursts[:0])


@kernel
def breaks_limits(excess: Values, weights: Floats, limits: Limits) -> bool:
    totals = np.zeros(excess.shape[1])
    for row in excess:
        too_high = False
        for site in range(len(row)):
            too_high |= row[site] > limits.sites[0, site]
            totals[site] += row[site] if row[site] == row[site] else 0
        if too_high:
            return True
    if (totals > limits.sites[1]).any():
        return True
    if len(limits.bursts) == 0:
        return False
    above, below = _areal_parts(excess, weights)
    return bool(_burst_cuts(above, below, limits).min() < 1)


@kernel
def step_gains(excess: Values, weights: Floats, limits: Limits) -> Floats:
    """Find a gain for each step, with which `capped` keeps the total and all the limits.

    Bursts are cut and the total is restored, by turns. The result is empty if that fails.
    """
    wanted, gains = _volume(excess, weights), np.ones(len(excess))
    for _ in range(_MOST_ROUNDS):
        storm = capped(excess, gains, limits)
        above, below = _areal_parts(storm, weights)
        cuts, shortfall = _burst_cuts(above, below, limits), wanted / _volume(storm, weights)
        if cuts.min() == 1 and abs(shortfall - 1) < 1e-6:
            return gains
        gains *= cuts * shortfall * above.sum() / (cuts * above).sum()
        if not gains[above > 0].max() <= MOST_GAIN:
            break
    return gains[:0]


@kernel
def capped(excess: Values, gains: Floats, limits: Limits) -> Values:
    """Scale each step by its gain, and bend each site's steps and total under their limits."""
    storm, knees, most = excess.copy(), limits.knees, limits.sites
    above, below = np.zeros(excess.shape[1]), np.zeros(excess.shape[1])
    for step in range(len(storm)):
        for site in range(storm.shape[1]):
            value = storm[step, site]
            if value > 0:
                storm[step, site] = _bent(gains[step] * value, knees[0, site], most[0, site])
                above[site] += storm[step, site]
            elif value < 0:
                below[site] += value
    for site in range(len(above)):
        if above[site] + below[site] <= knees[1, site]:
            continue
        total = _bent(above[site] + below[site], knees[1, site], most[1, site])
        for step in range(len(storm)):
            if storm[step, site] > 0:
                storm[step, site] *= max(total - below[site], 0) / above[site]
    return storm


@kernel
def _bent(value: float, knee: float, limit: float) -> float:
    """Follow the value up to the knee, then approach the limit. A hard cut would leave plateaus."""
    if value <= knee:
        return value
    return knee + (value - knee) * (limit - knee) / (value + limit - 2 * knee)


@kernel
def _volume(excess: Values, weights: Floats) -> float:
    total = 0.0
    for row in excess:
        for site in range(len(row)):
            total += row[site] * weights[site] if row[site] > 0 else 0.0
    return total


@kernel
def _areal_parts(excess: Values, weights: Floats) -> tuple[Floats, Floats]:
    """Split each step's mean of the values present into its parts above and below the base."""
    above, below = np.zeros(len(excess)), np.zeros(len(excess))
    for step in range(len(excess)):
        area = high = low = 0.0
        for site in range(len(weights)):
            value = excess[step, site]
            if value == value:
                area += weights[site]
                high += max(value, 0) * weights[site]
                low += min(value, 0) * weights[site]
        if area > 0:
            above[step], below[step] = high / area, low / area
    return above, below


@kernel
def _burst_cuts(above: Floats, below: Floats, limits: Limits) -> Floats:
    """Give each step's cut. At each duration the worst burst is cut first, then the next."""
    cuts = np.ones(len(above))
    for index in range(len(limits.bursts)):
        steps, limit = limits.burst_steps[index], limits.bursts[index]
        for _ in range(len(above)):
            running = np.concatenate((np.zeros(1), np.cumsum(cuts * above + below)))
            first = np.argmax(running[steps:] - running[:-steps])
            depth = running[first + steps] - running[first]
            if depth <= limit:
                break
            fixed = below[first : first + steps].sum()
            cuts[first : first + steps] *= max(_UNDER_LIMIT * (limit - fixed), 0) / (depth - fixed)
    return cuts
