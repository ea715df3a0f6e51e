"""Measure tail dependence χ: the chance that one value is extreme, given that another is.

Exceedances are rare, so they are held as sparse matrices. A bootstrap replicate is then only a
weight for each step, and all replicates are counted in one product.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from stormlift.engine.core.arrays import Floats, Ints, Mask, divide
from stormlift.engine.core.blocks import Blocks
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.record import Record
from stormlift.engine.core.sphere import distance_km
from stormlift.engine.runtime.kernels import kernel
from stormlift.engine.runtime.tasks import run_tasks
from stormlift.engine.storms.checks.smoothing import smoother
from stormlift.engine.storms.margins.bodies import all_bodies

PAIRS = 1500
REPLICATES = 200


@dataclass(frozen=True)
class Chi:
    level: float
    apart: Floats
    """The two values lie this far apart, in km or in hours."""
    chi: Floats
    band: Floats
    pair_km: Floats
    pair_chi: Floats
    """In space, `chi` is smoothed from these pairs of sites. In time there are none."""


@dataclass(frozen=True)
class Exceedances:
    level: float
    above: Any
    missing: Any
    """This and `above` are sparse (site, step) matrices, filled at wet steps only."""

    @property
    def nbytes(self) -> int:
        return 8 * int(self.above.nnz + self.missing.nnz)


@dataclass(frozen=True)
class Resampling:
    """Resample the selected steps by the stationary bootstrap (Politis and Romano 1994)."""

    selected: Mask
    mean_block: float

    def blocks(self) -> tuple[Ints, Ints]:
        """Draw starts and lengths, over (replicate, block), more than enough to fill a record."""
        count, random = int(self.selected.sum()), np.random.default_rng(0)
        shape = (REPLICATES, int(2 * count / self.mean_block) + 50)
        return random.integers(count, size=shape), random.geometric(1 / self.mean_block, shape)

    def weights(self, steps: Ints) -> Floats:
        """Count how often these steps are drawn, by (step, replicate). Column 0 is the record."""
        places = np.cumsum(self.selected)[steps] - 1
        before = np.searchsorted(places, np.arange(self.selected.sum() + 1))
        return np.ascontiguousarray(_times_drawn(*self.blocks(), before).T)


@kernel
def _times_drawn(starts: Ints, lengths: Ints, before: Ints) -> Floats:
    count, wanted = len(before) - 1, before[-1]
    weights = np.zeros((len(starts) + 1, wanted + 1), dtype=np.float32)
    weights[0, 0] = 1
    for replicate in range(len(starts)):
        row, left = weights[replicate + 1], count
        for block in range(starts.shape[1]):
            start, length = starts[replicate, block], min(lengths[replicate, block], left)
            left -= length
            row[before[start]] += 1
            row[before[min(start + length, count)]] -= 1
            if start + length > count:  # It wraps around.
                row[0] += 1
                row[before[start + length - count]] -= 1
    for row in weights:
        for step in range(1, wanted):
            row[step] += row[step - 1]
    return weights[:, :wanted]


def exceedances(record: Record, fitted: Mask, level: float) -> Exceedances:
    """Find where each site exceeds its own quantile at this level."""
    bodies = all_bodies(record, fitted, fitted, level)
    quantiles = np.array([body.knots[-1] for body in bodies])
    task = partial(_exceeding, record.values, fitted, quantiles)
    parts = zip(*run_tasks("Tail dependence", task, record.values.spans), strict=True)
    above, missing = (sparse.vstack(part).T.tocsr() for part in parts)
    return Exceedances(level, above, missing)


def _exceeding(values: Blocks, fitted: Mask, quantiles: Floats, span: range) -> tuple[Any, Any]:
    block, shape = values.packed(span), (len(span), values.sites)
    steps = np.repeat(np.arange(len(span)), np.diff(block.offsets))
    sites, entries = block.sites, block.values
    if (quantiles < 0).any():  # Zeros, which blocks leave out, exceed those.
        steps, sites = np.indices(shape).reshape(2, -1)
        entries = values.read(span.start, span.stop).ravel()
    wet = fitted[span.start : span.stop][steps]
    above, missing = (
        sparse.csr_array((np.ones(kept.sum(), np.float32), (steps[kept], sites[kept])), shape)
        for kept in (wet & (entries > quantiles[sites]), wet & np.isnan(entries))
    )
    return above, missing


def sample_pairs(geometry: Geometry) -> tuple[Ints, Ints]:
    """Give all pairs of sites, or a sample in which short distances have their share."""
    sites = len(geometry)
    if sites * (sites - 1) // 2 <= PAIRS:
        first, second = np.triu_indices(sites, 1)
        return first, second
    random = np.random.default_rng(0)
    anchors = random.choice(sites, min(sites, 150), replace=False)
    by_distance = np.argsort(-geometry.points[anchors] @ geometry.points.T, axis=1, kind="stable")
    rows = random.integers(len(anchors), size=20 * PAIRS)
    # Ranks grow with the square of distance, so this is about even in distance.
    ranks = 1 + (random.random(len(rows)) ** 2 * (sites - 1)).astype(int)
    pairs = np.sort([anchors[rows], by_distance[rows, ranks]], axis=0)
    pairs = pairs[:, pairs[0] != pairs[1]]
    kept = np.sort(np.unique(pairs, axis=1, return_index=True)[1])[:PAIRS]
    return pairs[0, kept], pairs[1, kept]


def pair_chi(exceeded: Exceedances, first: Ints, second: Ints, resampling: Resampling) -> Floats:
    """Give χ over (pair, replicate), from the steps at which both sites have data."""
    sites, places = np.unique([first, second], return_inverse=True)
    first, second = places.reshape(2, -1)
    steps = np.unique(exceeded.above[sites].indices)
    above, missing = exceeded.above[sites][:, steps], exceeded.missing[sites][:, steps]
    weights = resampling.weights(steps)
    site_counts = above @ weights
    either = site_counts[first] + site_counts[second]
    if missing.nnz:
        either -= (above[first] * missing[second] + above[second] * missing[first]) @ weights
    return divide(2 * ((above[first] * above[second]) @ weights), either)


def in_space(exceeded: Exceedances, geometry: Geometry, resampling: Resampling) -> Chi:
    first, second = sample_pairs(geometry)
    chi = pair_chi(exceeded, first, second, resampling).astype(float)
    known = ~np.isnan(chi[:, 0])
    chi, km = chi[known], distance_km(geometry.points[first], geometry.points[second])[known]
    if not known.any():
        return Chi(exceeded.level, km, km, np.empty((2, 0)), km, km)
    apart = np.unique(np.linspace(km.min(), np.quantile(km, 0.98), 40))
    smooth = np.clip(smoother(km, apart, 0.2) @ np.where(np.isnan(chi), chi[:, :1], chi), 0, 1)
    return Chi(exceeded.level, apart, smooth[:, 0], _band(smooth), km, chi[:, 0])


def in_time(
    maxima: Floats, fitted: Mask, level: float, lags: int, step_hours: float, resampling: Resampling
) -> Chi:
    """Give χ of the domain's maxima by lag. Lags are in true time, so they span dry steps too."""
    apart = np.unique(np.linspace(1, lags, min(lags, 72)).round().astype(int))
    quantile = np.quantile(maxima[fitted], level)
    steps = np.flatnonzero(fitted & (maxima > quantile))
    later = np.append(maxima, np.full(lags, np.nan))[steps + apart[:, None]]
    weights = resampling.weights(steps).astype(float)
    chi = divide((later > quantile) @ weights, ~np.isnan(later) @ weights)
    band = _band(np.where(np.isnan(chi), chi[:, :1], chi))
    return Chi(level, apart * step_hours, chi[:, 0], band, np.empty(0), np.empty(0))


def around(exceeded: Exceedances, site: int) -> Floats:
    """Give each site's chance of exceeding its quantile when this site does."""
    at_site = exceeded.above[[site]].toarray()[0]
    return divide(exceeded.above @ at_site, at_site.sum() - exceeded.missing @ at_site)


def _band(replicates: Floats) -> Floats:
    limits: Floats = np.quantile(replicates[:, 1:], [0.025, 0.975], axis=1)
    return limits
