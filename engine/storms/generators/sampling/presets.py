"""Choose defaults for Direct Sampling that suit the storms that it is trained on."""

import math
from typing import NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.study.sampling_settings import SamplingSettings


class Preset(NamedTuple):
    neighbours: int
    """Storms of one step take this many. Longer ones take half as many again."""
    threshold: float
    places: int
    """A cell scans this many. With a fixed fraction, time would grow as the size squared."""
    passes: int


PRESETS = {"quick": Preset(8, 0.005, 3000, 1), "fine": Preset(16, 0.002, 30_000, 1)}
DEFAULT_PRESET = "quick"
_MOST_RADIUS_CELLS = 40
_TRAVEL_SHARE = 0.25
_TIME_SHARE = 0.5
_MAP_WEIGHT = 0.2


def filled_in(
    given: SamplingSettings, shares: Floats, storms: int, geometry: Geometry
) -> SamplingSettings:
    """Fill in the settings from `shares`, some training storms' scores over (storm, step, site)."""
    _, steps, sites = shares.shape
    name = given.ds_preset or DEFAULT_PRESET
    preset, cell_km = PRESETS[name], geometry.spacing_km
    travel = given.ds_travel
    if travel is None:
        travel = _rounded(max(_TRAVEL_SHARE * geometry.extent_km, 5 * cell_km))
    in_reach = min(max(math.pi * (travel / cell_km) ** 2, 1), sites)
    defaults = SamplingSettings(
        ds_preset=name,
        ds_neighbours=preset.neighbours * (3 if steps > 1 else 2) // 2,
        ds_threshold=preset.threshold,
        ds_fraction=_rounded(min(preset.places / (storms * steps * in_reach), 1)),
        ds_passes=preset.passes,
        ds_radius=_rounded(min(geometry.extent_km + cell_km, _MOST_RADIUS_CELLS * cell_km)),
        ds_distance="l1",
        ds_time_weight=_time_weight(shares, geometry) if steps > 1 else None,
        ds_travel=travel,
        ds_auxiliary_weight=_MAP_WEIGHT if given.ds_auxiliary else None,
    )
    return defaults.model_copy(update=given.model_dump(exclude_none=True))


def _time_weight(shares: Floats, geometry: Geometry) -> float:
    """Weigh a step by the distance, in cells, over which storms change as much as in one step."""
    in_time = _mean_change(shares[:, 1:], shares[:, :-1])
    spread = geometry.to_grid(shares[:, :: max(shares.shape[1] // 6, 1)])
    lags = [lag for lag in (1, 2, 4, 8, 16, 32) if lag < max(spread.shape[2:])]
    in_space = [
        max(
            _mean_change(spread[..., lag:], spread[..., :-lag]),
            _mean_change(spread[..., lag:, :], spread[..., :-lag, :]),
        )
        for lag in lags
    ]
    cells = np.interp(in_time, np.maximum.accumulate(in_space), lags)
    return _rounded(max(_TIME_SHARE * float(cells), 1))


def _mean_change(first: Floats, second: Floats) -> float:
    change = np.abs(first - second)
    return float(np.nansum(change) / max(np.sum(~np.isnan(change)), 1))


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")
