"""Find the record's storms whose risk is above a threshold."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.ndimage import maximum_filter1d

from stormlift.engine.core.arrays import Floats, Ints, Mask, Values
from stormlift.engine.core.blocks import Blocks
from stormlift.engine.core.season import Season
from stormlift.engine.core.wording import counted
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.tasks import run_tasks
from stormlift.engine.storms.episodes.search import BUFFER_STEPS, decluster
from stormlift.engine.storms.generators.pareto.risks import Risk

FEWEST_STORMS = 10
_MOST_VALUES = 1 << 27


@dataclass(frozen=True, eq=False)
class Catalogue:
    risk: Risk
    threshold: float
    anchors: Ints
    """Each storm peaks here, or ends here if its risk spans all steps. The largest is first."""
    risks: Floats
    storms: Values
    """The values are over (storm, step, site)."""
    counted: Mask
    """A storm could have been seen at these steps."""
    years: float

    def __len__(self) -> int:
        return len(self.anchors)


def record_moments(values: Blocks, risk: Risk) -> Floats:
    task = partial(_span_moments, values, risk)
    return np.hstack(list(run_tasks("Scanning the record", task, values.spans, anywhere=True)))


def find_storms(
    values: Blocks, moments: Floats, risk: Risk, season: Season, count: int, no_storm: float
) -> Catalogue:
    """Collect the storms. An offset of NaN becomes the level that `count` storms exceed."""
    offsets = {}
    for name, offset in risk.offsets.items():
        if np.isnan(offset):
            series = risk.alone(name).series(moments)
            largest = series[_peaks(series, risk, season, no_storm, count + 1)]
            offset = float(largest[-1]) if len(largest) else no_storm
        offsets[name] = offset
    (first, *others), threshold = offsets, 0.0
    risk = replace(risk, offsets=offsets)
    if not others:
        risk, threshold = risk.alone(first), offsets[first]
    series = risk.series(moments)
    anchors = _peaks(series, risk, season, max(threshold, -np.inf if others else no_storm))
    if len(anchors) < FEWEST_STORMS:
        raise StudyError(
            f"The risk exceeds its threshold in {counted(len(anchors), 'storm')}, and a model "
            f"takes at least {FEWEST_STORMS}. Keep more (‹episodes›), lower the threshold "
            "(‹pareto_risk›), or open a longer record."
        )
    if len(anchors) * risk.steps * values.sites > _MOST_VALUES:
        raise StudyError(
            f"{len(anchors):,} storms are over the model's limit of {_MOST_VALUES:,} values. Keep "
            "fewer (‹episodes›, ‹pareto_risk›), shorten them (‹duration›), or crop (‹box›)."
        )
    firsts = anchors - risk.window[-1]
    storms = np.stack([values.padded(start, start + risk.steps) for start in firsts])
    seen = ~np.isnan(series) & season.selected
    years = float(seen.sum()) / season.steps_per_year
    return Catalogue(risk, threshold, anchors, series[anchors], storms, seen, years)


def _peaks(series: Floats, risk: Risk, season: Season, above: float, most: int = 0) -> Ints:
    known = np.nan_to_num(series, nan=-np.inf)
    usable = season.in_months & (known > above)
    if risk.at_peak:  # The flank of a larger storm is no peak.
        usable &= known >= maximum_filter1d(known, risk.steps, mode="nearest")
    gap = risk.steps - 1 + BUFFER_STEPS
    return decluster(np.where(usable, series, np.nan), gap, most or len(series))


def _span_moments(values: Blocks, risk: Risk, span: range) -> Floats:
    return risk.moments(values.read(span.start, span.stop))
