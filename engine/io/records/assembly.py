"""Make one record of opened datasets, and note whatever was converted or repaired."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from stormlift.engine.core import wording
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.record import Record
from stormlift.engine.core.time_axis import TimeAxis
from stormlift.engine.core.wording import counted
from stormlift.engine.io.records import doubts
from stormlift.engine.io.records.cleaning import Cleaner, Tally
from stormlift.engine.io.records.coverage import Coverage
from stormlift.engine.io.records.layers import Layer, layers_of
from stormlift.engine.io.records.running_totals import recognised
from stormlift.engine.io.records.scanning import Scan, blocks_of, sample, scan
from stormlift.engine.io.records.source import Part, Source
from stormlift.engine.io.records.static_maps import own_maps
from stormlift.engine.io.records.undated_layers import dated
from stormlift.engine.io.time.step_axis import coarser, time_axis
from stormlift.engine.io.units import AS_WRITTEN, conversion
from stormlift.engine.io.variables import Field, Opened, choose_fields
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.files import NETCDF_LOCK
from stormlift.engine.study.reading import Reading


def record_of(
    opened: Sequence[Opened],
    name: str,
    key: Hashable,
    reading: Reading,
    unchanged: Callable[[], None] | None = None,
) -> Record:
    with NETCDF_LOCK:
        fields, variables = choose_fields(opened, reading.variable)
        layers = [layer for field in fields for layer in layers_of(field, reading)]
    layers, notes, warnings = dated(layers, reading)
    stamps = [layer.stamps for layer in layers if layer.stamps]
    time, numbers = time_axis(name, stamps, reading)
    parts = [
        Part(layer, steps, _cleaner(layer, reading, time))
        for layer, steps in zip(layers, numbers, strict=True)
        if (steps >= 0).any()
    ]
    first = parts[0].layer
    geometry = _shared_geometry(parts)
    source = _with_known_units(Source(parts, time, geometry.index), reading)
    source = replace(source, unchanged=unchanged) if unchanged else source
    converted = parts[0].clean.conversion
    notes = [*_about_files(opened, fields), *notes]
    notes += [note for part in parts for note in part.clean.conversion.notes]
    warnings += first.layout.warnings
    warnings += [text for _, dataset in opened for text in dataset.encoding.get("warnings", ())]
    if converted.quantity.adds_up and not reading.totals:
        doubts.check_is_total(first.field.array)

    summary = scan(source, time.steps, key, final=not reading.sum_to)
    totals = first.field.dataset.encoding.get("totals", reading.totals)
    may_run = totals == "running" or not (totals or converted.is_rate)
    if converted.quantity.adds_up and may_run:
        running, doubt = recognised(summary.moves, time, said=bool(reading.totals))
        warnings += doubt
        if running:
            midnight = running.period and time.iso(running.phase).endswith("T00:00:00")
            time = replace(time, stamp=time.stamp or ("start" if midnight else "end"))
            source = replace(source, running=running)
            summary = scan(source, time.steps, key, final=not reading.sum_to)
            notes.append(running.note(time))
    per_step = " a step" if converted.quantity.adds_up else ""
    summary.tally.check_units(first.field.name, f"in {converted.quantity.units}{per_step}")
    _check_has_data(
        summary,
        f"Every value of {first.field.name!r} is missing. Check the variable (‹variable›) and its "
        "units (‹units›).",
    )
    notes += _about_steps(parts, time, summary.tally)
    warnings += _about_codes(summary.tally)
    if converted.quantity.adds_up:
        gauges = geometry.grid is None
        warnings += doubts.about_rain(
            first.field.array, summary, time, gauges and not reading.absent
        )
        warnings += doubts.about_valid_range(first.field.array, summary.largest, converted.factor)
        if not (converted.is_rate or source.running or reading.step):
            coverage = Coverage(first.field.array, stamps[0], source, summary.yearly(time))
            warnings += coverage.warnings(stamp_is_given=bool(reading.stamp))

    longer, first_step = coarser(time, reading.sum_to) if reading.sum_to else (time, 0)
    if longer != time:
        notes.append(_about_sums(time, longer, converted.quantity.adds_up))
        source = replace(source, summed=longer.step_seconds // time.step_seconds, first=first_step)
        time, before = longer, int(summary.has_data.sum())
        summary = scan(source, time.steps, key)
        if lost := before - int(summary.has_data.sum()):
            notes.append(f"Left out {counted(lost, geometry.site_noun)} without one whole sum.")
        _check_has_data(
            summary,
            f"No {reading.sum_to} has all its steps, and a sum over missing values is missing. Sum "
            "to a shorter step (‹sum_to›).",
        )
    geometry = geometry.subset(np.flatnonzero(summary.has_data))
    return Record(
        name,
        first.field.name,
        blocks_of(source, time.steps, key, summary.has_data),
        time,
        geometry,
        converted.quantity,
        notes=tuple(dict.fromkeys(notes + warnings)),
        warnings=tuple(warnings),
        maps=own_maps(first.field, first.layout, geometry),
        variables=tuple(variables),
        reading=reading.model_dump(exclude_none=True),
    )


def _cleaner(layer: Layer, reading: Reading, time: TimeAxis) -> Cleaner:
    array = layer.field.array
    return Cleaner.of(array, conversion(array, reading.units, time.step_seconds) or AS_WRITTEN)


def _shared_geometry(parts: list[Part]) -> Geometry:
    first = parts[0].layer
    for part in parts[1:]:
        if not first.layout.matches(part.layer.layout):
            raise _unlike(first, part.layer, "lie on different grids")
    return first.layout.geometry()


def _with_known_units(source: Source, reading: Reading) -> Source:
    first = source.parts[0]
    if unknown := [part for part in source.parts if part.clean.conversion is AS_WRITTEN]:
        values = sample(replace(source, parts=unknown))
        raise doubts.unknown_units(unknown[0].layer.field.array, reading.units, source.time, values)
    for part in source.parts:
        if part.clean.conversion.quantity.units != first.clean.conversion.quantity.units:
            raise _unlike(first.layer, part.layer, "hold different quantities or units")
    return source


def _unlike(first: Layer, other: Layer, how: str) -> StudyError:
    return StudyError(
        f"{first.field.file} and {other.field.file} {how}, so they make no single record. "
        "Open them one at a time."
    )


def _check_has_data(summary: Scan, message: str) -> None:
    if not summary.has_data.any():
        raise StudyError(message)


def _about_files(opened: Sequence[Opened], fields: list[Field]) -> Iterator[str]:
    for _, dataset in opened:
        yield from dataset.encoding.get("notes", ())
    if components := fields[0].array.attrs.get("components"):
        yield f"Wind speed is taken from {components}."
    elif unused := sorted({file for file, _ in opened} - {field.file for field in fields}):
        yield f"Left out, for want of {fields[0].name!r}: {wording.listed(unused, 3)}."
    if len(names := dict.fromkeys(field.name for field in fields)) > 1:
        yield f"Joined {wording.listed(names)} as one variable."


def _about_steps(parts: list[Part], time: TimeAxis, tally: Tally) -> Iterator[str]:
    steps = np.concatenate([part.steps[part.steps >= 0] for part in parts])
    distinct = int(np.count_nonzero(np.bincount(steps)))
    if repeats := len(steps) - distinct:
        yield f"Merged {counted(repeats, 'repeated stamp')}, whose values agree or fill gaps."
    if absent := time.steps - distinct:
        yield f"Kept {counted(absent, 'absent step')} as missing."
    if time.step_assumed:
        yield "Nothing says how long the only step is, so it counts as 1 h. Give it with ‹step›."
    if tally.dried:
        yield f"Read {counted(tally.dried, 'value')} next to zero as dry."


def _about_codes(tally: Tally) -> Iterator[str]:
    if tally.impossible:
        codes = ", ".join(f"{code:g}" for code in sorted(tally.codes))
        examples = f" ({codes})" if codes else ""
        yield f"Read {counted(tally.impossible, 'impossible value')}{examples} as missing."


def _about_sums(time: TimeAxis, longer: TimeAxis, adds_up: bool) -> str:
    assumed = "taking stamps to mark the start (‹stamp›)"
    ends = f"stamps mark the {time.stamp}" if time.stamp else assumed
    return (
        f"{'Summed' if adds_up else 'Averaged'} steps of {wording.duration(time.step_hours)} to "
        f"{wording.duration(longer.step_hours)} from midnight, {ends}. One missing step makes the "
        "whole missing."
    )
