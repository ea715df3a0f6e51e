"""Find the record's storms that were large at any place and duration that matters."""

from collections.abc import Iterable

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.storms.episodes.search import decluster
from stormlift.engine.storms.frequency.storm_peaks import SparseSeries
from stormlift.engine.storms.pipeline import Pipeline

PER_YEAR = 4
FEWEST, MOST = 60, 500
_LARGE_ENOUGH = 0.85
"""Beyond four a year, a storm counts if it reached this share of a 1-year depth."""


def source_ends(
    pipeline: Pipeline, series: Iterable[Floats], steps: Ints, yearly: Floats, window: int
) -> Ints:
    """Give the last steps of separate windows, each centred on its storm's rarest burst.

    `yearly` holds the 1-year depths over (series, duration), and NaN for those that do not count.
    """
    record, season = pipeline.record, pipeline.season
    scores = np.full(record.time.steps, np.nan)
    for rain, depths in zip(series, yearly, strict=True):
        sparse = SparseSeries.of_one(rain)
        for length, depth in zip(steps[depths > 0], depths[depths > 0], strict=True):
            peaks = sparse.peaks(length, record.time.step_hours, season, record.quantity)
            known = ~np.isnan(peaks.depths[0])
            ends = np.clip(peaks.ends[0, known] + (window - length) // 2, window - 1, len(rain) - 1)
            np.fmax.at(scores, ends, peaks.depths[0, known] / depth)
    ends = decluster(scores, window - 1, MOST)
    wanted = max(round(PER_YEAR * season.years), FEWEST, np.sum(scores[ends] >= _LARGE_ENOUGH))
    return ends[:wanted]
