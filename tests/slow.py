"""The methods, written the slow and obvious way. The engine is held to these."""

import math

import numpy as np
from scipy.stats import genpareto

EARTH_KM = 6371.0088


def haversine(lon1, lat1, lon2, lat2):
    lon1, lat1, lon2, lat2 = map(np.radians, (lon1, lat1, lon2, lat2))
    inner = (
        np.sin((lat2 - lat1) / 2) ** 2
        + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    )
    return 2 * EARTH_KM * np.arcsin(np.sqrt(inner))


def discs(geometry, radius):
    """The sites of every disc that data cover to 90%."""
    grid, covered_discs = geometry.grid, []
    if grid:
        x, y = (axis[0] + (axis[1] - axis[0]) * np.arange(-30, 50) for axis in (grid.x, grid.y))
        lattice = grid.to_lon_lat(*np.meshgrid(x, y))
    for lon, lat in zip(geometry.lon, geometry.lat, strict=True):
        sites = np.flatnonzero(haversine(lon, lat, geometry.lon, geometry.lat) <= radius)
        if not grid or 10 * len(sites) >= 9 * (haversine(lon, lat, *lattice) <= radius).sum():
            covered_discs.append(sites)
    return covered_discs


def statistic(name, values, weights=None):
    values = np.asarray(values, dtype=float)
    present = ~np.isnan(values)
    if not present.any():
        return np.nan
    if name == "mean":
        weights = None if weights is None else np.broadcast_to(weights, values.shape)[present]
        return np.average(values[present], weights=weights)
    level = {"min": 0, "median": 0.5, "max": 1}.get(name)
    ordered = np.sort(values[present])
    rank = (float(name[1:]) if level is None else level) * (len(ordered) - 1)
    return np.interp(rank, np.arange(len(ordered)), ordered)


def cost(window, supports, area, name, time_name=None, follow=False):
    usable = [s for s in supports if 10 * np.isnan(window[:, s]).sum() <= window[:, s].size]
    if not usable:
        return np.nan
    if time_name is None:
        return max(statistic(name, window[:, s], area[s]) for s in usable)
    table = [[statistic(name, step[s], area[s]) for s in usable] for step in window]
    if follow:
        return statistic(time_name, np.fmax.reduce(table, axis=1))
    return max(statistic(time_name, series) for series in np.transpose(table))


def all_costs(values, steps, *functional):
    ends = range(steps - 1, len(values))
    costs = [cost(values[end - steps + 1 : end + 1], *functional) for end in ends]
    return np.float32([np.nan] * (steps - 1) + costs).astype(float)


def algorithm_1(costs, steps, most):
    costs, ends = np.nan_to_num(costs, nan=0), []
    while len(ends) < most and costs.max() > 0:
        first, ties = int(costs.argmax()), 1
        while first + ties < len(costs) and costs[first + ties] == costs[first]:
            ties += 1
        ends.append(first + ties // 2)
        costs[max(ends[-1] - steps, 0) : ends[-1] + steps + 1] = 0
    return ends


class Margin:
    """One cell's distribution, with every distinct value as a knot."""

    def __init__(self, sample, quantile, scale, shape, zero_is_dry=True):
        sample = sample[~np.isnan(sample)].astype(float)
        self.p0 = np.mean(sample == 0) if zero_is_dry else 0
        self.u = np.quantile(sample, max(quantile, (1 + self.p0) / 2))
        self.zeta = np.mean(sample > self.u)
        self.excesses = np.sort(sample[sample > self.u]) - self.u
        self.tail = genpareto(shape, loc=self.u, scale=scale)
        lowest = 0 if zero_is_dry else sample.min()
        inner = np.unique(sample[(sample > lowest) & (sample <= self.u)])[:-1]
        self.knots = [lowest, *inner, self.u]
        self.levels = [self.p0, *(np.mean(sample <= knot) for knot in inner), 1 - self.zeta]

    def standardise(self, values):
        values = np.asarray(values, dtype=float)
        body = 1 - np.interp(values, self.knots, self.levels)
        survival = np.where(values > self.u, self.zeta * self.tail.sf(values), body)
        uniform = 4 * (1 - survival - self.p0) / (1 - self.p0) ** 2
        return np.where(1 - survival <= (1 + self.p0) / 2, uniform, 1 / survival)


def rarity(standard, p0):
    """E = -log((1 - F) / (1 - p0)), from X*."""
    standard = standard.astype(float)
    with np.errstate(divide="ignore"):
        body = 1 - p0 - standard * (1 - p0) ** 2 / 4
        survival = np.where(standard <= 2 / (1 - p0), body, 1 / standard)
    return np.maximum(-np.log(survival / (1 - p0)), 0)


def from_rarity(level, p0):
    survival = (1 - p0) * np.exp(-level)
    return np.where(level <= np.log(2), -4 * np.expm1(-level) / (1 - p0), 1 / survival)


def bisect(rising, target, low, high):
    for _ in range(45):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < target else (low, middle)
    return high


def graded(standard, p0, cost_of, magnitude):
    level = rarity(standard, p0)
    pivot = bisect(
        lambda top: cost_of(from_rarity(np.minimum(level, top), p0)),
        0.99 * cost_of(standard),
        0,
        40,
    )

    def lifted(gain):
        return from_rarity(level + (gain - 1) * np.minimum(level, pivot), p0)

    return lifted(bisect(lambda gain: cost_of(lifted(gain)), magnitude, 0, 60 / pivot))


def scan_order(stretches, steps, storms, draws):
    """Every (storm, step, row, column), in the order that these two draws give."""
    pairs = [(step, *stretch) for step in range(steps) for stretch in stretches]
    stride = int(0.6180339887498949 * len(pairs)) + 1
    while math.gcd(stride, len(pairs)) > 1:
        stride += 1
    order = []
    for turn in range(len(pairs)):
        step, row, first, stop = pairs[(int(draws[0] * len(pairs)) + turn * stride) % len(pairs)]
        places = [(storm, step, row, x) for x in range(first, stop) for storm in range(storms)]
        entry = int(draws[1] * len(places))
        order += places[entry:] + places[:entry]
    return order


def direct_sampling(training, field, path, scans, offsets, n, t, f, power, labels, weight):
    """Mariethoz et al. (2010), on scores from 0 to 1 over (storm, step, row, column).

    `field` is NaN where unknown, and is filled. Gives the place that each cell was copied from.
    """
    origins, last = [], np.array(field.shape) - 1
    for cell, places in zip(path, scans, strict=True):
        around = [tuple(cell + offset) for offset in offsets]
        inside = [near for near in around if min(near) >= 0 and (near <= last).all()]
        known = [near for near in inside if not np.isnan(field[near])][:n]
        best = np.inf
        for storm, *centre in places[: math.ceil(f * len(places))]:
            moved = [np.clip(np.add(centre, near) - cell, 0, last) for near in known]
            gaps = [training[storm][tuple(a)] - field[b] for a, b in zip(moved, known, strict=True)]
            unlike = labels[tuple(centre[1:])] != labels[tuple(cell[1:])]
            pattern = np.sum(np.abs(gaps) ** power) / max(len(gaps), 1)
            distance = ((1 - weight) * pattern + weight * unlike) ** (1 / power)
            if distance < best - 1e-12:
                best, origin = distance, (storm, *centre)
            if best <= t:
                break
        field[tuple(cell)] = training[origin]
        origins.append(origin)
    return origins
