"""Say which climate a design is for, and what the record's own trend shows."""

from collections.abc import Iterator

import numpy as np

from stormlift.engine.core import wording
from stormlift.engine.core.wording import number
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.storms.climate.allowance import Allowance
from stormlift.engine.storms.climate.trend import Trend, fit_trend
from stormlift.engine.storms.frequency.curve import Curve
from stormlift.engine.storms.pipeline import Pipeline
from stormlift.engine.study.climate_settings import USUAL_SCALING, percents_by_hours

_MOST_CHANGE = 10
"""A trend that changes depths by more than this factor has been taken far out of its range."""


class Climate:
    def __init__(self, pipeline: Pipeline) -> None:
        """`pipeline` has the design area as its support."""
        self._pipeline, self.settings = pipeline, pipeline.study.climate
        self._quantity = pipeline.record.quantity

    @lazy
    def trend(self) -> Trend | None:
        return fit_trend(self._pipeline) if self.settings.trend else None

    @lazy
    def allowance(self) -> Allowance:
        at, trend = self.settings.trend_at, None
        if at is not None and (trend := self.trend):
            reach = (abs(trend.slope) + trend.margin) * abs(at - trend.centre)
            if reach > (_MOST_CHANGE**2 if trend.is_shift else np.log(_MOST_CHANGE)):
                raise StudyError(
                    f"The trend says nothing of {at:g}: the record spans {self._span(trend)}. "
                    "Choose a nearer value (‹trend_at›)."
                )
        return Allowance.of(self.settings, self._quantity.is_temperature, trend)

    @property
    def period(self) -> str:
        months = self._pipeline.record.time.month_numbers
        first, last = months[self._pipeline.season.selected][[0, -1]] // 12
        return str(first) if first == last else f"{first}–{last}"

    @lazy
    def label(self) -> str:
        """It completes "for ...", and goes into every output."""
        settings, period = self.settings, f"the record's own period ({self.period})"
        if settings.warming is not None:
            way = "cooler" if settings.warming < 0 else "warmer"
            text = f"a climate {abs(settings.warming):g} °C {way} than {period}"
            if settings.scaling is None:
                return text
            percents = percents_by_hours(settings.scaling)
            rates = [
                f"{percent:g}% at {wording.duration(hours)}" for hours, percent in percents.items()
            ]
            rate = " and ".join(rates) if len(rates) > 1 else f"{max(percents.values()):g}%"
            return f"{text}, with {rate} a degree"
        if settings.factors:
            return f"the climate of the table of factors, taken from {period}"
        if settings.trend_at is not None and self.trend:
            value = "the year" if self.trend.is_time else "a covariate of"
            return f"{value} {settings.trend_at:g}, by the trend in {period}"
        return f"the climate of {period}"

    def comparison(self, today: Curve, hours: float, years: float) -> str:
        """Say how the depth changes, and how often today's depth then comes."""
        depth, change = float(today.level(years)), float(self.allowance.change(hours, years))
        by = (
            f"{change:+.3g} {self._quantity.units}"
            if self.allowance.is_shift
            else f"× {change:.3f}"
        )
        often = float(self.allowance.curve(today, hours).return_period(depth))
        comes = (
            f"comes every {wording.years(often)}" if np.isfinite(often) else "lies beyond the curve"
        )
        return self._quantity.worded(
            f"That is for {self.label}: depths {by}. Today's {number(years)}-year depth, "
            f"{number(depth)} {self._quantity.units}, then {comes}."
        )

    def trend_sentence(self) -> str:
        if (trend := self.trend) is None:
            return ""
        times, unit = (10, "a decade") if trend.is_time else (1, "per unit of the covariate")
        slopes = times * (trend.slope + trend.margin * np.array([0, -1, 1]))
        suffix = f" {self._quantity.units}" if trend.is_shift else "%"
        estimate, lower, upper = (
            f"{x:+.1f}{suffix}" for x in (slopes if trend.is_shift else 100 * np.expm1(slopes))
        )
        return (
            f"Over {len(trend.years)} years, the largest storms change by {estimate} {unit} (95%: "
            f"{lower} to {upper}). {self._verdict(trend)}"
        )

    def warnings(self, hours: float, years: float) -> Iterator[str]:
        settings, changes = self.settings, self.allowance.changes
        if settings.factors and changes is not None:
            beyond_years = (
                changes.shape[1] > 1 and not changes.columns[0] <= years <= changes.columns[-1]
            )
            if beyond_years or not changes.index[0] * 0.999 <= hours <= changes.index[-1] * 1.001:
                yield (
                    f"The table of factors does not reach {wording.duration(hours)} and "
                    f"{wording.years(years)}, so its nearest factor is used (‹factors›)."
                )
        if (trend := self.trend) is None:
            return
        if trend.lacking:
            yield f"The covariate lacks {wording.runs_of(trend.lacking)}: the trend omits them."
        if settings.trend_at is None:
            return
        if (
            not trend.years["covariate"].min()
            <= settings.trend_at
            <= trend.years["covariate"].max()
        ):
            yield (
                f"{settings.trend_at:g} lies beyond the values observed, {self._span(trend)}: the "
                "trend is extrapolated."
            )
        if trend.could_be(0):
            yield (
                "This design rests on a trend that the record cannot tell from zero. A stated "
                "allowance (‹warming›) is the safer ground."
            )

    def _verdict(self, trend: Trend) -> str:
        none = trend.could_be(0)
        if trend.is_time or not self._quantity.adds_up:
            return "The record cannot tell that from zero." if none else "That differs from zero."
        usual, rate = trend.could_be(float(USUAL_SCALING)), f"{USUAL_SCALING}% a degree"
        if none and usual:
            return f"The record cannot tell that from zero, nor from {rate} (for a unit of 1 °C)."
        from_zero = "The record cannot tell that from zero." if none else "That differs from zero."
        from_usual = "the record cannot tell it" if usual else "it differs"
        return f"{from_zero} For a unit of 1 °C, {from_usual} from {rate}."

    def _span(self, trend: Trend) -> str:
        return "{:.4g} to {:.4g}".format(*trend.years["covariate"].agg(["min", "max"]))
