"""Draw exact max-stable fields, by extremal functions (Dombry, Engelke and Oesting 2016).

Site by site, storms are drawn as seen from there, and kept if they pass no earlier site's maximum.
Nearly all fail at a near neighbour, so a storm is drawn whole only once it has passed those.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.dependence.fields import root_of
from stormlift.engine.dependence.models import Dependence
from stormlift.engine.dependence.storm_kernels import (
    covariance,
    drift,
    factor,
    frechet_scale,
    gaussian_scale,
)
from stormlift.engine.runtime.kernels import kernel
from stormlift.engine.runtime.tasks import spans

_NEIGHBOURS, _BATCH = 16, 16


class Storms(NamedTuple):
    """Holds the storms that gave the given sites their maxima."""

    owners: Ints
    """Each given site has the number of its storm."""
    values: Floats
    """These run over (storm, given site), on the Gaussian scale."""
    divisors: Floats
    """An extremal-t storm is a Gaussian field over its divisor. Brown–Resnick's are 1."""


NO_STORMS = Storms(np.empty(0, np.int64), np.empty((0, 0)), np.empty(0))

Field = tuple[Floats, Ints]
"""A field has unit Fréchet maxima, and the storm behind each. Given storms keep their numbers."""


class MaxStable:
    def __init__(self, dependence: Dependence, points: Floats) -> None:
        """The points must differ."""
        self.freedom, count = float(dependence.freedom or 0), len(points)
        gamma = np.empty((count, count))
        for span in spans(count, 64):
            band = dependence.between(points[span], points[: span.stop])
            gamma[span, : span.stop], gamma[: span.stop, span] = band, band.T
        self.gamma: Floats = gamma.astype(np.float32)
        first = np.full(count, 0.5) if self.freedom else gamma[0].copy()
        gamma -= first
        gamma -= first[:, None]
        self._root = root_of(np.negative(gamma, out=gamma)).T.astype(np.float32, order="C")

    @property
    def nbytes(self) -> int:
        return 2 * self.gamma.nbytes

    def given(self, sites: Ints, frechet: Floats) -> Callable[[Storms, np.random.Generator], Field]:
        """Make a function that draws a field with these maxima at these sites.

        It takes the storms that hit the sites (see `maxima.hitting`), extends them to every point,
        and adds the storms that stay below the given maxima.
        """
        others = np.setdiff1d(np.arange(len(self.gamma)), sites)
        path = np.r_[sites, np.random.default_rng(0).permutation(others)].astype(np.int64)
        gamma, freedom = self.gamma, self.freedom
        near, roots = _neighbourhoods(gamma, freedom, path, len(sites))
        levels, root = gaussian_scale(frechet, freedom), factor(gamma, freedom, path[: len(sites)])

        def draw(storms: Storms, random: np.random.Generator) -> Field:
            maxima, labels = _field(
                gamma, freedom, self._root, path, near, roots, root, levels, storms, random
            )
            return frechet_scale(maxima, freedom), labels

        return draw

    def unconditional(self) -> Callable[[np.random.Generator], Field]:
        draw = self.given(np.empty(0, np.int64), np.empty(0))
        return lambda random: draw(NO_STORMS, random)


@kernel
def _neighbourhoods(gamma: Floats, freedom: float, path: Ints, given: int) -> tuple[Ints, Floats]:
    """For each site on the path, list it and its nearest earlier sites, and factor those."""
    near = np.zeros((len(path), _NEIGHBOURS + 1), np.int64)
    roots = np.zeros((len(path), _NEIGHBOURS + 1, _NEIGHBOURS + 1))
    for turn in range(given, len(path)):
        nearest, row, size = near[turn], gamma[path[turn]], 1
        nearest[0] = path[turn]
        for site in path[:turn]:
            if size <= _NEIGHBOURS or row[site] < row[nearest[-1]]:
                place, size = min(size, _NEIGHBOURS), min(size + 1, _NEIGHBOURS + 1)
                while place > 1 and row[nearest[place - 1]] > row[site]:
                    nearest[place], place = nearest[place - 1], place - 1
                nearest[place] = site
        root = factor(gamma, freedom, nearest[:size])
        for one in range(size):
            for other in range(size):
                roots[turn, one, other] = root[one, other]
    return near, roots


@kernel
def _field(
    gamma: Floats,
    freedom: float,
    whole_root: Floats,
    path: Ints,
    near: Ints,
    roots: Floats,
    given_root: Floats,
    levels: Floats,
    known: Storms,
    random: np.random.Generator,
) -> tuple[Floats, Ints]:
    """Draw maxima on the Gaussian scale, visiting the sites in the order of `path`."""
    owners, storms, divisors = known
    given, count = len(levels), len(storms)
    maxima, labels = np.full(len(path), -np.inf), np.zeros(len(path), np.int64)
    pool, used = _gaussians(whole_root, random), 0
    for storm in range(count):
        if used == _BATCH:
            pool, used = _gaussians(whole_root, random), 0
        order, divisor = path[:given], divisors[storm]
        whole = _completed(gamma, freedom, order, given_root, storms[storm], divisor, pool[used])
        _raise(maxima, labels, whole, storm)
        used += 1
    for turn in range(given):
        maxima[path[turn]], labels[path[turn]] = levels[turn], owners[turn]
    values, white = np.empty(_NEIGHBOURS + 1), np.empty(_NEIGHBOURS + 1)
    for turn in range(given, len(path)):
        site, root, arrival = path[turn], roots[turn], 0.0
        order = near[turn, : min(turn, _NEIGHBOURS) + 1]
        while True:
            arrival += random.standard_exponential()
            values[0] = arrival ** (-1 / freedom) if freedom else -np.log(arrival)
            if values[0] <= maxima[site]:
                break
            divisor = np.sqrt(random.chisquare(freedom + 1)) / values[0] if freedom else 1.0
            white[0], below = values[0] if freedom else 0.0, True
            for row in range(1, len(order)):
                white[row] = random.standard_normal() / divisor
                values[row] = drift(gamma, freedom, site, values[0], order[row])
                for column in range(row + 1):
                    values[row] += root[row, column] * white[column]
                if values[row] >= maxima[order[row]]:
                    below = False
                    break
            if not below:
                continue
            if used == _BATCH:
                pool, used = _gaussians(whole_root, random), 0
            whole = _completed(gamma, freedom, order, root, values, divisor, pool[used])
            used += 1
            for earlier in path[:turn]:
                below = below and whole[earlier] < maxima[earlier]
            if below:
                _raise(maxima, labels, whole, count)
                count += 1
                break
    return maxima, labels


@kernel
def _gaussians(root: Floats, random: np.random.Generator) -> Floats:
    noise = np.empty((_BATCH, len(root)), np.float32)
    for row in range(_BATCH):
        for site in range(len(root)):
            noise[row, site] = random.standard_normal()
    return np.dot(noise, root)  # type: ignore[no-any-return]


@kernel
def _raise(maxima: Floats, labels: Ints, storm: Floats, label: int) -> None:
    """Raise the maxima to the storm wherever it is higher, and label those sites as its own."""
    for site in range(len(maxima)):
        if storm[site] > maxima[site]:
            maxima[site], labels[site] = storm[site], label


@kernel
def _completed(
    gamma: Floats,
    freedom: float,
    order: Ints,
    root: Floats,
    values: Floats,
    divisor: float,
    field: Floats,
) -> Floats:
    """Extend a storm to every site, by kriging an unconditional field to its values at `order`."""
    anchor, whole, dual = order[0], np.empty(len(field)), np.empty(len(order))
    for site in range(len(field)):
        whole[site] = (field[site] - (0.0 if freedom else field[anchor])) / divisor
        whole[site] += drift(gamma, freedom, anchor, values[0], site)
    for row in range(len(order)):
        dual[row] = values[row] - whole[order[row]]
        for column in range(row):
            dual[row] -= root[row, column] * dual[column]
        dual[row] /= root[row, row]
    for row in range(len(order) - 1, -1, -1):
        dual[row] /= root[row, row]
        for column in range(row):
            dual[column] -= root[row, column] * dual[row]
        for site in range(len(field)):
            whole[site] += dual[row] * covariance(gamma, freedom, anchor, order[row], site)
    for row in range(len(order)):
        whole[order[row]] = values[row]
    return whole
