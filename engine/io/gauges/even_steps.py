"""Put rain on even steps, where its table lists only wet steps, single tips or uneven steps."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.io.records.running_totals import Running, moves
from stormlift.engine.io.time.step_axis import is_uneven
from stormlift.engine.runtime.errors import StudyError, Unclear
from stormlift.engine.runtime.limits import MOST_STEPS
from stormlift.engine.study.reading import Reading
from stormlift.engine.study.values import duration_seconds

_DAY = 86400
_LONGEST_DRY_SPELL = 120 * _DAY
"""In telling whether dry rows are left out, a longer gap counts as a closure of the gauge."""
_FEWEST_GAPS = 10
_LONG_LOGGER_GAP_DAYS = 60

Mark = Literal["start", "end"]


class Entries(NamedTuple):
    """Each of these has one entry a value."""

    seconds: Ints
    sites: Ints
    values: Floats

    def by_site(self) -> Iterator[tuple[int, Ints, Floats]]:
        """Yield each site with its stamps and values, in order of time."""
        order = np.lexsort((self.seconds, self.sites))
        for rows in np.split(order, np.flatnonzero(np.diff(self.sites[order])) + 1):
            yield int(self.sites[rows[0]]), self.seconds[rows], self.values[rows]


class Evened(NamedTuple):
    entries: Entries
    note: str
    stamp: Mark | None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Spacing:
    """It looks at how one variable's rows are spaced, and evens them if they need it."""

    file: str
    entries: Entries
    stamps: Ints
    """These are the distinct seconds, in order."""
    reading: Reading
    stamp: Mark | None
    dry_gap_days: float

    def evened(self, can_be_summed: bool) -> Evened | None:
        reading = self.reading
        if len(self.stamps) < 3:
            return None
        is_sparse = reading.absent != "missing" and self._lacks_dry_rows()
        is_dry = reading.absent == "dry" or (self.dry_gap_days > 0 and reading.absent is None)
        if can_be_summed and (is_dry or is_sparse) and self._is_log_of_tips():
            return self._tips_summed()
        if is_dry:
            return self._dry_steps_added()
        if is_sparse:
            raise Unclear(
                f"{self.file} has hardly any dry rows, and lacks many steps. Say what the absent "
                "rows are with ‹absent›: dry, if only wet steps are listed, or missing.",
                "absent",
                ("dry", "missing"),
            )
        if can_be_summed and reading.sum_to and is_uneven(self.stamps.astype(float), reading):
            return self._intervals_summed()
        return None

    def _lacks_dry_rows(self) -> bool:
        seconds, sites, values = self.entries
        if np.count_nonzero(values > 0) < 0.8 * len(self.stamps):
            return False
        if len(np.unique(seconds[values > 0])) < 0.8 * len(self.stamps):
            return False
        step = np.quantile(np.diff(self.stamps), 0.1, method="lower")
        if len(values) > 0.75 * len(np.unique(sites)) * (np.ptp(self.stamps) / step + 1):
            return False
        gaps = np.concatenate([np.diff(stamps) for _, stamps, _ in self.entries.by_site()])
        gaps = gaps[(gaps > 1.5 * step) & (gaps < _LONGEST_DRY_SPELL)]
        return len(gaps) >= _FEWEST_GAPS and bool((gaps / step - 1).sum() > len(values) / 3)

    @property
    def _step(self) -> int:
        """Give the longest step that all stamps lie on."""
        if self.reading.step:
            return duration_seconds(self.reading.step)
        return int(np.gcd.reduce([*np.unique(np.diff(self.stamps)), _DAY]))

    def _is_log_of_tips(self) -> bool:
        if self._step != 60:
            return self._step < 60
        wet = np.concatenate([rain[rain > 0] for _, _, rain in self._rain_by_site()])
        return len(wet) > 0 and np.isclose(wet, wet.min()).mean() > 0.8

    def _rain_by_site(self) -> Iterator[tuple[int, Ints, Floats]]:
        """Running totals give way to their differences here, before any are added up."""
        for site, seconds, values in self.entries.by_site():
            rises, _, falls = moves(values[:, None]).sum(axis=0)
            seems_running = rises >= 16 and falls <= 0.02 * rises
            if self.reading.totals == "running" or (seems_running and not self.reading.totals):
                totals = np.append([np.nan, np.nan], values)[:, None]
                values = Running().differences(totals, range(len(values)))[:, 0]
            yield site, seconds, values

    def _tips_summed(self) -> Evened:
        if not (self.reading.sum_to or self._step == 60):
            raise Unclear(
                f"{self.file} seems to be a log of a bucket's tips, at uneven times. Give the step "
                "to sum them to with ‹sum_to›, such as 5min or 1h.",
                "sum_to",
            )
        # Tips may share a stamp, so those of overlapping downloads would be counted twice.
        rows = pd.DataFrame({"site": self.entries.sites, "second": self.entries.seconds})
        if rows[rows.groupby("site")["second"].diff() != 0].duplicated().any():
            raise StudyError(f"Some tips are listed twice, in or beside {self.file}. Remove them.")
        length = duration_seconds(self.reading.sum_to or "1min")
        stamp: Mark = self.reading.stamp or self.stamp or "start"
        ends, parts = int(stamp == "end"), []
        for site, seconds, rain in self._rain_by_site():
            steps = (seconds - ends) // length + ends
            self._check_length(steps[-1] - steps[0])
            totals = np.bincount(steps - steps[0], rain).astype(float).round(6)
            parts.append(_regular(site, steps[0] * length, length, totals))
        note = (
            f"Summed the tips to steps of {wording.duration(length / 3600)}. Steps without a tip "
            "are dry."
        )
        return Evened(_joined(parts), note, stamp, self._about_long_gaps())

    def _dry_steps_added(self) -> Evened:
        step, parts, added = self._step, [], 0
        longest = np.inf if self.reading.absent else self.dry_gap_days * _DAY
        for site, seconds, rain in self._rain_by_site():
            self._check_length((seconds[-1] - seconds[0]) // step)
            absent = np.setdiff1d(np.arange(seconds[0], seconds[-1], step), seconds)
            after = np.searchsorted(seconds, absent)
            # Archives mark both ends of a gap in the measurements as missing.
            is_gap = np.isnan(rain[after - 1]) & np.isnan(rain[after])
            is_gap |= seconds[after] - seconds[after - 1] > longest
            added += int((~is_gap).sum())
            stamps = np.append(seconds, absent)
            values = np.append(rain, np.where(is_gap, np.nan, 0))
            parts.append(Entries(stamps, np.full(len(stamps), site), values))
        note = (
            f"Took {wording.counted(added, 'absent step')} of {wording.duration(step / 3600)} as "
            "dry (‹absent›)."
        )
        warnings = self._about_long_gaps() if self.reading.absent else ()
        return Evened(_joined(parts), note if added else "", self.stamp, warnings)

    def _intervals_summed(self) -> Evened:
        if (stamp := self.reading.stamp or self.stamp) is None:
            raise Unclear(
                f"The steps of {self.file} are uneven. To sum them, say with ‹stamp› whether a row "
                "holds the rain since the row before (end), or until the next (start).",
                "stamp",
                ("end", "start"),
            )
        assert self.reading.sum_to is not None
        length, parts = duration_seconds(self.reading.sum_to), []
        for site, seconds, rain in self._rain_by_site():
            # Two values under one stamp leave its rain unknown.
            repeats = pd.Series(rain).groupby(seconds).agg(["min", "max"])
            seconds = repeats.index.to_numpy()
            rain = repeats["min"].where(repeats["min"] == repeats["max"]).to_numpy()
            usual = _longest_usual_gap(seconds)
            if usual > 1.25 * length:
                raise StudyError(
                    f"Many rows of {self.file} are {wording.duration(usual / 3600)} apart, so they "
                    f"cannot give steps of {self.reading.sum_to}. Sum to longer ones (‹sum_to›)."
                )
            # The outermost row is taken to be as long as its neighbour.
            gaps = np.minimum(np.diff(seconds), usual) if len(seconds) > 1 else np.array([usual])
            before, after = seconds[0] - gaps[0], seconds[-1] + gaps[-1]
            edges = np.append(before, seconds) if stamp == "end" else np.append(seconds, after)
            bounds = length * np.arange(edges[0] // length, -(-edges[-1] // length) + 1)
            self._check_length(len(bounds))
            totals = _shared_out(edges, rain, bounds, 1.5 * usual)
            parts.append(_regular(site, bounds[int(stamp == "end")], length, totals))
        note = (
            f"Summed uneven steps to {wording.duration(length / 3600)}, sharing a row between the "
            "steps that it spans. A step with a gap in it is missing."
        )
        return Evened(_joined(parts), note, stamp)

    def _about_long_gaps(self) -> tuple[str, ...]:
        gaps = np.diff(self.stamps)
        if gaps.max() < _LONG_LOGGER_GAP_DAYS * _DAY:
            return ()
        start = self.stamps[gaps.argmax()].astype("datetime64[s]").astype("datetime64[D]")
        return (
            f"The {gaps.max() // _DAY} days after {start} have no row, and are read as dry. If the "
            "gauge was out of use, storms seem too rare: strike those days (‹strike›).",
        )

    def _check_length(self, steps: int) -> None:
        if steps > MOST_STEPS:
            raise StudyError(
                f"{self.file} would make {steps:,} steps; the limit is {MOST_STEPS:,}. Look for a "
                "wrong stamp, or sum to a longer step (‹sum_to›)."
            )


def _longest_usual_gap(seconds: Ints) -> int:
    """A logger may have had several intervals. A twentieth of the rows make one usual."""
    return int(np.quantile(np.diff(seconds), 0.95, method="lower")) if len(seconds) > 1 else 1


def _shared_out(edges: Ints, rain: Floats, bounds: Ints, longest: float) -> Floats:
    """Spread each row's rain evenly between its two edges, and total it between the bounds."""
    is_known = ~np.isnan(rain) & (np.diff(edges) <= longest)

    def between_bounds(amounts: Floats) -> Floats:
        running = np.append(0, np.cumsum(np.where(is_known, amounts, 0)))
        return np.asarray(np.diff(np.interp(bounds, edges, running)))

    is_whole = np.isclose(between_bounds(np.diff(edges).astype(float)), np.diff(bounds))
    return np.where(is_whole, between_bounds(rain).round(6), np.nan)


def _regular(site: int, first: int, length: int, values: Floats) -> Entries:
    return Entries(first + length * np.arange(len(values)), np.full(len(values), site), values)


def _joined(parts: list[Entries]) -> Entries:
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))
