"""Fit a GEV whose parameters vary with covariates, treating the gauges as independent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import boxcox

from stormlift.engine.core.arrays import Floats

PARTS = ("location", "scale", "shape")
FRECHET_LIMITS = (0.05, 1e6)
_LEAST_SCALE = 0.2

Covariates = Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class Surfaces:
    """Makes location, scale and shape each linear in covariates' departures from their means."""

    terms: Mapping[str, Sequence[str]]
    """Each part, such as the location, has these covariates."""
    means: Mapping[str, float]
    coefficients: Floats
    least_scale: float = -np.inf
    converged: bool = True

    @property
    def names(self) -> list[str]:
        return [key for part in PARTS for key in (part, *(f"{part}:{n}" for n in self.terms[part]))]

    def design(self, covariates: Covariates) -> Floats:
        """Give the design matrix, over (part, site, coefficient)."""
        design = np.zeros((3, len(next(iter(covariates.values()))), len(self.coefficients)))
        for column, (part, _, name) in enumerate(key.partition(":") for key in self.names):
            departures = covariates[name] - self.means[name] if name else 1
            design[PARTS.index(part), :, column] = departures
        return design

    def at(self, covariates: Covariates) -> Floats:
        """Give the location, scale and shape, over (part, site)."""
        parts = self.design(covariates) @ self.coefficients
        parts[1] = np.maximum(parts[1], self.least_scale)
        return parts

    def scores(self, maxima: Floats, covariates: Covariates) -> tuple[float, Floats]:
        """Give the log-likelihood, and each year's gradient."""
        design, seen = self.design(covariates), ~np.isnan(maxima)
        location, scale, shape = design @ self.coefficients
        shape = np.where(np.abs(shape) < 1e-7, 1e-7, shape)
        with np.errstate(all="ignore"):
            reduced = np.where(seen, (maxima - location) / scale, 0)
            base, gumbel = 1 + shape * reduced, np.log1p(shape * reduced) / shape
            slope = np.exp(-gumbel) - 1 - shape
            logs = -np.log(scale) - (1 + shape) * gumbel - np.exp(-gumbel)
            by_location = -slope / (base * scale)
            by_scale = -(1 + slope * reduced / base) / scale
            by_shape = slope * (reduced / base - gumbel) / shape - gumbel
            by_part = np.array([by_location, by_scale, by_shape])
            likelihood = float(logs[seen].sum()) if shape.min() > -1 else np.nan
            return likelihood, ((by_part * seen) @ design).sum(axis=0)

    def information(self, maxima: Floats, covariates: Covariates) -> Floats:
        """Give minus the Hessian of the log-likelihood."""
        steps = 1e-5 * self.units(covariates)
        rows = [
            self.shifted(-step).scores(maxima, covariates)[1].sum(axis=0)
            - self.shifted(step).scores(maxima, covariates)[1].sum(axis=0)
            for step in np.diag(steps)
        ]
        slopes = np.array(rows) / (2 * steps[:, None])
        return np.asarray((slopes + slopes.T) / 2)

    def units(self, covariates: Covariates) -> Floats:
        """Give, for each coefficient, the size of a change that matters."""
        scale = self.coefficients[self.names.index("scale")]
        sizes = np.abs(self.design(covariates)) / np.reshape([scale, scale, 1], (3, 1, 1))
        return np.asarray(1 / sizes.max(axis=(0, 1)))

    def shifted(self, step: Floats) -> "Surfaces":
        return replace(self, coefficients=self.coefficients + step)


def fit_surfaces(
    maxima: Floats, covariates: Covariates, terms: Mapping[str, Sequence[str]]
) -> Surfaces:
    """Fit by Newton's method, from one Gumbel law. Maxima run over (year, site), with gaps."""
    means = {name: float(covariates[name].mean()) for names in terms.values() for name in names}
    fit, scale = Surfaces(terms, means, np.empty(0)), 0.78 * np.nanstd(maxima)
    start = {"location": np.nanmean(maxima) - 0.58 * scale, "scale": scale}
    fit = replace(fit, coefficients=np.array([start.get(n, 0.0) for n in fit.names]))
    (best, scores), gain = fit.scores(maxima, covariates), np.inf
    for _ in range(200):
        units, slope = fit.units(covariates), scores.sum(axis=0)
        curvature = fit.information(maxima, covariates) * np.outer(units, units)
        if not np.isfinite(curvature).all():
            break
        strengths, axes = np.linalg.eigh(curvature)
        step = units * (axes @ (axes.T @ (slope * units) / (np.abs(strengths) + 1e-9)))
        if (gain := step @ slope) < 1e-8:
            break
        for share in 0.5 ** np.arange(30):
            tried = fit.shifted(share * step)
            if (scored := tried.scores(maxima, covariates))[0] > best:
                fit, (best, scores) = tried, scored
                break
        else:
            break
    least = _LEAST_SCALE * fit.at(covariates)[1].min()
    return replace(fit, least_scale=least, converged=bool(gain < 1e-4))


def to_frechet(maxima: Floats, parts: Floats) -> Floats:
    """Put maxima on the unit Fréchet scale. Those that the GEV all but rules out are clipped."""
    location, scale, shape = parts
    shape = np.where(np.abs(shape) < 1e-9, 1e-9, shape)
    gumbel = np.log1p(np.maximum(shape * (maxima - location) / scale, 1e-15 - 1)) / shape
    return np.asarray(np.exp(np.clip(gumbel, *np.log(FRECHET_LIMITS))))


def from_frechet(frechet: Floats, parts: Floats) -> Floats:
    return np.asarray(parts[0] + parts[1] * boxcox(frechet, parts[2]))
