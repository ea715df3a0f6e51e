"""Check the model against the gauges, and word the warnings that go with maps of maxima."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import beta, norm

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.quantiles import Quantiles
from stormlift.engine.io.inputs.rasters import is_height
from stormlift.engine.maxima.drawing import Draws
from stormlift.engine.maxima.fitting import Model
from stormlift.engine.maxima.hitting import MOST_R_HAT
from stormlift.engine.maxima.network import Network
from stormlift.engine.maxima.surfaces import from_frechet, to_frechet

_FEW_GAUGES = 12
_FEW_YEARS, _MOST_MISFITS, _MOST_BEYOND, _HEAVY = 25, 0.25, 0.1, 0.4


def gauge_quantiles(maxima: Floats, parts: Floats) -> Quantiles:
    """Set a gauge's sorted maxima against its GEV's quantiles, with 95% limits."""
    observed = np.sort(maxima[~np.isnan(maxima)])
    ranks = np.arange(1, len(observed) + 1)
    chances = beta.ppf([[0.5], [0.025], [0.975]], ranks, ranks[::-1])
    levels = from_frechet(-1 / np.log(chances), parts)
    return Quantiles(observed, levels[0], levels[1:])


def about_margins(network: Network, model: Model, parts: Floats) -> Iterator[str]:
    """Warn of a poor fit. `parts` are the GEV's location, scale and shape at every site."""
    maxima = network.maxima
    if not model.surfaces.converged:
        yield "The fit of the margins failed. Do not rely on it; use fewer covariates (‹shape›)."
    chances = np.exp(-1 / to_frechet(maxima.values, parts[:, : network.gauges]))
    if len(odd := np.argwhere(np.minimum(chances, 1 - chances) < 0.01 / chances.size)):
        row, gauge = odd[0]
        yield (
            f"The margins all but rule out {wording.counted(len(odd), 'value')}, such as "
            f"{maxima.values[row, gauge]:g} at {maxima.geometry.names[gauge]} in "
            f"{maxima.years[row]}. Check for errors, and leave a cell empty where its year is "
            "missing."
        )
    counts = (~np.isnan(chances)).sum(axis=0)
    off = np.abs(np.nanmean(chances, axis=0) - 0.5) * np.sqrt(12 * counts) > norm.ppf(0.975)
    if off.mean() > _MOST_MISFITS:
        yield (
            f"The margins miss the usual level of {off.sum()} of the {len(off)} gauges, and they "
            "will miss it between them too. Try other covariates (‹location›), or a smaller ‹box›."
        )
    if (shape := parts[2].max()) > _HEAVY:
        yield f"ξ reaches {shape:.2f}, so the maps of mean and SD are unstable. Use the quantiles."
    if network.gauges < _FEW_GAUGES:
        yield (
            f"{network.gauges} gauges say little of how the climate varies between them: the "
            "fields' spread is too narrow."
        )
    if len(maxima.years) < _FEW_YEARS:
        yield f"{len(maxima.years)} years are few, and the maps take the fitted model as certain."


def about_targets(network: Network, names: Sequence[str]) -> Iterator[str]:
    gauges, targets = np.split(network.km, [network.gauges])
    away = KDTree(gauges).query(targets)[0]
    if (share := np.mean(away > network.maxima.geometry.extent_km / 3)) > _MOST_BEYOND:
        yield (
            f"{share:.0%} of the targets lie far from every gauge, up to {away.max():,.0f} km. "
            "There the values rest on extrapolation, and may be absurd. Check their lon and lat, "
            "or give nearer ‹targets›."
        )
    for name in (name for name in names if name not in ("lon", "lat")):
        gauged, others = np.split(network.covariates[name], [network.gauges])
        low, high, room = gauged.min(), gauged.max(), np.ptp(gauged) / 4
        beyond = np.mean((others < low - room) | (others > high + room))
        if beyond > _MOST_BEYOND or others.max() < low:
            yield (
                f"{name} runs from {low:g} to {high:g} at the gauges, but from {others.min():g} to "
                f"{others.max():g} at the targets, where its effect is extrapolated. Check its "
                "units."
            )


def about_unused_height(network: Network) -> Iterator[str]:
    """Warn if the default covariates leave out a height that the gauges have."""
    name = next(filter(is_height, network.maxima.covariates), None)
    if name and name not in network.usual_covariates and network.usual_covariates:
        lacking = np.flatnonzero(~np.isfinite(network.covariates.get(name, np.empty(0))))
        why = f"{network.label(lacking[0])} has none" if len(lacking) else "the targets lack it"
        yield f"The model does without {name}, since {why}. Give it for every place (‹targets›)."


def about_draws(draws: Draws) -> Iterator[str]:
    if draws.r_hat > MOST_R_HAT:
        yield (
            f"The sampler's chains still disagree after {draws.sweeps:,} sweeps (R̂ = "
            f"{draws.r_hat:.2f}). Compare another ‹seed›, or use fewer gauges (‹most_gauges›)."
        )
