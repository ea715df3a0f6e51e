"""The joint return periods of two depths, from storms that have annual rates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormlift.engine.core.arrays import Floats, Mask, divide
from stormlift.engine.storms.frequency.set_fit import rated_levels


@dataclass(frozen=True, eq=False)
class Joint:
    names: tuple[str, str]
    first: Floats
    second: Floats
    rates: Floats

    def table(self, years: Floats) -> pd.DataFrame:
        """Hold each depth to its own T-year level, and say how often they pass them together.

        `both` and `either` are return periods. `chance_of_second` is the share of the storms above
        the first level that pass the second too, and `second_given_first` is the median return
        period of the second depth among them; likewise the other way round.
        """
        rows = []
        for period in years:
            levels = [
                rated_levels(x, self.rates, np.array([period]))[0]
                for x in (self.first, self.second)
            ]
            above_first, above_second = self.first >= levels[0], self.second >= levels[1]
            if not (above_first.any() and above_second.any()):
                continue
            both = self.rates[above_first & above_second].sum()
            rows.append(
                {
                    "return_period": period,
                    "first_level": levels[0],
                    "second_level": levels[1],
                    "both": 1 / both if both else np.inf,
                    "either": 1 / self.rates[above_first | above_second].sum(),
                    "chance_of_second": both / self.rates[above_first].sum(),
                    "chance_of_first": both / self.rates[above_second].sum(),
                    "second_given_first": self._median_years(self.second, above_first),
                    "first_given_second": self._median_years(self.first, above_second),
                }
            )
        return pd.DataFrame(rows)

    def _median_years(self, depths: Floats, among: Mask) -> float:
        rates = np.where(among, self.rates, 0)
        median = rated_levels(depths, rates, np.array([2 / rates.sum()]))[0]
        return float(divide(np.ones(1), self.rates[depths >= median].sum(keepdims=True))[0])
