"""The joint return periods of two depths, from storms that have annual rates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormlift.engine.core.arrays import Floats
from stormlift.engine.storms.frequency.set_fit import rated_levels


@dataclass(frozen=True, eq=False)
class Joint:
    names: tuple[str, str]
    first: Floats
    second: Floats
    rates: Floats

    def table(self, years: Floats) -> pd.DataFrame:
        """Hold each depth to its own T-year level, and say how often they pass them together.

        `both` and `either` are return periods in years. `second_given_first` is one in storms: of
        so many that pass the first level, one passes the second too. Likewise the other way round.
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
            years_to_both = 1 / both if both else np.inf
            rows.append(
                {
                    "return_period": period,
                    "first_level": levels[0],
                    "second_level": levels[1],
                    "both": years_to_both,
                    "either": 1 / self.rates[above_first | above_second].sum(),
                    "second_given_first": years_to_both * self.rates[above_first].sum(),
                    "first_given_second": years_to_both * self.rates[above_second].sum(),
                }
            )
        return pd.DataFrame(rows)
