"""Choose the steps that feed the margins."""

import numpy as np

from stormlift.engine.core.arrays import Mask
from stormlift.engine.core.record import Record
from stormlift.engine.core.survey import survey as surveyed

DRY_DAY_MM = 0.05


def wet_steps(record: Record) -> Mask:
    """Mark the steps with data, unless the 24 h centred on them are all but dry over the domain."""
    survey = record.survey
    if not record.quantity.zero_is_dry:
        return survey.observed
    half_day = 12 / record.time.step_hours
    reach = int(np.ceil(half_day))
    lags = np.arange(-reach, reach + 1)
    overlap = np.clip(lags + 0.5, -half_day, half_day) - np.clip(lags - 0.5, -half_day, half_day)
    # A site that is always dry must not thin the mean, and so change the others' margins.
    means = survey.areal_mean
    if survey.ever_nonzero.any() and not survey.ever_nonzero.all():
        means = surveyed(record.values, record.geometry.area * survey.ever_nonzero).areal_mean
    totals = np.convolve(np.nan_to_num(means), overlap)[reach:-reach]
    return survey.observed & (totals >= DRY_DAY_MM)
