"""This module dates layers that have no stamps: as the user says, or by their files' names."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stormlift.engine.core import wording
from stormlift.engine.io.formats.finding import series_of
from stormlift.engine.io.records.layers import Layer
from stormlift.engine.io.time.dates_in_names import dates_in
from stormlift.engine.io.time.file_stamps import Stamps
from stormlift.engine.io.time.step_axis import stamp_seconds
from stormlift.engine.runtime.errors import StudyError, Unclear
from stormlift.engine.study.reading import Reading
from stormlift.engine.study.values import date_parts, duration_seconds

Dated = tuple[list[Layer], list[str], list[str]]
"""It holds layers that all have stamps, then notes, then warnings."""


def dated(layers: Sequence[Layer], reading: Reading) -> Dated:
    stamped = [layer for layer in layers if layer.stamps]
    undated = [layer for layer in layers if not layer.stamps]
    step = duration_seconds(reading.step) if reading.step else 0
    if not undated:
        if reading.first_stamp:
            raise StudyError("The record has dates of its own. Leave out ‹first_stamp›.")
        return stamped, [], []
    if reading.first_stamp:
        start = stamp_seconds(date_parts(reading.first_stamp))
        newly_stamped, notes, warnings = _counted(undated, start, step)
    else:
        newly_stamped, notes, warnings = _by_name(undated, step, reading.date_order)
    return stamped + newly_stamped, notes, warnings


def _by_name(layers: list[Layer], step: int, order: str | None) -> Dated:
    dates = dates_in([layer.field.file for layer in layers], order)
    pairs = list(zip(layers, dates, strict=True))
    left = [layer for layer, date in pairs if date is None]
    if 2 * len(left) >= len(layers):
        raise _no_dates(left[0], len(layers))
    named = [(layer, date) for layer, date in pairs if date is not None]
    stamped = [_stamped(layer, Stamps.of(date).seconds[0], step) for layer, date in named]
    note = f"Took dates from the names of files: {named[0][0].field.file} is {named[0][1]}."
    files = wording.listed([layer.field.file for layer in left], 3)
    return stamped, [note], [f"Left out, for want of a date in the name: {files}."] if left else []


def _counted(layers: list[Layer], start: float, step: int) -> Dated:
    """Date the layers one after another, from `start` on."""
    if not step and len(layers) > 1:
        raise _no_step(layers[0])
    names = [layer.field.file for layer in layers]
    firsts, warnings = np.cumsum([0] + [layer.steps for layer in layers[:-1]]), []
    counts = _counter(names)
    if counts and all(layer.steps == 1 for layer in layers) and counts[-1] < 2 * len(counts):
        firsts = np.array(counts)  # A number that is left out is a missing step.
    elif len(layers) > 1 and counts != list(range(len(layers))):
        warnings.append(
            f"The files' names do not count up by one, so check their order, and that none is "
            f"missing or foreign: {wording.listed(names, 4)}. Dates in the names are safer."
        )
    starts = start + step * firsts
    stamped = [_stamped(layer, first, step) for layer, first in zip(layers, starts, strict=True)]
    note = "Dated the steps as given, in the order of the files and their bands."
    return stamped, [note], warnings


def _counter(names: list[str]) -> list[int]:
    """Number the names from 0, if they differ in one rising number alone."""
    if len(set(map(series_of, names))) > 1:
        return []
    columns = zip(*(map(int, re.findall(r"\d+", name)) for name in names), strict=True)
    varying = [column for column in columns if len(set(column)) > 1]
    if len(varying) != 1 or list(varying[0]) != sorted(set(varying[0])):
        return []
    return [number - varying[0][0] for number in varying[0]]


def _stamped(layer: Layer, start: float, step: int) -> Layer:
    if layer.steps > 1 and not step:
        raise _no_step(layer)
    return replace(layer, stamps=Stamps(start + step * np.arange(float(layer.steps))))


def _no_step(layer: Layer) -> Unclear:
    return Unclear(
        f"Nothing in {layer.field.file} says how long a step is. Give that with ‹step›, such as 1d "
        "or 1h.",
        "step",
    )


def _no_dates(layer: Layer, files: int) -> StudyError:
    field = layer.field
    if layer.steps == files == 1:
        return Unclear(
            f"{field.file} holds a map ({field.name!r}) without time, and a record runs over both "
            "time and space. Give such a map with ‹covariates› or ‹ds_auxiliary›; or, if it is "
            "one step of a record, give its date with ‹first_stamp›.",
            "first_stamp",
        )
    return Unclear(
        f"There are no dates in {field.file}, or in its name. Give the first step's date with "
        "‹first_stamp› (such as 1983-01-01), and a step's length with ‹step› (such as 1d).",
        "first_stamp",
    )
