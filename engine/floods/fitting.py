"""Fit a screening response to a river: its timing to the hydrographs, its losses to their peaks."""

from dataclasses import replace

import numpy as np

from stormlift.engine.core.arrays import Floats
from stormlift.engine.floods.observed import Floods
from stormlift.engine.floods.response import Response
from stormlift.engine.storms.episodes.search import decluster
from stormlift.engine.storms.statistics.routed import unit_hydrograph
from stormlift.engine.study.flood_settings import ResponseSettings

_CURVE_NUMBERS = np.arange(30.0, 101)
_CONTINUING_LOSSES = np.append(0, np.geomspace(0.02, 20, 60))
_STORMS_PER_FLOOD = 3
_PULL_TO_USUAL = 0.01
"""A few floods cannot tell a high loss from a small share, so usual values are preferred."""


def fitted_response(
    start: Response, settings: ResponseSettings, rain: Floats, floods: Floods, storm_steps: int
) -> tuple[Response, float]:
    """Fit what the settings leave out, and give the correlation of routed rain with the floods.

    The record's storms are cut to `storm_steps`, so that the losses mean the same as in scenarios.
    """
    assert floods.flows is not None
    rain, response, fitted = np.nan_to_num(rain), start, []
    about = np.clip(
        floods.steps[:, None] + np.arange(-floods.apart, floods.apart + 1), 0, len(rain) - 1
    )
    hydrographs = floods.flows[about]
    if settings.response_time is None:
        tried = np.geomspace(0.25, floods.apart, 30) * start.step_hours
        likeness = [
            _likeness(_routed(rain, hours / start.step_hours)[about], hydrographs)
            for hours in tried
        ]
        response = replace(response, hours=float(tried[np.argmax(likeness)]))
        fitted.append("the response time")
    routed = _routed(rain, response.hours / start.step_hours)
    if settings.baseflow is None:
        before = np.fmin.reduce(hydrographs[:, : floods.apart + 1], axis=1)
        response = replace(response, baseflow=float(np.nanmedian(before)))
        fitted.append("the baseflow")
    storms = _storms(
        rain, np.where(floods.shared, routed, np.nan), response, storm_steps, len(floods)
    )
    peaks = np.sort(floods.flows[floods.steps])[::-1][: len(storms)]
    trials = [response]
    if response.curve_number is not None and settings.curve_number is None:
        trials = [replace(response, curve_number=number) for number in _CURVE_NUMBERS]
    elif response.curve_number is None and settings.continuing_loss is None:
        trials = [replace(response, continuing_loss=loss) for loss in _CONTINUING_LOSSES]
    if len(trials) > 1:
        fitted.append("the losses")
    if settings.runoff_share is None:
        fitted.append("the share that runs off")
    scored = [_with_share(trial, storms, peaks, settings.runoff_share is None) for trial in trials]
    best = min(scored, key=lambda pair: pair[0])[1]
    return replace(best, fitted=tuple(fitted)), _likeness(routed[about], hydrographs)


def _routed(rain: Floats, steps_to_peak: float) -> Floats:
    shares = unit_hydrograph(steps_to_peak, int(6 * steps_to_peak) + 1)
    return np.convolve(rain, shares)[: len(rain)]


def _likeness(routed: Floats, flows: Floats) -> float:
    """Give the mean correlation between the two, over (flood, step), flood by flood."""
    routed = np.where(np.isnan(flows), np.nan, routed)
    first, second = (
        np.nan_to_num(x - np.nanmean(x, axis=1, keepdims=True)) for x in (routed, flows)
    )
    norms = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    return float(np.mean((first * second).sum(axis=1) / np.maximum(norms, 1e-12)))


def _storms(rain: Floats, routed: Floats, response: Response, steps: int, floods: int) -> Floats:
    """Cut out the storms with the highest routed peaks, each centred on its rain."""
    peaks = decluster(routed, steps, _STORMS_PER_FLOOD * floods)
    middles = peaks - round(response.hours / response.step_hours)
    firsts = np.clip(middles - steps // 2, 0, max(len(rain) - steps, 0))
    return np.asarray(rain[firsts[:, None] + np.arange(min(steps, len(rain)))])


def _with_share(
    response: Response, storms: Floats, peaks: Floats, is_free: bool
) -> tuple[float, Response]:
    """Match the ranked peaks, and not each flood to its storm, whose soil was unknown."""
    quick = np.sort(replace(response, baseflow=0).flows(storms).max(axis=1))[::-1][: len(peaks)]
    if is_free:
        share = np.maximum(peaks - response.baseflow, 0).sum() / max(quick.sum(), 1e-12)
        share = float(np.clip(share, 1e-3, 1))
        response, quick = replace(response, runoff_share=share), share * quick
    misfit = np.square(np.log(np.maximum(response.baseflow + quick, 1e-9) / peaks)).sum()
    return float(misfit + _PULL_TO_USUAL * np.log(response.runoff_share) ** 2), response
