"""Yearly maxima at some gauges."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.runtime.lazy import lazy


@dataclass(frozen=True, eq=False)
class Maxima:
    name: str
    years: Ints
    values: Floats
    """The array is over (year, gauge), with NaN in gaps."""
    geometry: Geometry
    """The gauges have names. A grid's cells count as gauges at their centres."""
    covariates: dict[str, Floats]
    """`lon` and `lat` are among them."""
    units: str = ""
    warnings: tuple[str, ...] = ()
    synthetic: bool = False

    def of(self, gauges: Ints) -> "Maxima":
        covariates = {name: column[gauges] for name, column in self.covariates.items()}
        values, geometry = self.values[:, gauges], self.geometry.subset(gauges)
        return replace(self, values=values, geometry=geometry, covariates=covariates)

    def in_years(self, first: int, last: int) -> "Maxima":
        kept = (self.years >= first) & (self.years <= last) & ~np.isnan(self.values).all(axis=1)
        return replace(self, years=self.years[kept], values=self.values[kept])

    def warned(self, *warnings: str) -> "Maxima":
        return replace(self, warnings=(*self.warnings, *warnings))

    @lazy
    def fingerprint(self) -> str:
        digest = hashlib.sha256(repr((self.geometry.names, list(self.covariates))).encode())
        for array in (self.years, self.values, *self.covariates.values()):
            digest.update(array.tobytes())
        return digest.hexdigest()[:32]


def spread_out(geometry: Geometry, count: int) -> Ints:
    """Choose `count` sites, each as far as can be from those before it."""
    taken, nearest = [], np.full(len(geometry), np.inf)
    for _ in range(min(count, len(geometry))):
        taken.append(int(nearest.argmax()))
        away = np.linalg.norm(geometry.points - geometry.points[taken[-1]], axis=1)
        nearest = np.minimum(nearest, away)
        nearest[taken[-1]] = -1
    return np.sort(taken)
