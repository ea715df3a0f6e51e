"""Draw a year's maxima at every site, in their own units."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.ensemble import Ensemble, check_size
from stormlift.engine.dependence.max_stable import NO_STORMS, MaxStable
from stormlift.engine.maxima.hitting import Hits, draw_hits
from stormlift.engine.maxima.surfaces import from_frechet, to_frechet
from stormlift.engine.runtime.tasks import run_tasks

Partitioner = Callable[[Floats, float, Floats, int, int], Hits]


class Draws(NamedTuple):
    fields: Ensemble
    storms: Ints
    """These number the storm that gave each maximum, over (field, site)."""
    sweeps: int
    r_hat: float


@dataclass(frozen=True, eq=False)
class Drawer:
    process: MaxStable
    points: Ints
    """Each site is this point of the process."""
    parts: Floats
    """These are the GEV's location, scale and shape, over (part, site)."""
    floor: float

    def draw(
        self, given: Ints, values: Floats, count: int, seed: int, hits_of: Partitioner = draw_hits
    ) -> Draws:
        """Draw fields that hold these values at the given sites, of which there may be none."""
        check_size(count, len(self.points))
        points, frechet = self.points[given], to_frechet(values, self.parts[:, given])
        hits = Hits([NO_STORMS] * count)
        if len(given):
            gamma = self.process.gamma[np.ix_(points, points)]
            hits = hits_of(gamma, self.process.freedom, frechet, count, seed)
        field = partial(self._field, self.process.given(points, frechet), hits, seed)
        drawn = run_tasks("Drawing fields", field, range(count))
        fields, storms = map(np.array, zip(*drawn, strict=True))
        # A target in a gauge's place gets its value too, whatever its covariates say.
        for point, value in zip(points, values, strict=True):
            fields[:, self.points == point] = value
        return Draws(Ensemble.of(fields), storms, hits.sweeps, hits.r_hat)

    def _field(
        self, draw: Callable[..., tuple[Floats, Ints]], hits: Hits, seed: int, number: int
    ) -> tuple[Floats, Ints]:
        frechet, storms = draw(hits.storms[number], np.random.default_rng([seed, number]))
        values = np.maximum(from_frechet(frechet[self.points], self.parts), self.floor)
        return values.astype(np.float32), storms[self.points].astype(np.int16)
