"""Judge new storms against the lifted storms that they were made from."""

from dataclasses import dataclass

import numpy as np

from stormlift.engine.core.arrays import Floats, divide
from stormlift.engine.core.quantity import Quantity
from stormlift.engine.core.wording import counted
from stormlift.engine.storms.checks.texture import Lags, Texture

JUDGED_LAGS = (1, 4, 16)
_MOST_AMOUNT_ERROR, _MOST_VARIOGRAM_ERROR, _MOST_CHI_ERROR = 0.05, 0.2, 0.1
_FEWEST_TO_JUDGE = 30


@dataclass(frozen=True)
class Realism:
    count: int
    """This many of the first scenarios are set against their sources, lifted to the same cost."""
    quantity: Quantity
    lags: Lags
    new: Texture
    lifted: Texture
    verbatim: float
    seconds: float
    """A storm takes this median CPU time, if the generator is a slow one."""

    @property
    def depth_error(self) -> float:
        return float(_relative(self.new.depth, self.lifted.depth))

    @property
    def dry_error(self) -> float:
        return float(_relative(self.new.dry_share, self.lifted.dry_share))

    @property
    def variogram_errors(self) -> dict[str, float]:
        """Give the variogram's relative error at each lag that is judged."""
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

    @property
    def is_speckled(self) -> bool:
        return self.variogram_errors.get("1 cell", 0) > _MOST_VARIOGRAM_ERROR

    def figures(self, against: str = "their lifted sources") -> str:
        parts = [f"mean {self.new.depth - self.lifted.depth:+.2g} {self.quantity.units}"]
        if self.quantity.zero_is_dry:
            parts = [f"mean depth {self.depth_error:+.1%}", f"dry share {self.dry_error:+.1%}"]
        if errors := self.variogram_errors:
            by_lag = ", ".join(f"{error:+.0%} at {lag}" for lag, error in errors.items())
            parts.append(f"variogram {by_lag}")
        if self.chi_errors:
            parts.append(f"χ within {abs(self.worst_chi_error):.2f}")
        return f"{counted(self.count, 'scenario')} against {against}: {'; '.join(parts)}."

    def beyond_limits(self) -> list[str]:
        rain = self.quantity.zero_is_dry
        is_beyond = {
            "mean depth (5%)": rain and abs(self.depth_error) > _MOST_AMOUNT_ERROR,
            "dry share (5%)": rain and abs(self.dry_error) > _MOST_AMOUNT_ERROR,
            "variogram (20%)": abs(self.worst_variogram_error) > _MOST_VARIOGRAM_ERROR,
            "χ (0.1)": abs(self.worst_chi_error) > _MOST_CHI_ERROR,
        }
        return [name for name, beyond in is_beyond.items() if beyond]

    def verdict(self, beyond: list[str], advice: str = "") -> str:
        text = "All are within the usual limits."
        if beyond:
            text = f"Beyond the usual limits: {', '.join(beyond)}. {advice}".rstrip()
        if self.count < _FEWEST_TO_JUDGE:
            text += " So few scenarios give rough figures."
        return text

    def _judged(self, space: Floats, time: Floats) -> dict[str, float]:
        names = [counted(lag, "cell") for lag in self.lags.cells]
        errors = {
            name: error
            for name, lag, error in zip(names, self.lags.cells, space, strict=False)
            if lag in JUDGED_LAGS
        } or {f"{km:.0f} km": error for km, error in zip(self.lags.km, space, strict=True)}
        errors |= dict(zip(["1 step"], time, strict=False))
        return {name: float(error) for name, error in errors.items() if np.isfinite(error)}


def _relative(new: Floats | float, old: Floats | float) -> Floats:
    difference = np.subtract(new, old)
    return np.where(difference == 0, 0, divide(difference, np.abs(old)))
