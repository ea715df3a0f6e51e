"""Work out how much milder an area's extremes are than a point's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from stormlift.engine.core.arrays import Floats
from stormlift.engine.downscaling.coefficients import extremal_coefficients, square
from stormlift.engine.downscaling.model import PointModel
from stormlift.engine.downscaling.nesting import Nesting


def areal_reduction(
    model: PointModel,
    nesting: Nesting,
    drops: Mapping[int, float],
    steps: tuple[float, float],
    as_factors: bool,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tabulate the reduction by area at the mean covariates, for the model and for the record.

    `steps` are the periods of the record's `drops` and of the design. The record has no points,
    so its levels are tied to the model's at one cell.
    """
    fine, cell = nesting.fine.spacing_km, nesting.coarse.spacing_km
    sides = np.geomspace(fine, max(nesting.fine.extent_km / np.sqrt(2), 2 * cell), 12)
    rows = [extremal_coefficients(model.variogram, square(km, fine), model.shape) for km in sides]
    table, middle = pd.DataFrame(rows, sides**2, ["average", "maximum"]), 0 * model.scale_slopes
    log_theta = np.log(table["average"].to_numpy())
    levels = [model.level(middle, period, log_theta) for period in steps]
    name = "factor" if as_factors else "difference"

    def against_a_point(level: Floats, period: float) -> Floats:
        point = model.level(middle, period)
        return level / point if as_factors else level - point

    table[name], table[f"design_{name}"] = map(against_a_point, levels, steps)
    tied = np.interp(np.log(cell), np.log(sides), levels[0]) + np.array(list(drops.values()))
    areas = (cell * np.array(list(drops))) ** 2
    return table, pd.DataFrame({name: against_a_point(tied, steps[0])}, areas)
