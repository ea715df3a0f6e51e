"""Compute the gradient score or the censored likelihood, over all points or random subsets."""

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, Mask
from stormlift.engine.dependence.likelihoods import gradient_scores, log_exponent, log_partials
from stormlift.engine.dependence.models import Dependence
from stormlift.engine.dependence.places import Places
from stormlift.engine.storms.generators.pareto.sample import Sample


class Composite:
    """Call it to get a model's loss per event and point. Subclasses say what makes an event."""

    def __init__(self, sample: Sample, places: Places, subsets: Ints) -> None:
        self._points, self._parts = places.points[subsets], []
        flat, self.dropped = sample.pareto.reshape(len(sample.radii), -1), 0.0
        for subset in subsets:
            values, floors = flat[:, subset].astype(float), sample.floors[subset % len(places.x)]
            sizes = self._size(values)
            weights, extreme = np.maximum(sizes / sample.radii, 1), sizes > 1
            events = values[extreme] / weights[extreme, None]
            usable = self._usable(events, floors)
            self._parts.append((events[usable], weights[extreme][usable], floors))
            self.dropped += weights[extreme][~usable].sum()
        self.weight = float(sum(weights.sum() for _, weights, _ in self._parts))
        self.dropped /= self.weight + self.dropped or 1

    def __call__(self, model: Dependence) -> float:
        total, gammas = 0.0, model.between(self._points)
        for gamma, (events, weights, floors) in zip(gammas, self._parts, strict=True):
            if len(events):
                total += float(weights @ self._losses(gamma, model.freedom, events, floors))
        return float(total / self.weight / self._points.shape[1]) if self.weight else np.nan

    def _size(self, values: Floats) -> Floats:
        raise NotImplementedError

    def _usable(self, events: Floats, floors: Floats) -> Mask:
        raise NotImplementedError

    def _losses(
        self, gamma: Floats, freedom: float | None, events: Floats, floors: Floats
    ) -> Floats:
        raise NotImplementedError


class GradientScore(Composite):
    """It needs a density, so events with a dry or missing value are dropped."""

    def _size(self, values: Floats) -> Floats:
        return np.asarray(np.nan_to_num(values).mean(axis=1))

    def _usable(self, events: Floats, floors: Floats) -> Mask:
        return np.asarray((events > floors * (1 + 1e-5) + 1e-30).all(axis=1))

    def _losses(
        self, gamma: Floats, freedom: float | None, events: Floats, floors: Floats
    ) -> Floats:
        return gradient_scores(gamma, freedom, events, events.mean(axis=1), floors)


class Censored(Composite):
    """Values below their local quantile, dry ones among them, count only as being below it."""

    def _size(self, values: Floats) -> Floats:
        return np.asarray(np.nan_to_num(values).max(axis=1))

    def _usable(self, events: Floats, floors: Floats) -> Mask:
        return np.asarray(~np.isnan(events).any(axis=1))

    def _losses(
        self, gamma: Floats, freedom: float | None, events: Floats, floors: Floats
    ) -> Floats:
        count = 16 if len(gamma) <= 8 else 128
        logs = log_partials(gamma, freedom, np.maximum(events, 1), events > 1, count)
        return log_exponent(gamma, freedom, np.ones(len(gamma)), 4 * count) - logs
