"""New storms against the lifted storms that they were made from."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from stormlift.engine.core.arrays import Floats, Values, divide
from stormlift.engine.core.quantity import Quantity
from stormlift.engine.core.wording import counted
from stormlift.engine.runtime.tasks import run_tasks
from stormlift.engine.storms.checks.texture import CHI_LEVEL, Lags, Texture
from stormlift.engine.storms.episodes.storms import areal_series
from stormlift.engine.storms.generators.lift import Lift
from stormlift.engine.storms.generators.origins import Origins
from stormlift.engine.study.settings import Study

JUDGED_LAGS = (1, 4, 16)
_MOST_AMOUNT_ERROR, _MOST_VARIOGRAM_ERROR, _MOST_CHI_ERROR, _MOST_VERBATIM = 0.05, 0.2, 0.1, 0.25
_FEWEST_TO_JUDGE = 30
_MOST_VALUES = 1 << 23


@dataclass(frozen=True)
class Realism:
    count: int
    """The first scenarios, each against its own source lifted to the same cost."""
    lags: Lags
    new: Texture
    lifted: Texture
    verbatim: float
    seconds: float
    """The median CPU time of a storm, for Direct Sampling."""

    @property
    def depth_error(self) -> float:
        return float(_relative(self.new.depth, self.lifted.depth))

    @property
    def dry_error(self) -> float:
        return float(_relative(self.new.dry_share, self.lifted.dry_share))

    @property
    def variogram_errors(self) -> dict[str, float]:
        """Relative, by lag."""
        space = _relative(self.new.variogram_space, self.lifted.variogram_space)
        return self._judged(space, _relative(self.new.variogram_time, self.lifted.variogram_time))

    @property
    def chi_errors(self) -> dict[str, float]:
        new, lifted = self.new, self.lifted
        return self._judged(new.chi_space - lifted.chi_space, new.chi_time - lifted.chi_time)

    @property
    def worst_variogram_error(self) -> float:
        return max(self.variogram_errors.values(), key=abs, default=np.nan)

    @property
    def worst_chi_error(self) -> float:
        return max(self.chi_errors.values(), key=abs, default=np.nan)

    def reading(self, study: Study, quantity: Quantity) -> str:
        method = study["method"]
        if method == "lift":
            return (
                "These scenarios are the lifted storms themselves, so they repeat the observed "
                "patterns. For new ones, choose Direct Sampling or transposition (--method)."
            )
        parts = [f"mean {self.new.depth - self.lifted.depth:+.2g} {quantity.units}"]
        if quantity.zero_is_dry:
            parts = [f"mean depth {self.depth_error:+.1%}", f"dry share {self.dry_error:+.1%}"]
        if errors := self.variogram_errors:
            parts.append(f"variogram {', '.join(f'{e:+.0%} at {k}' for k, e in errors.items())}")
        if self.chi_errors:
            parts.append(f"χ within {abs(self.worst_chi_error):.2f}")
        text = (
            f"{counted(self.count, 'scenario')} against their lifted sources: {'; '.join(parts)}."
        )
        if method == "pareto":
            text = text.replace("their lifted sources", "lifted storms")
            return f"{text} The model is fitted to the extremes alone, so they may differ much."
        if method == "transpose":
            return f"{text} They differ as the margins do, between where they fell and land."
        if method == "ds":
            text += f" {self.verbatim:.0%} of neighbouring pairs are copied verbatim."
        return f"{text} {self._verdict(study, quantity)}"

    def _verdict(self, study: Study, quantity: Quantity) -> str:
        rain, sampled = quantity.zero_is_dry, study["method"] == "ds"
        limits = {
            "mean depth (5%)": rain and abs(self.depth_error) > _MOST_AMOUNT_ERROR,
            "dry share (5%)": rain and abs(self.dry_error) > _MOST_AMOUNT_ERROR,
            "variogram (20%)": abs(self.worst_variogram_error) > _MOST_VARIOGRAM_ERROR,
            "χ (0.1)": abs(self.worst_chi_error) > _MOST_CHI_ERROR,
            "verbatim copies (25%)": sampled and self.verbatim >= _MOST_VERBATIM,
        }
        beyond = [name for name, passed in limits.items() if passed]
        text = f"Beyond the usual limits: {', '.join(beyond)}." if beyond else ""
        if beyond and (study["ds_given"] or study["ds_start"]):
            text += " The sources do not have the given values, so some of that is to be expected."
        elif sampled and self.verbatim >= _MOST_VERBATIM:
            text += " For newer patterns, let them travel further, or lower f or n."
        elif sampled and self.variogram_errors.get("1 cell", 0) > _MOST_VARIOGRAM_ERROR:
            text += " Against speckle, lower t, raise f, or add a pass."
        few = " So few scenarios give rough figures." * (self.count < _FEWEST_TO_JUDGE)
        return (text or "All are within the usual limits.") + few

    def _judged(self, space: Floats, time: Floats) -> dict[str, float]:
        names = [f"{lag} cell{'s' * (lag > 1)}" for lag in self.lags.cells]
        errors = {
            name: error
            for name, lag, error in zip(names, self.lags.cells, space, strict=False)
            if lag in JUDGED_LAGS
        } or {f"{km:.0f} km": error for km, error in zip(self.lags.km, space, strict=True)}
        errors |= dict(zip(["1 step"], time, strict=False))
        return {name: float(error) for name, error in errors.items() if np.isfinite(error)}


@dataclass(frozen=True)
class Example:
    """One scenario and its source, each over (time, site)."""

    scenario: int
    source_end: int
    observed: Values
    lifted: Values
    new: Values
    origins: Origins
    verbatim: float
    peak: int
    """The scenario's step of highest mean."""


def example(method: Lift, scenario: int) -> Example:
    record, end = method.twins.record, int(method.source_ends[scenario])
    new, lifted, verbatim, _ = _pair(method, scenario)
    peak = int(np.nanargmax(areal_series(new, record.geometry.area)))
    observed = record.values.window(end, len(new))
    return Example(scenario, end, observed, lifted, new, method.origins(scenario), verbatim, peak)


def realism(method: Lift) -> Realism:
    record, steps = method.twins.record, method.twins.functional.steps
    geometry = record.geometry
    count = min(len(method.draws.sources), max(_MOST_VALUES // (steps * len(geometry)), 10))
    pairs = run_tasks("Comparing storms", partial(_pair, method), range(count))
    new, lifted, verbatim, seconds = map(np.array, zip(*pairs, strict=True))
    lags, high = Lags.of(geometry, steps), float(np.nanquantile(lifted, CHI_LEVEL))
    texture = partial(Texture.of, geometry=geometry, quantity=record.quantity, lags=lags, high=high)
    textures = run_tasks("Comparing storms", texture, [new, lifted])
    return Realism(count, lags, next(textures), next(textures), verbatim.mean(), np.median(seconds))


def _pair(method: Lift, scenario: int) -> tuple[Values, Values, float, float]:
    verbatim = method.origins(scenario).verbatim_share(method.twins.record.geometry)
    return method.storm(scenario), method.reference(scenario), verbatim, method.seconds(scenario)


def _relative(new: Floats | float, old: Floats | float) -> Floats:
    difference = np.subtract(new, old)
    return np.where(difference == 0, 0, divide(difference, np.abs(old)))
