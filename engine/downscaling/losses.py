"""Each of the paper's two fits gives a loss, which says how badly a model suits the record."""

from collections.abc import Callable
from itertools import product
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.special import boxcox

from stormlift.engine.core.arrays import Floats, Ints, Mask
from stormlift.engine.dependence.likelihoods import log_exponent, log_partials
from stormlift.engine.dependence.places import draw_subsets
from stormlift.engine.downscaling.events import FEWEST_PEAKS, Observed, Peaks
from stormlift.engine.downscaling.model import PointModel, to_gumbel
from stormlift.engine.downscaling.supports import Supports, huesler_reiss
from stormlift.engine.storms.margins import gpd

MOST_WHOLE = 30
"""Beyond this many supports, the likelihood is composite."""
_SUBSETS, _SUBSET_SIZE = 60, 5
_MOST_OF_A_KIND = 60
_PAIRS = ((0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0), (2, 2), (2, -2))

Loss = Callable[[PointModel], float]


class Fit(Protocol):
    def loss(self, kept: Mask, shape: float) -> Loss:
        """Make the loss for these steps of the record, and this tail shape."""


class MeanGamma:
    """Averages γ between pairs of supports.

    It keeps its last result, which searches often reuse.
    """

    def __init__(self, supports: Supports, first: Ints, second: Ints) -> None:
        self._supports = supports
        self._last: tuple[object, Floats] = None, np.empty(0)
        codes = np.minimum(first, second) * len(supports) + np.maximum(first, second)
        unique, self._which = np.unique(codes, return_inverse=True)
        self._pairs = np.divmod(unique, len(supports))

    def __call__(self, model: PointModel) -> Floats:
        key, last = (model.variogram, model.scale_slopes.tobytes()), self._last
        if last[0] != key:
            scales = model.factors(self._supports.nodes.covariates)
            means = self._supports.mean_gamma(model.variogram, scales, *self._pairs)
            last = self._last = key, means[self._which]
        return last[1]


class CensoredLikelihood:
    """Follows the paper's eq. 22, with the count of events as Poisson.

    With `own_margins`, each support has the tail of its own peaks, and not the model's.
    """

    def __init__(self, supports: Supports, observed: Observed, own_margins: bool = False) -> None:
        self._supports, self._observed, self._own_margins = supports, observed, own_margins
        whole = len(supports) <= MOST_WHOLE and not _has_gaps(observed)
        size = len(supports) if whole else min(_SUBSET_SIZE, len(supports) - 1)
        self._subsets = draw_subsets(supports.centres, _SUBSETS, size)
        self._events = list(map(observed.events, self._subsets))
        first, second = np.broadcast_arrays(self._subsets[:, :, None], self._subsets[:, None])
        self._gamma = MeanGamma(supports, first, second)
        self._points = 64 if whole else 16

    def loss(self, kept: Mask, shape: float) -> Loss:
        parts, thresholds = [], self._observed.thresholds
        for subset, (steps, seen) in zip(self._subsets, self._events, strict=True):
            values = self._observed.values[steps[kept[steps]]][:, subset]
            rows = np.vstack([thresholds[subset], np.maximum(values, thresholds[subset])])
            parts.append((subset, rows, values > thresholds[subset], np.sum(seen & kept)))
        count = sum(len(above) for _, _, above, _ in parts) * np.sqrt(self._subsets.shape[1])
        tails = _tails(self._observed.peaks, kept, shape, self._observed.period)

        def loss(model: PointModel) -> float:
            covariates, means, total = self._supports.mean_covariates, self._gamma(model), 0.0
            locations, scales = model.locations(covariates), model.scales(covariates)
            shifts = np.log(model.period) - model.log_theta(np.diagonal(means, 0, 1, 2))
            if self._own_margins:
                locations, scales, _ = tails
                shifts[:] = np.log(model.period)
            subsets = zip(parts, huesler_reiss(means), shifts, strict=True)
            for (subset, rows, above, steps), gamma, shift in subsets:
                gumbel, slope = to_gumbel((rows - locations[subset]) / scales[subset], shape)
                pareto = np.exp(np.clip(gumbel + shift, -200, 200))
                total += steps * np.exp(log_exponent(gamma, None, pareto[0], 4 * self._points))
                total -= log_partials(gamma, None, pareto[1:], above, self._points).sum()
                total -= np.log(pareto * slope / scales[subset])[1:][above].sum()
            return float(total / count)

        return loss


class LeastSquares:
    """Compares the model's tails with those of cells and their unions, each alone (section 3.2)."""

    def __init__(self, supports: Supports, observed: Observed, unions: Any) -> None:
        """`unions` is sparse, over (union, support), with rows that sum to 1."""
        peaks = list(map(observed.peaks_of, unions @ observed.values.T.astype(float)))
        enough = np.flatnonzero([len(union.values) >= FEWEST_PEAKS for union in peaks])
        self._supports, self._unions, self._period = supports, unions[enough], observed.period
        self._peaks = [peaks[union] for union in enough]
        members = np.split(np.arange(self._unions.nnz), self._unions.indptr[1:-1])
        pairs = [np.reshape(np.meshgrid(entries, entries), (2, -1)) for entries in members]
        self._first, self._second = np.hstack(pairs)
        self._owner = np.repeat(np.arange(len(enough)), np.diff(self._unions.indptr))
        first, second = self._unions.indices[[self._first, self._second]].astype(int)
        self._gamma = MeanGamma(supports, first, second)

    def loss(self, kept: Mask, shape: float) -> Loss:
        levels, scales, counts = _tails(self._peaks, kept, shape, self._period)
        unions, covariates = self._unions, self._unions @ self._supports.mean_covariates

        def loss(model: PointModel) -> float:
            shares = unions.data * model.factors(self._supports.mean_covariates)[unions.indices]
            shares /= np.bincount(self._owner, shares)[self._owner]
            pairs = shares[self._first] * shares[self._second] * self._gamma(model)
            log_theta = model.log_theta(np.bincount(self._owner[self._first], pairs) * 1.0)
            level = model.level(covariates, self._period, log_theta)
            scale = model.scales(covariates) * np.exp(shape * log_theta)
            errors = ((level - levels) ** 2 + (scale - scales) ** 2) / scales**2
            return float(10 * counts @ errors / counts.sum())

        return loss


class TwoSteps:
    """Fits margins to the supports' own tails, and dependence given those, to keep them apart."""

    def __init__(self, supports: Supports, observed: Observed) -> None:
        alone = sparse.eye_array(len(supports), format="csr")
        self._margins = LeastSquares(supports, observed, alone)
        self._dependence = CensoredLikelihood(supports, observed, own_margins=True)

    def loss(self, kept: Mask, shape: float) -> Loss:
        margins, dependence = self._margins.loss(kept, shape), self._dependence.loss(kept, shape)
        return lambda model: margins(model) + dependence(model)


def scale_ratio(model: PointModel, supports: Supports, observed: Observed) -> float:
    """Divide the model's tail scales by the supports' own."""
    tails = [_tail(peaks, model.shape, model.period) for peaks in observed.peaks]
    _, scales, counts = np.transpose(tails)
    return float(counts @ model.scales(supports.mean_covariates) / (counts @ scales))


def _tails(by_support: list[Peaks], kept: Mask, shape: float, period: float) -> Floats:
    """Give `_tail` of each support on the kept steps, over (3, support)."""
    return np.transpose([_tail(peaks.within(kept), shape, period) for peaks in by_support])


def _tail(peaks: Peaks, shape: float, period: float) -> tuple[float, float, int]:
    """Give the level passed once in `period` steps, the scale there, and the number of peaks."""
    if len(peaks.values) == 0:
        return 0, 1, 0
    scale = gpd.profile(np.sort(peaks.excesses), shape, 1.0)[0]
    rate = len(peaks.values) / peaks.seen.sum() * period
    return peaks.threshold + scale * boxcox(rate, shape), scale * rate**shape, len(peaks.values)


def _has_gaps(observed: Observed) -> bool:
    missing = np.isnan(observed.values)
    return bool(missing[~missing.all(axis=1)].any(axis=1).mean() > 0.2)


def squares(numbers: Ints, side: int) -> Ints:
    """List the supports in squares, over (square, cell), from a grid of them with −1 for none."""
    return _placed(numbers, list(product(range(side), repeat=2)))


def unions_of(numbers: Ints, area: Floats, pairs: bool) -> Any:
    """Average each support alone, squares of up to 5 × 5 cells, and for anisotropy pairs."""
    groups = [np.arange(len(area))[:, None], *(squares(numbers, side) for side in range(2, 6))]
    groups += [_placed(numbers, [(0, 0), offset]) for offset in _PAIRS if pairs]
    return sparse.vstack([averaging(group, area) for group in groups if len(group)], format="csr")


def averaging(members: Ints, area: Floats) -> Any:
    """Make the sparse matrix that takes the mean, by area, of each row of members."""
    shares = area[members] / area[members].sum(axis=1, keepdims=True)
    starts = np.arange(len(members) + 1) * members.shape[1]
    return sparse.csr_array((shares.ravel(), members.ravel(), starts), (len(members), len(area)))


def _placed(numbers: Ints, offsets: list[tuple[int, ...]]) -> Ints:
    """Put a pattern of offsets wherever it fits on the grid, and list the supports under some."""
    room = int(np.abs(offsets).max())
    rows, columns = np.add(np.nonzero(numbers >= 0), room)
    padded = np.pad(numbers, room, constant_values=-1)
    members = np.column_stack([padded[rows + down, columns + across] for down, across in offsets])
    members = members[(members >= 0).all(axis=1)]
    return members[:: 1 + len(members) // _MOST_OF_A_KIND]
