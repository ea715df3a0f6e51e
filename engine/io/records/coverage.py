"""Warn of totals that may cover another length of time than the step between their stamps."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from stormlift.engine.core import wording
from stormlift.engine.io.records.scanning import sample
from stormlift.engine.io.records.source import Source
from stormlift.engine.io.time import era5
from stormlift.engine.io.time.file_stamps import Stamps
from stormlift.engine.io.units import written_units
from stormlift.engine.study.values import duration_text

_SAYS_HOURS = re.compile(
    r"(?<![a-z\d-])(?:(one|\d+)[ _-]?(?:h|hr|hour|hourly)|hourly)"
    r"[ _-]+(?:accum|total|precip|rain|sum)",
    re.I,
)
# One hour of each day gives less than this in a year, and a model's wet hour less than that.
_DAILY_YEAR_MM, _DAILY_WET_STEP_MM = 200, 3


@dataclass(frozen=True, eq=False)
class Coverage:
    array: xr.DataArray
    stamps: Stamps
    source: Source
    yearly: float
    """This is the mean annual total, in mm."""

    def warnings(self, stamp_is_given: bool) -> Iterator[str]:
        time, array = self.source.time, self.array
        hour = time.origin.hour if time.origin.minute == 0 else 0
        if (
            time.step_hours == 24
            and era5.is_total(array)
            and self.stamps.length in (None, 3600 * hour)
        ):
            if hour and (era5.is_land(array) or (hour == 23 and self._holds_days())):
                yield (
                    f"ERA5-Land's totals run from midnight, so a value taken at {hour}:00 holds "
                    f"about {hour / 24:.0%} of the day's rain. For whole days, take those of 00:00."
                )
                return
            if time.stamp == "end" and not (hour or stamp_is_given):
                yield (
                    "Each value is taken for the rain of the day before its stamp, as ERA5-Land's "
                    "at 00:00 is. If these are sums dated by their own day, give ‹stamp=start›; if "
                    "not, ‹stamp=end›."
                )
        if (length := self._length(hour)) and abs(length / time.step_seconds - 1) >= 0.01:
            yield self._about_length(length)

    def _length(self, hour: int) -> float | None:
        """Give the seconds that a value seems to cover."""
        array, time = self.array, self.source.time
        is_accumulated = array.attrs.get("GRIB_stepType") == "accum"
        if self.stamps.length and (self.stamps.marks or not is_accumulated):
            return self.stamps.length
        keys = ("long_name", "comment", "description")
        said = _SAYS_HOURS.search(
            " ".join([str(array.name), *map(str, map(array.attrs.get, keys))])
        )
        length = self.stamps.length
        if said and not length:
            length = 3600.0 * (int(said[1]) if said[1] and said[1].isdecimal() else 1)
        elif era5.is_total(array) and not length:
            length = min(3600.0, time.step_seconds)
        # Sums made from hourly totals often keep their descriptions.
        may_be_sums = time.step_hours >= 24 and not (is_accumulated and hour)
        return None if length and may_be_sums and self._holds_days() else length

    def _holds_days(self) -> bool:
        """Tell whole days from single hours. A dry climate has few wet days, but no light ones."""
        if self.yearly >= _DAILY_YEAR_MM:
            return True
        values = sample(self.source)
        return bool(np.nansum(np.square(values)) > _DAILY_WET_STEP_MM * np.nansum(values))

    def _about_length(self, length: float) -> str:
        time = self.source.time
        span, step = wording.duration(length / 3600), wording.duration(time.step_hours)
        if length > time.step_seconds:
            return (
                f"Each value seems to be a total of {span}, given every {step}: sums then count "
                f"the same rain several times. Keep one stamp in every {span}; or, if the values "
                f"are totals of {step}, say so with ‹step›."
            )
        return (
            f"Each value seems to be a total of {span} only, kept every {step}: depths then hold "
            f"about {length / time.step_seconds:.0%} of the rain, and miss peaks. Get every step. "
            "If they are means of such totals, give ‹units› "
            f"{written_units(self.array) or 'mm'}/{duration_text(round(length))}; "
            f"if they are totals of {step}, say so with ‹step›."
        )
