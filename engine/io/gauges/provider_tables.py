"""Recognise a weather service's table, and read it by its entry in `PROVIDERS`."""

import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.io.formats.text import read_bytes
from stormlift.engine.io.gauges import titles
from stormlift.engine.io.gauges.date_columns import DateColumns
from stormlift.engine.io.gauges.dated_tables import Stamped, is_summary
from stormlift.engine.io.gauges.providers import PROVIDERS, Cells, Provider
from stormlift.engine.io.gauges.repairs import about_totals, of_one_period, without_flagged
from stormlift.engine.io.tables.sheets import Row, Sheet
from stormlift.engine.io.tables.table import MISSING, Table
from stormlift.engine.io.time.written_dates import TURNED_TO_UTC
from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.runtime.lazy import lazy
from stormlift.engine.study.reading import Reading

_SEARCHED_ROWS = 400
_NUMBER_OR_DATE = re.compile(r"-?\d[-\d.,:/T ]*")
_DAY_IN_TITLE = re.compile(r"(\D+)([0-3]\d)(\D*)")
_HOURS_FROM_UTC = (
    {"UTC": 0, "GMT": 0, "AST": -4, "EST": -5, "CST": -6, "MST": -7, "PST": -8, "AKST": -9}
    | {"HST": -10, "SST": -11, "GST": 10, "ChST": 10}
    | {"ADT": -3, "EDT": -4, "CDT": -5, "MDT": -6, "PDT": -7, "AKDT": -8, "HDT": -9}
)


def recognise(path: Path, sheet: Sheet, variable: str | None) -> "ProviderTable | None":
    """Find the provider of this sheet. Only rain is described, so another `variable` has none."""
    rows = [row for row in sheet.rows[:_SEARCHED_ROWS] if not row[1][0].startswith(";")]
    in_words = [row for row in rows if not any(map(_NUMBER_OR_DATE.fullmatch, row[1]))]
    for provider in PROVIDERS:
        for header, line in _headers(provider, rows if provider.titles else in_words):
            body = [row for row in sheet.rows if row[0] > line and not _is_comment(row)]
            table = ProviderTable(provider, path, sheet, header, body, variable)
            if body and table.fits():
                return table
    return None


def _is_comment(row: Row) -> bool:
    return row[1][0].startswith(("#", ";"))


def _headers(provider: Provider, rows: list[Row]) -> Iterator[tuple[list[str], int]]:
    """Yield what could be this provider's header, with its line."""
    if provider.titles:
        cells = rows[0][1] if rows else []
        has_numbers = len(cells) == len(provider.titles) and cells[1].isdecimal()
        if has_numbers or provider.widths:
            yield list(provider.titles), 0
        return
    for line, (first, *others) in rows:
        header = [first.lstrip("# "), *others]
        if any(_is_called(title, provider.day[0]) for title in header):
            yield header, line


@dataclass(frozen=True, eq=False)
class ProviderTable:
    provider: Provider
    path: Path
    sheet: Sheet
    header: list[str]
    body: list[Row]
    variable: str | None

    def fits(self) -> bool:
        provider = self.provider
        needed = [*provider.day, *provider.also, "|".join(provider.station)]
        needed += [cells.column for cells in (provider.rows, provider.sign) if cells]
        if not (all(map(self._title, needed)) and self._rain):
            return False
        if provider.sign is None:
            return True
        first_row = dict(zip(self.header, self.body[0][1], strict=False))
        return bool(
            re.fullmatch(provider.sign.text, first_row.get(self._column(provider.sign), ""))
        )

    def read(self, reading: Reading, known: Collection[str]) -> Stamped:
        """Give a plain table of station and rain, with any places. `known` names the stations."""
        provider, rain = self.provider, self._rain
        stamped = self._dated(reading).noting(f"Recognised the layout of {provider.name}.")
        cells = stamped.table.cells
        names = list(filter(None, map(self._title, provider.station)))
        station = next((title for title in names if cells[title].iloc[0] in known), names[0])
        marks = {
            "station": cells[station],
            "flagged": self._marked(cells, *provider.flagged),
            "not_one_step": self._marked(cells, *provider.not_one_step),
        }
        # A letter after a number is a flag.
        values = cells[rain].map({t: re.sub(r"(?<=[\dT])s$", "", t) for t in cells[rain].unique()})
        if gauge := self._title(provider.gauge):
            marks["gauge"] = cells[gauge]
        kept = cells.drop(columns=names).assign(**marks, **{rain: values})
        stamped = self._screened(
            replace(stamped, table=replace(stamped.table, cells=kept)), reading
        )
        cells = stamped.table.cells
        title = self.variable if self.variable == rain else titles.without_units(rain)
        plain = pd.DataFrame({"station": cells["station"], title: cells[rain]})
        return replace(
            stamped,
            table=replace(stamped.table, cells=plain.assign(**self._places(cells)).astype(object)),
            units={title: self._units(cells[rain])},
            stamp=self._stamp(stamped.dates),
            dry_gap_days=provider.dry_gap_days,
        )

    @lazy
    def _titles(self) -> list[str]:
        if self.provider.days_across:
            return [_DAY_IN_TITLE.sub(r"\1\3", title) for title in self.header]
        return self.header

    def _title(self, pattern: str) -> str:
        matching = (title for title in self._titles if _is_called(title, pattern))
        return next(matching, "") if pattern else ""

    @lazy
    def _rain(self) -> str:
        for title in self._titles:
            if not _is_called(title, self.provider.rain):
                continue
            if self.variable in (None, title) or self.variable == titles.without_units(title):
                return title
        return ""

    def _column(self, cells: Cells) -> str:
        return self._title(cells.column.replace("{}", re.escape(self._rain)))

    def _marked(self, frame: pd.DataFrame, *marks: Cells) -> Any:
        marked = np.zeros(len(frame), dtype=bool)
        for mark in marks:
            if title := self._column(mark):
                marked |= _matching(frame[title], mark.text)
        return marked

    def _dated(self, reading: Reading) -> Stamped:
        provider = self.provider
        day = tuple(map(self._title, provider.day))
        columns = DateColumns(
            day, self._title(provider.clock) or None, self._title(provider.minute) or None
        )
        pieces = [
            piece for piece in map(self._rain_rows, self._pieces(reading)) if len(piece.cells)
        ]
        if not pieces:
            raise StudyError(f"{self.sheet.name} has no rows of rain. Choose another file.")
        table, dates, _ = columns.split(pieces, provider.date_order or reading.date_order)
        stamped = Stamped(table, dates, {}, [], "")
        if provider.days_across:
            return _by_day(stamped)
        if zone := self._title(provider.zone):
            return _in_utc(stamped, zone)
        return stamped

    def _pieces(self, reading: Reading) -> Iterator[Table]:
        provider, name = self.provider, self.sheet.name
        if provider.widths:
            content = io.BytesIO(read_bytes(self.path))
            options = {"dtype": object, "keep_default_na": False, "encoding_errors": "replace"}
            cells = pd.read_fwf(content, widths=provider.widths, names=self.header, **options)
            cells = cells.fillna("").set_axis(cells.index + 1)
            month = provider.day[0]
            yield Table(name, cells.assign(**{month: cells[month] + "01"}))
            return
        marks = [*provider.flagged, *provider.not_one_step, *filter(None, [provider.rows])]
        patterns = [*provider.station, *provider.day, *(provider.place or ())]
        patterns += [provider.clock, provider.minute, provider.zone]
        patterns += [provider.version, provider.gauge, provider.period]
        used = {self._rain, *map(self._title, patterns), *map(self._column, marks)}
        # Such files may have a hundred other columns, and repeat a title among them.
        header = [
            title if stem in used and title not in self.header[:index] else ""
            for index, (title, stem) in enumerate(zip(self.header, self._titles, strict=True))
        ]
        header[-1] = header[-1] or "the last column"
        body = [row for row in self.body if len(row[1]) > 1 and row[1] != self.header]
        body = [row for row in body if not is_summary(row[1][0])]
        yield from Table.pieces(self.sheet, header, body, reading.decimal)

    def _rain_rows(self, table: Table) -> Table:
        rows = self.provider.rows
        return table.rows(self._marked(table.cells, rows)) if rows else table

    def _screened(self, stamped: Stamped, reading: Reading) -> Stamped:
        provider, rain = self.provider, self._rain
        for pattern, text in ((provider.missing, ""), (provider.trace, "0")):
            if pattern:
                codes = _matching(stamped.table.cells[rain], pattern)
                stamped = stamped.with_cells(rain, codes, text)
        if period := self._title(provider.period):
            stamped = of_one_period(stamped, rain, period)
        if "gauge" in stamped.table.cells:
            stamped = _of_main_gauge(stamped, rain)
        stamped = stamped.rows(self._current(stamped))
        cells = stamped.table.cells
        if (is_total := cells["not_one_step"] & (cells[rain] != "")).any():
            warning = about_totals(stamped, rain, is_total.to_numpy())
            stamped = stamped.with_cells(rain, is_total, "").warning(warning)
        return without_flagged(stamped, rain, cells["flagged"], reading)

    def _current(self, stamped: Stamped) -> Any:
        """Mark the rows that no later or corrected row of the same step replaces."""
        cells, version = stamped.table.cells, self._title(self.provider.version)
        if not (version or self.provider.last_of_hour):
            return np.ones(len(cells), dtype=bool)
        rows = pd.DataFrame({"station": cells["station"].to_numpy(), "step": stamped.dates})
        if version:
            rows["rank"] = pd.to_numeric(cells[version], errors="coerce").fillna(0).to_numpy()
        else:
            rows["rank"], rows["step"] = rows["step"], rows["step"].dt.ceil("h")
        ranked = rows.sort_values("rank", kind="stable")
        return ~ranked.duplicated(["station", "step"], keep="last").sort_index().to_numpy()

    def _units(self, values: pd.Series) -> str:
        if isinstance(units := self.provider.units, str):
            return units
        texts = pd.Series([text for text in values.unique() if text[-1:].isdecimal()], dtype=object)
        for spelling in units:
            if _matching(texts, spelling.every).all() and _matching(texts, spelling.some).any():
                return spelling.units
        return ""

    def _stamp(self, dates: Any) -> Any:
        """A day's total is left under the date that its provider gives it."""
        if np.ptp(dates - dates.astype("datetime64[D]")) == np.timedelta64(0):
            return None
        return "end" if self.provider.stamp_ends else "start"

    def _places(self, cells: pd.DataFrame) -> dict[str, pd.Series]:
        """Give each row its station's latest place, if every station has one."""
        provider, stations = self.provider, cells["station"]
        places = pd.DataFrame(columns=["station", "lon", "lat"])
        if provider.place and all(columns := list(map(self._title, provider.place))):
            places = cells[["station", *columns]].set_axis(places.columns, axis=1)
        elif provider.place_above:
            above = [
                " ".join(filter(None, row)) for n, row in self.sheet.rows if n < self.body[0][0]
            ]
            matches = filter(None, (re.fullmatch(provider.place_above, line) for line in above))
            rows = [{"station": stations.iloc[0]} | match.groupdict() for match in matches]
            places = pd.DataFrame(rows, columns=places.columns)
        places = places[_matching(places["lon"], r".*\d.*")].drop_duplicates("station", keep="last")
        if not stations.isin(places["station"]).all():
            return {}
        return {name: stations.map(places.set_index("station")[name]) for name in ("lon", "lat")}


def _is_called(title: str, pattern: str) -> bool:
    """Spreadsheets and scripts change a title's case, and swap spaces for underscores."""
    return bool(re.fullmatch(pattern.replace(" ", "_"), title.replace(" ", "_"), re.I))


def _matching(column: pd.Series, pattern: str) -> Any:
    return column.isin([text for text in column.unique() if re.fullmatch(pattern, text)]).to_numpy()


def _of_main_gauge(stamped: Stamped, rain: str) -> Stamped:
    """Where a station's gauges overlap, keep the one with the most values."""
    cells = stamped.table.cells
    counts = cells["gauge"][~cells[rain].str.lower().isin(MISSING)].value_counts()
    ranks = cells["gauge"].map(pd.Series(range(len(counts)), counts.index)).fillna(len(counts))
    best = ranks.groupby([cells["station"].to_numpy(), stamped.dates]).transform("min")
    if (ranks == best).all():
        return stamped
    return stamped.rows(ranks == best).warning(
        f"{stamped.table.name} holds several gauges at one station "
        f"({wording.listed(counts.index)}). Took {counts.index[0]}, and the others only where it "
        "has no row. For another, keep its rows alone."
    )


def _by_day(months: Stamped) -> Stamped:
    """Turn a row for each month into a row for each day."""
    cells, firsts = months.table.cells, months.dates.astype("datetime64[M]")
    matches = list(filter(None, map(_DAY_IN_TITLE.fullmatch, cells.columns)))
    shared = cells.drop(columns=[match[0] for match in matches])
    frames, dates = [], []
    for day in range(1, 32):
        of_day = {m[1] + m[3]: cells[m[0]] for m in matches if int(m[2]) == day}
        days = firsts.astype("datetime64[D]") + (day - 1)
        exists = days.astype("datetime64[M]") == firsts
        frames.append(shared.assign(**of_day)[exists])
        dates.append(days[exists].astype("datetime64[s]"))
    table = replace(months.table, cells=pd.concat(frames).fillna(""))
    return replace(months, table=table, dates=np.concatenate(dates))


def _in_utc(stamped: Stamped, title: str) -> Stamped:
    zones = stamped.table.cells[title]
    if zones.nunique() == 1:
        return stamped
    hours = zones.map(_HOURS_FROM_UTC)
    if hours.isna().any():
        raise StudyError(
            f"{stamped.table.name} has the time zone {zones[hours.isna()].iloc[0]!r}, which "
            "stormlift does not know. Download it with stamps in UTC."
        )
    dates = stamped.dates - hours.to_numpy(int).astype("timedelta64[h]")
    return replace(stamped, dates=dates).noting(TURNED_TO_UTC)
