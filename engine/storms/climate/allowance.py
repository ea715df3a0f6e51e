"""An allowance turns the depths and storms of the record's own climate into another climate's."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stormlift.engine.core.arrays import Floats, Values
from stormlift.engine.storms.climate.trend import Trend
from stormlift.engine.storms.frequency.curve import Curve
from stormlift.engine.storms.frequency.yardstick import YEARS, Yardstick
from stormlift.engine.study.climate_settings import ClimateSettings, percents_by_hours

_ANY_YEARS = 100.0
_NODES = np.log(np.outer(10.0 ** np.arange(-1, 6), np.arange(8, 80) / 8).ravel())


@dataclass(frozen=True, eq=False)
class Allowance:
    """It interpolates in logarithms between its rows and columns, and is level beyond them."""

    changes: pd.DataFrame | None = None
    """It is over (hours, return period). Without it, the climate is the record's own."""
    is_shift: bool = False
    """The changes are added, as for temperature. Otherwise they are factors."""
    margin: float = 0.0
    """An estimated change has a 95% interval that reaches this far; for factors, in logarithms."""

    @classmethod
    def of(cls, settings: ClimateSettings, is_shift: bool, trend: Trend | None) -> "Allowance":
        rows, margin = settings.factors, 0.0
        if settings.warming is not None and is_shift:
            rows = ((1.0, _ANY_YEARS, settings.warming),)
        elif settings.warming is not None:
            percents = percents_by_hours(settings.scaling or "").items()
            rows = tuple(
                (hours, _ANY_YEARS, (1 + percent / 100) ** settings.warming)
                for hours, percent in percents
            )
        elif trend and settings.trend_at is not None:
            distance = settings.trend_at - trend.centre
            change, margin = trend.slope * distance, trend.margin * abs(distance)
            rows = ((1.0, _ANY_YEARS, change if is_shift else float(np.exp(change))),)
        if rows is None:
            return cls()
        frame = pd.DataFrame(list(rows), columns=["hours", "years", "change"])
        return cls(frame.pivot(index="hours", columns="years", values="change"), is_shift, margin)

    def __bool__(self) -> bool:
        return self.changes is not None

    def change(self, hours: float, years: Floats | float) -> Floats:
        """Give the factor or the shift. A storm without a return period counts as of 100 years."""
        if self.changes is None:
            return np.ones(np.shape(years))
        values = self.changes if self.is_shift else np.log(self.changes)
        columns = [column.dropna() for _, column in values.items()]
        at_hours = [np.interp(np.log(hours), np.log(column.index), column) for column in columns]
        log_years = np.log(np.where(np.isnan(years), _ANY_YEARS, years))
        change = np.interp(log_years, np.log(values.columns), at_hours)
        return np.asarray(change if self.is_shift else np.exp(change))

    def applied(self, values: Floats, change: Floats | float) -> Floats:
        return np.asarray(values + change if self.is_shift else values * change)

    def on_storm(self, storm: Values, change: float) -> Values:
        if not self:
            return storm
        return self.applied(storm, float(change)).astype(np.float32, copy=False)

    def levels(self, levels: Floats, hours: float, years: Floats | float) -> Floats:
        return self.applied(levels, self.change(hours, years)) if self else levels

    def curve(self, curve: Curve, hours: float) -> Curve:
        if self.changes is None:
            return curve
        log_years = curve.log_years
        if self.changes.shape[1] > 1:  # The factor bends the curve between its nodes.
            nodes = np.append(_NODES, np.log(self.changes.columns))
            log_years = np.union1d(
                log_years, nodes[(nodes > log_years[0]) & (nodes < log_years[-1])]
            )
        levels = np.interp(log_years, curve.log_years, curve.levels)
        return Curve(
            np.maximum.accumulate(self.levels(levels, hours, np.exp(log_years))), log_years
        )

    def band(
        self, level: Floats, band: tuple[Floats, Floats], hours: float, years: Floats
    ) -> tuple[Floats, Floats]:
        """Change a depth's band. The doubt about an estimated change widens it."""
        lower, upper = band
        if self.margin and self.is_shift:
            lower, upper = (
                level + side * np.hypot(limit - level, self.margin)
                for side, limit in ((-1, lower), (1, upper))
            )
        elif self.margin:
            lower, upper = (
                level * np.exp(side * np.hypot(np.log(limit / level), self.margin))
                for side, limit in ((-1, lower), (1, upper))
            )
        return self.levels(lower, hours, years), self.levels(upper, hours, years)

    def yardstick(self, yardstick: Yardstick) -> Yardstick:
        if not self:
            return yardstick
        hours = yardstick.step_seconds / 3600
        curves = {
            steps: self.curve(curve, steps * hours) for steps, curve in yardstick.curves.items()
        }
        changes = np.array([self.change(steps * hours, YEARS) for steps in (1, yardstick.steps)])
        levels = self.applied(yardstick.site_levels, changes.T[:, :, None])
        return replace(yardstick, curves=curves, site_levels=levels)
