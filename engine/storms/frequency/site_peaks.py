"""The law of each site's own storms: for maps of return levels, and for the margins' tails."""

from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from stormlift.engine.core.arrays import Ints
from stormlift.engine.core.quantity import Quantity
from stormlift.engine.core.record import Record
from stormlift.engine.core.season import Season
from stormlift.engine.runtime.tasks import run_tasks
from stormlift.engine.storms.frequency.peak_law import (
    FITTED_PARTS,
    SHARED_WITHIN,
    PeakLaw,
    PeakSample,
    fit_peak_law,
    peaks_to_fit,
    prior_for,
)
from stormlift.engine.storms.frequency.storm_peaks import SparseSeries, ladder
from stormlift.engine.storms.margins.by_site import BySite, by_site
from stormlift.engine.storms.margins.fitting import Anchor

ANCHOR_YEARS = 100.0


def site_laws(record: Record, season: Season, steps: int) -> PeakLaw:
    """Fit every site as if it were the design area, on the durations that bear on `steps`.

    The laws keep no storms below their thresholds, so they give no levels for frequent ones.
    """
    durations = ladder(record.time.step_hours, steps)
    durations = durations[durations < SHARED_WITHIN * durations[durations >= steps][0]]
    days = int(record.time.steps * record.time.step_hours / 24)
    with by_site(record, max(record.survey.entries // len(record.geometry), days, 1)) as source:
        fit = partial(
            _group_law, source, season, record.quantity, record.time.step_hours, durations
        )
        laws = list(run_tasks("Storms at each site", fit, range(len(source.groups)), anywhere=True))
    sample = PeakSample(
        *(
            np.concatenate([getattr(law.sample, field.name) for law in laws])
            for field in fields(PeakSample)
        )
    )
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(law, name) for law in laws]) for name in FITTED_PARTS
    }
    return replace(laws[0], sample=sample, **joined)


def anchor_of(laws: PeakLaw) -> Anchor:
    """Give the margins their target: each site's 100-year depth for one step."""
    levels = laws.levels(1, np.array([ANCHOR_YEARS]))[:, 0]
    return Anchor(ANCHOR_YEARS, levels, laws.shape[:, 0])


def _group_law(
    source: BySite,
    season: Season,
    quantity: Quantity,
    step_hours: float,
    durations: Ints,
    group: int,
) -> PeakLaw:
    sites, values = source.groups[group], source.values
    blocks = source.blocks(group) or [(span, values.packed(span)) for span in values.spans]
    series = SparseSeries.of_sites(blocks, sites)
    years = np.repeat(series.years(season)[:, None], len(durations), axis=1)
    kept = 2 * int(peaks_to_fit(np.array(values.steps), years.max(), quantity)) + 2
    depths = np.full((*years.shape, kept), np.nan)
    storms = np.empty(years.shape, dtype=int)
    for column, steps in enumerate(durations):
        peaks = series.peaks(steps, step_hours, season, quantity).depths
        largest = -np.sort(-peaks, axis=1)[:, :kept]
        depths[:, column, : largest.shape[1]] = largest
        storms[:, column] = np.sum(~np.isnan(peaks), axis=1)
    sample = PeakSample(depths, peaks_to_fit(storms, years, quantity), years)
    law = fit_peak_law(sample, durations, step_hours, quantity, prior_for(quantity))
    return replace(law, sample=replace(sample, depths=depths[..., :1].copy()))
