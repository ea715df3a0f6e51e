"""Fit the margins of the process, by independence likelihood.

The likelihood takes every storm that passes b at a site. Those above the risk's threshold alone
are a biased choice: they put ξ 0.2 to 0.3 too low, and a up to twice too high.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import boxcox

from stormlift.engine.core.arrays import Floats, Ints, Mask, Values
from stormlift.engine.core.blocks import Blocks
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.kernels import kernel
from stormlift.engine.runtime.tasks import run_tasks
from stormlift.engine.storms.generators.pareto.risks import Risk
from stormlift.engine.storms.generators.pareto.sample import radii_of
from stormlift.engine.storms.generators.pareto.tails import Tails
from stormlift.engine.storms.margins import gpd

SHAPE_BOUNDS = (-0.5, 0.95)
_BORROWED_STORMS = 5
_MOST_FOR_SHAPE = 200_000
_ROOM = 1.05


class Excesses(NamedTuple):
    """It holds the excesses over the local quantile b, sorted by site."""

    values: Floats
    sites: Ints
    storms: Ints
    """Each excess lies in this stretch of the record. A stretch is as long as a storm."""
    weights: Floats
    """A storm counts once at a site."""

    def resampled(self, random: np.random.Generator) -> "Excesses":
        times_drawn = random.poisson(1, self.storms.max() + 1)
        return self._replace(weights=self.weights * times_drawn[self.storms])


def find_excesses(values: Blocks, selected: Mask, location: Floats, steps: int) -> Excesses:
    task = partial(_span_excesses, values, selected, location)
    parts = zip(*run_tasks("Scanning the record", task, values.spans, anywhere=True), strict=True)
    excesses, sites, times = map(np.concatenate, parts)
    if len(sites) == 0 or np.bincount(sites).max() < _BORROWED_STORMS:
        raise StudyError(
            "Too few values lie above their local quantiles to fit a tail. Keep more storms "
            "(‹episodes›), or choose the mean as the risk (‹pareto_risk›)."
        )
    order = np.argsort(sites, kind="stable")
    sites, storms = sites[order], times[order] // steps
    runs = np.cumsum(np.r_[False, (np.diff(sites) != 0) | (np.diff(storms) != 0)])
    return Excesses(excesses[order], sites, storms, 1 / np.bincount(runs)[runs])


def fit_tails(
    excesses: Excesses,
    location: Floats,
    rise: Floats,
    floor: float,
    weighed: Callable[[float], float] | None = None,
) -> Tails:
    """Fit one shape and each site's scale, which leans on `rise` where the site has few storms.

    `weighed` turns the likeliest shape into the one to use.
    """
    kept = excesses.weights > 0
    values, sites, weights = excesses.values[kept], excesses.sites[kept], excesses.weights[kept]
    counts, scales = np.bincount(sites, weights, len(location)), np.ones(len(location))
    # One or two excesses fit any bounded tail perfectly, and would drag ξ down.
    telling = np.flatnonzero(counts >= min(_BORROWED_STORMS, counts.max()))
    telling = telling[:: 1 + len(values) // _MOST_FOR_SHAPE]
    profile = partial(_profile, values, weights, np.searchsorted(sites, np.arange(len(counts) + 1)))

    def loss(shape: float) -> float:
        return -profile(telling, shape, scales)

    shape = float(minimize_scalar(loss, bounds=SHAPE_BOUNDS, options={"xatol": 1e-4}).x)
    if weighed:
        shape = weighed(shape)
    profile(np.flatnonzero(counts), shape, scales)
    ratios = counts * scales / rise
    ratios = (ratios + _BORROWED_STORMS * ratios.sum() / counts.sum()) / (counts + _BORROWED_STORMS)
    return Tails(location, rise * ratios, shape, floor)


def scaled_to_risks(tails: Tails, storms: Values, risk: Risk, threshold: float) -> Tails:
    """Multiply every scale by the one factor that suits the storms' risks best.

    Where the model holds, that is 1. Real storms narrow as they grow, and it is less.
    """
    # A bounded tail must hold what was observed.
    largest = np.fmax(np.fmax.reduce(storms, axis=(0, 1)) - tails.location, 0)
    least = -tails.shape * _ROOM * largest
    tails = replace(tails, scale=np.maximum(tails.scale, least))
    for _ in range(3):
        excesses = np.sort(boxcox(radii_of(storms, tails, risk, threshold), tails.shape))
        factor = gpd.profile(excesses + 1e-9, tails.shape, 1.0)[0]
        tails = replace(tails, scale=np.maximum(tails.scale * factor, least))
        if abs(factor - 1) < 0.01:
            break
    return tails


def _span_excesses(
    values: Blocks, selected: Mask, location: Floats, span: range
) -> tuple[Floats, Ints, Ints]:
    block = values.read(span.start, span.stop)
    steps, sites = np.nonzero((block > location) & selected[span.start : span.stop, None])
    return block[steps, sites] - location[sites], sites, steps + span.start


@kernel
def _profile(
    excesses: Floats, weights: Floats, offsets: Ints, sites: Ints, shape: float, scales: Floats
) -> float:
    """Give these sites' weighted log-likelihood at their best scales, and put those in `scales`."""
    likelihood = 0.0
    for site in sites:
        first, stop = offsets[site], offsets[site + 1]
        sample, weight = excesses[first:stop], weights[first:stop]
        count, pole = weight.sum(), max(-shape * sample.max(), 0.0)
        scale = max(scales[site], 1.05 * pole)
        for _ in range(200):
            total = slope = 0.0
            for index in range(len(sample)):
                inverse = 1 / (scale + shape * sample[index])
                total += weight[index] * sample[index] * inverse
                slope += weight[index] * sample[index] * inverse * inverse
            step = total / slope * (total * (1 + shape) / count - 1)
            scale = max(scale + step, pole + 0.1 * (scale - pole))
            if abs(step) < 1e-7 * (scale - pole):
                break
        reduced = np.log1p(shape * sample / scale) / shape if shape else sample / scale
        scales[site] = scale
        likelihood -= count * np.log(scale) + (1 + shape) * (weight * reduced).sum()
    return likelihood
