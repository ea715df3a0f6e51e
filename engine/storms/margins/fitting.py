"""Fit every site's margin."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import genpareto

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints, Mask
from stormlift.engine.core.record import Record
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.storms.margins import gpd, shapes
from stormlift.engine.storms.margins.bodies import Body, all_bodies
from stormlift.engine.storms.margins.dry_filter import DRY_DAY_MM
from stormlift.engine.storms.margins.model import Margins
from stormlift.engine.storms.margins.shapes import Excesses
from stormlift.engine.storms.margins.transforms import Tables
from stormlift.engine.study.settings import MarginSettings

FEWEST_EXCESSES = 10
ANCHOR_LEEWAY = 0.12
"""A site's fitted level lies within this share of its design curve's."""


class Anchor(NamedTuple):
    """A site's tail is to meet its design curve for one step, given here. NaN means it has none."""

    years: float
    levels: Floats
    shapes: Floats


def fit_margins(
    record: Record,
    fitted: Mask,
    reached: Mask,
    years: float,
    settings: MarginSettings,
    anchor: Anchor | None = None,
) -> Margins:
    """Fit to the `fitted` steps. `reached` marks all the steps that a window can hold."""
    if not fitted.any():
        raise StudyError(
            f"The record is dry: no day in it has a mean of {DRY_DAY_MM} mm. Check the variable, "
            "its units and the months (‹variable›, ‹units›, ‹months›), or open a wetter record."
        )
    zero_is_dry = record.quantity.zero_is_dry
    assert settings.margin_quantile is not None
    bodies = all_bodies(record, fitted, reached, settings.margin_quantile)
    counts = np.array([len(body.excesses) for body in bodies])
    borrowed = counts < FEWEST_EXCESSES
    if borrowed.all():
        raise StudyError(
            f"No {record.geometry.site_noun} has {FEWEST_EXCESSES} values above its threshold "
            f"(the most is {counts.max()}), so no tail can be fitted. Lower the marginal quantile "
            f"(‹margin_quantile›, now {settings.margin_quantile:g}), or open a longer record."
        )
    lenders = np.flatnonzero(~borrowed)
    points = record.geometry.points
    donors = np.cumsum(~borrowed) - 1
    if borrowed.any():
        donors[borrowed] = KDTree(points[lenders]).query(points[borrowed])[1]
    steps_per_year = fitted.sum() / years
    samples = Excesses.of([bodies[site].excesses for site in lenders])
    if anchor and settings.shape_pooling == "pooled" and np.isfinite(anchor.shapes).any():
        shape = np.full(len(lenders), anchor.shapes[np.isfinite(anchor.shapes)].mean())
    else:
        shape = _likeliest_shapes(samples, points[lenders], settings)
    scale = shapes.scales_for(samples, shape)
    if anchor:
        lent, steps = [bodies[site] for site in lenders], anchor.years * steps_per_year
        scale = _anchored_scales(lent, scale, shape, anchor.levels[lenders], steps)
    tables = _tables(bodies, lenders[donors], scale[donors], shape[donors])
    notes = _notes(record.geometry.site_noun, borrowed, shape)
    excesses = Excesses.of([body.excesses for body in bodies])
    return Margins(tables, excesses, borrowed, steps_per_year, zero_is_dry, notes)


def _likeliest_shapes(excesses: Excesses, points: Floats, settings: MarginSettings) -> Floats:
    if settings.shape_pooling == "cell":
        return shapes.cell_shapes(excesses)
    if settings.shape_pooling == "pooled":
        return shapes.pooled_shapes(excesses)
    assert settings.smoothing is not None
    return shapes.smooth_shapes(excesses, points, settings.smoothing)


def _anchored_scales(
    bodies: list[Body], likeliest: Floats, shape: Floats, levels: Floats, steps: float
) -> Floats:
    """Move the scales so that one of so many `steps` exceeds about each site's entry in `levels`.

    A site's level rests on few storms, and meeting each exactly would speckle every lifted storm.
    So all scales move by one factor, and further only at sites that are still far from their level.
    """
    threshold = np.array([body.knots[-1] for body in bodies])
    survival = 1 / (steps * np.array([body.survival[-1] for body in bodies]))
    unit_excess = genpareto.isf(survival, shape)
    exact = (levels - threshold) / unit_excess
    usable = exact > 0
    if not usable.any():
        return likeliest
    moved = likeliest * np.median((exact / likeliest)[usable])
    # Temperature has no true zero, so its leeway must also be small beside the excess itself.
    leeway = np.minimum(ANCHOR_LEEWAY * np.abs(levels) / unit_excess, exact / 2)
    return np.asarray(np.where(usable, np.clip(moved, exact - leeway, exact + leeway), moved))


def _tables(bodies: list[Body], donors: Ints, scale: Floats, shape: Floats) -> Tables:
    # No wider than they need be: rounded rain has few knots, and narrow tables stay in the cache.
    knots, survival = np.zeros((2, len(bodies), max(len(body.knots) for body in bodies) | 1))
    last = np.empty(len(bodies), dtype=np.int64)
    for site, body in enumerate(bodies):
        donor = bodies[donors[site]]
        last[site] = len(donor.knots) - 1
        knots[site, : last[site] + 1] = donor.knots
        survival[site, : last[site] + 1] = donor.survival
        knots[site, 0] = min(donor.knots[0], body.knots[0])
        # A bounded tail must also hold what the fit did not see, such as the eve of the season.
        highest = body.highest - donor.knots[-1]
        if shape[site] < 0 and -shape[site] * highest >= scale[site] * (1 - 1e-6):
            rarely = np.array(0.01 / len(donor.excesses))
            scale[site] = highest / gpd.excess_at(rarely, 1.0, shape[site])
    return Tables(knots, survival, last, scale, shape)


def _notes(noun: str, borrowed: Mask, shape: Floats) -> tuple[str, ...]:
    notes = []
    if borrowed.any():
        notes.append(
            f"In {wording.counted(int(borrowed.sum()), noun)} there are fewer than "
            f"{FEWEST_EXCESSES} values above the threshold, so the margin is borrowed from the "
            f"nearest {noun} that has enough."
        )
    if bounded := int(np.isin(shape, gpd.SHAPE_BOUNDS).sum()):
        low, high = gpd.SHAPE_BOUNDS
        notes.append(
            f"The tail shape stopped at a bound ({low:g} or {high:g}) in "
            f"{wording.counted(bounded, noun)}: distrust rare values there."
        )
    return tuple(notes)
