"""List a dependence model's parameters with their bounds, and present their estimates."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from stormlift.engine.core.arrays import Floats
from stormlift.engine.dependence.models import Dependence
from stormlift.engine.dependence.search import Optimum, Parameter, Values
from stormlift.engine.dependence.variograms import Family, Variogram

LABELS = {
    "range": "Range (km)",
    "smoothness": "Smoothness",
    "sill": "Sill κ",
    "growth": "Growth β",
    "ratio": "Anisotropy ratio",
    "angle": "Long axis (° from east)",
    "time_range": "Time range (h)",
    "east": "Advection east (km/h)",
    "north": "Advection north (km/h)",
    "freedom": "Degrees of freedom",
    "nugget": "Nugget",
}
# Anisotropy is searched as log(ratio) times the cosine and sine of twice the angle, which unlike
# the angle itself stay meaningful near isotropy.
_STRETCHES = ("along_axes", "across_axes")
_POSITIVE = ("scale", "range", "smoothness", "sill", "ratio", "time_range", "freedom")


class Form(NamedTuple):
    """Says which parameters a model has."""

    family: Family = "power"
    extremal_t: bool = False
    anisotropy: bool = False
    advection: bool = False

    def parameters(self, extent_km: float, step_hours: float | None = None) -> dict[str, Parameter]:
        """Give each parameter's start and bounds. Without a step, the model is of space alone."""
        matern = self.family == "matern"
        parameters = {
            "range": Parameter(extent_km / 3, extent_km / 1e3, extent_km * 1e3),
            "smoothness": Parameter(0.6, 0.05, 2.5) if matern else Parameter(1, 0.05, 1.99, 1),
        }
        if matern and not self.extremal_t:
            parameters["sill"] = Parameter(3, 0.01, 100)
        if self.family == "bernstein":
            parameters["growth"] = Parameter(0.7, -10, 2, 1)
        if self.anisotropy:
            parameters |= dict.fromkeys(_STRETCHES, Parameter(0, -2, 2, 1))
        if step_hours:
            parameters["time_range"] = Parameter(2 * step_hours, step_hours / 1e3, step_hours * 1e4)
        if step_hours and self.advection:
            speed = extent_km / step_hours
            parameters |= dict.fromkeys(("east", "north"), Parameter(0, -speed, speed, speed / 5))
        if self.extremal_t:
            parameters["freedom"] = Parameter(4, 0.5, 50)
        return parameters

    def model(self, values: Values) -> Dependence:
        known = {name: value for name, value in readable(values).items() if name in LABELS}
        freedom, nugget = known.pop("freedom", None), known.pop("nugget", 0.0)
        return Dependence(Variogram(self.family, **known), freedom, nugget)


def readable(values: Values) -> dict[str, float]:
    """Replace the two stretches that the search uses by the anisotropy's ratio and angle."""
    plain = {}
    for name, value in values.items():
        if name == _STRETCHES[0]:
            plain["ratio"] = math.exp(math.hypot(value, values[_STRETCHES[1]]))
            plain["angle"] = math.degrees(math.atan2(values[_STRETCHES[1]], value)) / 2
        elif name != _STRETCHES[1]:
            plain[name] = value
    return plain


def with_intervals(
    estimate: Values,
    replicates: list[dict[str, float]],
    bounds: Mapping[str, Parameter],
    inflation: float = 1.0,
) -> pd.DataFrame:
    """Tabulate the estimates with 95% limits.

    The limits lie 1.96 standard deviations of the replicates away, times `inflation`. Positive
    parameters are treated on the log scale.
    """
    rows, refits = {}, list(map(readable, replicates))
    for name, value in readable(estimate).items():
        draws: Floats = np.array([refit[name] for refit in refits])
        shifts = np.log(draws / value) if name in _POSITIVE else draws - value
        if name == "angle":
            shifts = (shifts + 90) % 180 - 90
        # A value that no refit moves is stuck on a bound, not certain.
        moves = len(refits) and np.ptp(shifts) > 0
        half = 1.96 * inflation * shifts.std(ddof=1) * np.array([-1, 1]) if moves else np.nan
        half = half * np.ones(2)
        limits = value * np.exp(np.clip(half, -30, 30)) if name in _POSITIVE else value + half
        if name in bounds:
            limits = np.clip(limits, bounds[name].lower, bounds[name].upper)
        elif name == "ratio":
            limits = np.maximum(limits, 1)
        elif name == "angle":
            limits = np.clip(limits, value - 90, value + 90)
        rows[name] = value, *limits
    return pd.DataFrame.from_dict(rows, "index", columns=["estimate", "lower", "upper"])


def with_labels(
    table: pd.DataFrame, covariates: Mapping[str, Floats], units: str, scale_units: str
) -> pd.DataFrame:
    """Label the rows for a reader. A slope, such as `location:lat`, is given per a round step."""
    parts = {"location": "Location", "scale": "Scale", "shape": "Tail shape ξ"}
    where = ", at the mean covariates" if covariates else ""
    labels = LABELS | {part: f"{parts[part]} ({units}){where}" for part in ("location", "scale")}
    table, labels["shape"] = table.copy(), parts["shape"]
    for key in table.index:
        part, _, name = key.partition(":")
        if name:
            per = 10 ** max(int(np.ceil(np.log10(covariates[name].std()))), 0)
            table.loc[key] *= per
            step = f"{per}° of {name}" if name in ("lon", "lat") else f"{per:,} in {name}"
            unit = {"location": f" ({units})", "scale": f" ({scale_units})"}.get(part, "")
            labels[key] = f"{parts[part]}{unit}, for a rise of {step}"
    return table.rename(labels)


def about_optimum(optimum: Optimum, remedy: str) -> list[str]:
    """Warn if a fit did not converge, or ended on a bound."""
    warnings = []
    if not optimum.converged:
        warnings.append(f"The model's fit failed: it did not converge. Do not rely on it. {remedy}")
    if optimum.on_bounds:
        labels = ("anisotropy" if n in _STRETCHES else LABELS.get(n, n) for n in optimum.on_bounds)
        names = dict.fromkeys(label[0].lower() + label[1:].split(" (")[0] for label in labels)
        warnings.append(
            f"The model's fit ended on a bound of its {', '.join(names)}: the data do not settle "
            f"that, or the model does not suit them. {remedy}"
        )
    return warnings
