"""The law of storm peaks for a cost other than the areal depth, such as the wettest cell's."""

from functools import partial

import numpy as np

from stormlift.engine.core.quantity import Quantity
from stormlift.engine.storms.episodes.search import Ranking, decluster
from stormlift.engine.storms.frequency.curve import Curve
from stormlift.engine.storms.frequency.peak_law import (
    PeakSample,
    fit_peak_law,
    peaks_to_fit,
    prior_for,
)
from stormlift.engine.storms.frequency.storm_peaks import steps_apart

RANKED_PER_YEAR, FEWEST_RANKED = 40, 400


def cost_curve(ranking: Ranking, steps: int, step_hours: float, quantity: Quantity) -> Curve:
    """Fit one duration alone, from the record's storms as that cost ranks them."""
    costs = np.full(len(ranking.step_costs), np.nan)
    costs[ranking.ends] = ranking.costs
    # Bursts of one storm may be separate episodes, but they are one peak.
    depths = costs[decluster(costs, steps_apart(steps, step_hours), len(ranking.ends))]
    years = np.array([ranking.years])
    count = peaks_to_fit(np.array([len(depths)]), years, quantity)
    sample = PeakSample(np.append(depths, np.nan)[None], count, years)
    law = fit_peak_law(sample, np.array([steps]), step_hours, quantity, prior_for(quantity))
    remedy = (
        "The record has too few separate storms of that cost to fit a curve. Choose the mean "
        "(‹cost=mean›) or a shorter duration (‹duration›), or open a longer record."
    )
    return Curve.through(partial(law.levels, steps), ranking.years / (len(depths) or 1), remedy)
