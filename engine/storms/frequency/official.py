"""A design curve read from an official table of depths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.storms.frequency.curve import LONGEST_YEARS, Curve
from stormlift.engine.study.design_settings import OfficialDepth


@dataclass(frozen=True)
class OfficialTable:
    depths: pd.DataFrame
    """The rows are durations in hours, and the columns return periods in years. Both rise."""

    @classmethod
    def of(cls, rows: tuple[OfficialDepth, ...]) -> "OfficialTable":
        frame = pd.DataFrame(list(rows), columns=["hours", "years", "depth"])
        depths = frame.pivot_table(index="hours", columns="years", values="depth")
        for hours, row in depths.iterrows():
            if (row.dropna().diff() < 0).any():
                length = wording.duration(float(str(hours)))
                raise StudyError(
                    f"In the design table, the depth in {length} falls as the return period "
                    "grows. Correct that row (‹design_table›)."
                )
        falling = (depths < depths.cummax()).any(axis=1)
        if falling.any():
            raise StudyError(
                "In the design table, depths fall as the duration grows, at "
                f"{wording.duration(float(falling.idxmax()))}. If it holds intensities, put mm/h "
                "in its header; otherwise correct that row (‹design_table›)."
            )
        return cls(depths)

    @property
    def longest_years(self) -> float:
        return float(self.depths.columns[-1])

    def curve(self, hours: float) -> Curve:
        """Interpolate in the logarithms of duration and depth, and in that of the return period.

        Beyond the table's last return period, the curve goes on at its last slope.
        """
        levels, log_years = [], []
        for years, column in self.depths.items():
            known = column.dropna()
            if known.index[0] * (1 - 1e-6) <= hours <= known.index[-1] * (1 + 1e-6):
                levels.append(np.exp(np.interp(np.log(hours), np.log(known.index), np.log(known))))
                log_years.append(np.log(float(str(years))))
        if not levels:
            shortest, longest = map(wording.duration, self.depths.index[[0, -1]])
            raise StudyError(
                f"The design table runs from {shortest} to {longest}, and has no depth for "
                f"{wording.duration(hours)}. Choose a duration within it (‹duration›)."
            )
        if len(levels) > 1:
            slope = (levels[-1] - levels[-2]) / (log_years[-1] - log_years[-2])
            levels.append(levels[-1] + slope * (np.log(LONGEST_YEARS) - log_years[-1]))
            log_years.append(np.log(LONGEST_YEARS))
        return Curve(np.maximum.accumulate(levels), np.array(log_years))
