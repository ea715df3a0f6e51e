"""Show how the choice of functional changes the episodes, where no floods say which is right."""

from typing import Any

import numpy as np
import pandas as pd

from stormlift.engine.core.arrays import Ints, window_sums
from stormlift.engine.floods import candidates
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.tasks import run_tasks
from stormlift.engine.storms.design.design import Design
from stormlift.engine.storms.pipeline import Pipeline
from stormlift.engine.study.values import duration_text

_EPISODE_SHARES = (0.25, 0.5, 1, 2)
_MOST_DURATIONS = 6


def sensitivity(pipeline: Pipeline, design: Design) -> pd.DataFrame:
    """Vary the radius, and then the threshold, each with the duration.

    `kept` is the share of the study's episodes that overlap one of the variant's. `depth_change` is
    that of the episodes' mean depth over the design area. It is always taken in the study's own
    duration, so that it shows what is picked, and not that longer windows hold more.
    """
    time, steps, count = pipeline.record.time, pipeline.functional.steps, len(pipeline.episodes)
    usual = candidates.durations_for(pipeline, None, pipeline.season.selected.sum() / count / 4)
    nearest = usual[np.argsort(np.abs(np.log(usual / steps)), kind="stable")][:_MOST_DURATIONS]
    durations = np.union1d(nearest, [steps]).tolist()
    in_use = (
        pipeline.functional.support.phrase.removeprefix("over ")
        .removeprefix("a ")
        .removeprefix("the ")
    )
    variants: list[tuple[str, str, dict[str, Any]]] = [("radius", f"{in_use} (in use)", {})]
    for area in candidates.areas_around(design.lifted):
        if any(pipeline.study[name] != value for name, value in area.settings.items()):
            variants.append(("radius", area.label, area.settings))
    for kept in sorted({max(round(share * count), 5) for share in _EPISODE_SHARES}):
        variants.append(("threshold", f"{kept} episodes", {"episodes": kept}))
    depths = window_sums(np.nan_to_num(design.rain.series), steps)
    if not pipeline.record.quantity.adds_up:
        depths = depths / steps

    def mean_depth(ends: Ints, length: int) -> float:
        """Take the wettest window that holds each episode, or that it holds."""
        reach = np.arange(min(steps - length, 0), max(steps - length, 0) + 1)
        return float(depths[np.clip(ends[:, None] + reach, 0, len(depths) - 1)].max(axis=1).mean())

    def rows_of(length: int) -> list[dict[str, Any]]:
        rows = []
        for varied, label, settings in variants:
            settings = settings | {"duration": duration_text(length * time.step_seconds)}
            try:
                ends = pipeline.variant(**settings).episodes.ends
            except StudyError:
                continue
            later = ends - pipeline.episodes.ends[:, None]
            kept = float(((later > -steps) & (later < length)).any(axis=1).mean())
            change = mean_depth(ends, length) / mean_depth(pipeline.episodes.ends, steps) - 1
            row = {"varied": varied, "variant": label, "duration_hours": length * time.step_hours}
            rows.append(row | {"kept": kept, "depth_change": change, "settings": settings})
        return rows

    return pd.DataFrame(
        [row for rows in run_tasks("Trying functionals", rows_of, durations) for row in rows]
    )
