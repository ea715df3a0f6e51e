"""Gather what the report says. This takes the time; drawing it afterwards does not."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from stormlift.components.plots import diagnostics, rarity, style
from stormlift.components.plots.basemap import basemap
from stormlift.components.plots.design import depth_label, frequency, idf, trend
from stormlift.components.plots.maps import Scale, site_map
from stormlift.components.plots.site import storm_hyetograph
from stormlift.components.plots.tables import about_bands, parameter_rows, titled
from stormlift.engine import Analysis
from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.scenario_columns import bursts_in
from stormlift.engine.storms.answer import headline
from stormlift.engine.storms.wording import readings, set_checks
from stormlift.engine.storms.wording.facts import facts
from stormlift.engine.storms.wording.idf_text import banded_table

_MOST_EPISODES = 20
_TERMS = {
    "Cost": "The one number that storms are ranked by, such as their mean over an area.",
    "Episode": "A storm of the record whose cost is above the threshold.",
    "Standard scale": "Each value as its rarity at its own place, without a unit.",
    "Lifting": "Scaling an episode to a rarer cost: in mm (proportional), or in rarity.",
    "Tempering": "Lowering a burst or a site that is too rare for its storm, keeping the total.",
    "Storm peaks": "The default source of design depths: the five largest storms a year.",
    "AEP": "Annual exceedance probability: the chance of at least one such storm in a year.",
    "GPD, GEV": "Classical checks: extreme-value laws, fitted to storms and to annual maxima.",
    "Tail index, θ": "How fast costs thin out, and how common high ones are, standardised.",
    "χ": "The chance that one place or time is extreme, given that another is.",
}


class Figure(NamedTuple):
    draw: Callable[[], Any]
    caption: str
    kind: Literal["chart", "wide", "map"] = "chart"


Block: TypeAlias = str | Figure | pd.DataFrame
Section = tuple[str, list[Block]]


def summary(analysis: Analysis) -> tuple[list[str], list[str]]:
    """Give the paragraphs of the answer, and the warnings."""
    band, duration_warnings = "", []
    if not analysis.design.problem:
        band = analysis.design.band_sentence(analysis.twins.design_years)
        duration_warnings = analysis.durations.warnings(np.array([analysis.twins.design_years]))
    answers = [headline(analysis.twins, band), analysis.answer.about_scenarios()]
    if not analysis.twins.allowance:
        answers[1] += f" They are for {analysis.design.climate.label}."
    return answers, analysis.warnings() + duration_warnings


def sections(analysis: Analysis) -> list[Section]:
    parts = {
        "Design depths": _design,
        "Maps": _maps,
        "The largest storm": _hyetograph,
        "How rare the scenarios are": _rarity,
        "The scenarios' method": _method,
        "Diagnostics": _diagnostics,
        "The largest episodes": _episodes,
        "The record": _record,
        "Terms": _terms,
    }
    worded = analysis.record.quantity.worded
    blocks_by_title = {worded(title): list(part(analysis)) for title, part in parts.items()}
    return [(title, blocks) for title, blocks in blocks_by_title.items() if blocks]


def _design(analysis: Analysis) -> Iterator[Block]:
    design, quantity = analysis.design, analysis.record.quantity
    if design.problem:
        return
    (curves, table), area = analysis.frequency_tables(), design.lifted.functional.support.phrase
    if analysis.record.geometry.grid:
        area += f" ({wording.number(design.area_km2)} km²)"
    yield f"{depth_label(analysis)}, {area}{about_bands(table, analysis)}, and its checks:"
    yield titled(table, analysis)
    reading = " ".join(design.readings(analysis.twins.design_years))
    yield Figure(partial(frequency, analysis, curves), reading, "wide")
    yield from map(quantity.worded, readings.counts(design.counts))
    if fitted := design.climate.trend:
        yield Figure(
            partial(trend, fitted, quantity.units), design.climate.trend_sentence(), "wide"
        )
    rows = analysis.idf()
    yield f"By duration and return period, in {quantity.units}{about_bands(rows, analysis)}:"
    yield banded_table(rows, "level")
    if quantity.adds_up:
        yield f"The same as intensities, in {quantity.units}/h:"
        yield banded_table(rows, "intensity")
    reading = " ".join(analysis.durations.readings(rows))
    yield Figure(partial(idf, rows, analysis), reading, "wide")


def _hyetograph(analysis: Analysis) -> Iterator[Block]:
    if len(analysis.record.geometry) == 1:
        title = f"Ending {analysis.record.time.label(analysis.episodes.ends[0])}"
        caption = "The episode of highest cost, and the same lifted. Maps need several sites."
        yield Figure(partial(storm_hyetograph, analysis, 0, title), caption, "wide")


def _maps(analysis: Analysis) -> Iterator[Block]:
    if len(analysis.record.geometry) == 1:
        return
    record, study, spread = analysis.record, analysis.full_study, analysis.ensemble.maps.total
    quantity, base = record.quantity, basemap(record.geometry)
    outlines = base.outline(study["catchment"]) if study["catchment"] else []
    label, dry = quantity.worded(f"Depth ({quantity.units})"), quantity.zero_is_dry
    observed = quantity.over_present_steps(analysis.twins.observed(0))
    lifted = quantity.over_present_steps(analysis.twins.twin(0))
    years, day = analysis.twins.design_years, record.time.label(analysis.episodes.ends[0])
    levels = analysis.design.site_levels(years)

    def figure(values: Floats, title: str, scale: Scale, caption: str) -> Figure:
        return Figure(partial(site_map, base, values, title, scale, (), outlines), caption, "map")

    scale = Scale.over(label, observed, lifted, dry=dry)
    source = "Synthetic" if record.synthetic else "Observed"
    yield figure(observed, f"{source}, {day}", scale, "The episode of highest cost.")
    yield figure(lifted, "The same, lifted", scale, "Scaled to the return period asked for.")

    scale = Scale.over(label, spread.mean, dry=dry)
    caption = "This is no map of return levels: storms peak in different places."
    yield figure(spread.mean, "Mean of the scenarios", scale, caption)

    scale = Scale.over(label, spread.sd, colours=style.SPREAD_COLOURS)
    yield figure(spread.sd, "SD of the scenarios", scale, "How much the synthetic storms differ.")

    scale = Scale.over(depth_label(analysis), levels)
    caption = "From each place's own storms. No one storm reaches it everywhere."
    yield figure(levels, f"{wording.number(years)}-year return level", scale, caption)


def _rarity(analysis: Analysis) -> Iterator[Block]:
    if bursts_in(analysis.scenarios().table):
        caption = (
            "Each grey line is a scenario's largest depth in every duration. Where it touches a "
            "design curve, that burst has the curve's return period."
        )
        yield Figure(
            partial(rarity.storm_depths, analysis, None),
            analysis.record.quantity.worded(caption),
            "wide",
        )
    if fit := analysis.generator.fit:
        rows = fit.fitted[fit.fitted["place"] == fit.fitted["place"].iloc[0]]
        draw = partial(rarity.set_curves, rows, analysis.record.quantity.units)
        yield Figure(draw, set_checks.fit_sentence(fit), "wide")
        yield "How far the set misses those design depths, in percent:"
        yield set_checks.error_table(rows)


def _method(analysis: Analysis) -> Iterator[Block]:
    if analysis.model:
        yield analysis.model.summary()
        yield parameter_rows(analysis.model.labelled_parameters(), "Parameter")[0]
    if not analysis.generator.repeats_patterns:
        yield analysis.generator.about_realism(analysis.ensemble.realism)


def _diagnostics(analysis: Analysis) -> Iterator[Block]:
    diagnosis, radius = analysis.diagnosis, analysis.study["radius"]
    stability, tail = diagnosis.stability, diagnosis.tail_index
    hours = analysis.functional.steps * analysis.record.time.step_hours
    has_shape = analysis.functional.steps > 1 or len(analysis.record.geometry) > 1
    for name in stability.summaries if has_shape else ():
        draw = partial(diagnostics.summary, stability, name, None)
        yield Figure(draw, readings.summary(stability, name))
    yield Figure(partial(diagnostics.qq, stability, None), readings.uniformity(stability))
    yield Figure(partial(diagnostics.hill, tail, tappable=False), readings.hill(tail))
    yield Figure(partial(diagnostics.theta, tail, tappable=False), readings.theta(tail))
    if diagnosis.chi_space:
        draw = partial(diagnostics.chi, diagnosis.chi_space, radius, "χ in space", "Distance (km)")
        yield Figure(draw, readings.chi(diagnosis.chi_space, radius, "km", "radius"))
    draw = partial(diagnostics.chi, diagnosis.chi_time, hours, "χ in time", "Lag (h)")
    yield Figure(draw, readings.chi(diagnosis.chi_time, hours, "h", "duration"))


def _episodes(analysis: Analysis) -> Iterator[Block]:
    quantity = analysis.record.quantity
    depth = quantity.worded(f"Depth ({quantity.units})")
    titles = ["End", "Cost", "Return period (years)", "Lon", "Lat", depth]
    yield quantity.worded(
        f"Depths are {analysis.functional.support.phrase}. Return periods are the costs', as "
        "fitted; the frequency curve's dots stand where their ranks alone put them."
    )
    table = analysis.episode_table()[:_MOST_EPISODES].set_axis(titles, axis=1)
    yield table if len(analysis.record.geometry) > 1 else table.drop(columns=["Lon", "Lat"])


def _record(analysis: Analysis) -> Iterator[Block]:
    record = analysis.source
    rows = [*facts(record), ("Fingerprint", record.fingerprint)]
    yield pd.DataFrame(rows, columns=["Item", "As read"])
    yield from record.notes


def _terms(analysis: Analysis) -> Iterator[Block]:
    yield pd.DataFrame(list(_TERMS.items()), columns=["Term", "Meaning"])
