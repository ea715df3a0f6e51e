"""Take out the values that a table itself casts doubt on, and mend its midnights."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stormlift.engine.core import wording
from stormlift.engine.core.arrays import Floats
from stormlift.engine.io.gauges import titles
from stormlift.engine.io.gauges.dated_tables import Stamped
from stormlift.engine.io.gauges.series import is_rain, value_columns
from stormlift.engine.io.gauges.stations import station_column
from stormlift.engine.io.tables.table import plain
from stormlift.engine.study.reading import Reading

_PERIOD = re.compile(
    r"period|duration|interval|(hour|day)s?(count|cnt)|^dapr$|^(n|no|num|numberof)?(days|hours)"
    r"|accum\w*(days|hours)"
)
_DOUBTS = (
    r"(?<!not )\b(?:suspect|suspicious|fail|bad|invalid|reject|erron|error|doubt|dubious|question"
    r"|unreliab|wrong|douteu|duvidos|dudos|fehlerhaft)"
)
_RARE_FLAG = 0.02
_DAY, _HALF_DAY = np.timedelta64(24, "h"), np.timedelta64(12, "h")


def repaired(stamped: Stamped, reading: Reading) -> Stamped:
    """Mend a table of no known provider, as far as its own titles and words show how."""
    stamped = _with_midnights_moved(stamped)
    columns = value_columns(stamped.table)
    periods = [title for title in columns if _PERIOD.search(plain(title)) and not _is_depth(title)]
    columns = [title for title in columns if title not in periods]
    wanted = [t for t in columns if reading.variable in (t, titles.without_units(t))]
    rain = wanted or [title for title in columns if is_rain(title)] or columns
    if len(rain) == 1 and periods and _gives_periods(stamped, rain[0], periods[0]):
        stamped = of_one_period(stamped, rain[0], periods[0])
    for flag in filter(titles.is_flag, map(str, stamped.table.cells)):
        named = [title for title in columns if plain(title) and plain(title) in plain(flag)]
        for title in sorted(named, key=len)[-1:] or (rain if len(rain) == 1 else []):
            if title in rain:
                stamped = _screened(stamped, title, flag, reading)
    return stamped


def of_one_period(stamped: Stamped, title: str, period_title: str) -> Stamped:
    """Leave out the rows that cover another period than the usual one, and drop that column."""
    cells = stamped.table.cells
    values, periods = _numbers(cells[title]), np.nan_to_num(_numbers(cells[period_title]), nan=1)
    shares = pd.Series(periods[~np.isnan(values)]).value_counts(normalize=True)
    is_usual = periods == (shares.index[shares >= min(0.1, shares.max())].min())
    stamped = replace(stamped, table=stamped.table.without([period_title]))
    if not (is_other := ~is_usual & ~np.isnan(values)).any():
        return stamped
    named = station_column(stamped.table)
    steps = pd.MultiIndex.from_arrays([stamped.dates, cells[named]] if named else [stamped.dates])
    is_lost = is_other & ~steps.isin(steps[is_usual])
    if is_lost.any():
        return stamped.warning(about_totals(stamped, title, is_lost)).rows(~is_other)
    totals = wording.counted(int(is_other.sum()), "longer total")
    return stamped.noting(f"Left out {totals}, whose rain other rows hold.").rows(~is_other)


def about_totals(stamped: Stamped, title: str, left_out: Any) -> str:
    largest = _largest(stamped, title, _numbers(stamped.table.cells[title]), left_out)
    return (
        f"Left out {wording.counted(int(left_out.sum()), 'total')} of several steps. The largest "
        f"is {largest}. If big storms are among them, depths are too low."
    )


def without_flagged(stamped: Stamped, title: str, flagged: Any, reading: Reading) -> Stamped:
    """Make the values of these rows missing, unless the user keeps them."""
    values = _numbers(stamped.table.cells[title])
    if not (flagged := np.asarray(flagged) & (values >= 0)).any():
        return stamped
    count = wording.counted(int(flagged.sum()), "value")
    doubted = f"{count} that {stamped.table.name} flags as failed or suspect"
    largest = f"The largest is {_largest(stamped, title, values, flagged)}."
    if reading.flagged == "keep":
        return stamped.noting(f"Kept {doubted}. {largest}")
    text = f"Read {doubted} as missing. {largest} If that storm was real, give ‹flagged=keep›."
    return stamped.with_cells(title, flagged, "").warning(text)


def _screened(stamped: Stamped, title: str, flag: str, reading: Reading) -> Stamped:
    flags = stamped.table.cells[flag]
    doubts = [text for text in flags.unique() if re.search(_DOUBTS, text, re.I)]
    stamped = without_flagged(stamped, title, flags.isin(doubts), reading)
    values = _numbers(stamped.table.cells[title])
    if reading.flagged == "keep" or not (is_wet := values > 0).any():
        return stamped
    code = flags.iloc[np.nanargmax(values)]
    if not code or (flags[is_wet] == code).sum() > max(_RARE_FLAG * is_wet.sum(), 1):
        return stamped
    return stamped.warning(
        f"The largest value, {_largest(stamped, title, values, is_wet)}, has the rare flag "
        f"{code!r} in the column {flag!r}. If that marks it as faulty, strike its episode "
        "(‹strike›); if not, give ‹flagged=keep›."
    )


def _is_depth(title: str) -> bool:
    return bool(re.search(r"\b(mm|in|inch\w*)\b", titles.units_in(title) or ""))


def _gives_periods(stamped: Stamped, title: str, period_title: str) -> bool:
    """A column of how long it rained varies, whereas most values cover the same period."""
    cells = stamped.table.cells
    periods = _numbers(cells[period_title])[_numbers(cells[title]) > 0]
    shares = pd.Series(np.nan_to_num(periods, nan=1)).value_counts(normalize=True)
    return bool(np.isfinite(periods).any() and shares.iloc[0] >= 0.5 and shares.index.min() > 0)


def _with_midnights_moved(stamped: Stamped) -> Stamped:
    """Some loggers end a day with 00:00 under that day's date, so the rows step back a day."""
    dates = stamped.dates
    starts = np.flatnonzero(np.append(True, dates[1:] != dates[:-1]))
    later, earlier = starts[1:], starts[:-1]
    back = np.flatnonzero(dates[later] < dates[earlier])
    days = dates[earlier[back]].astype("datetime64[D]")
    back = back[(dates[later[back]] == days) & (dates[earlier[back]] - days >= _HALF_DAY)]
    following = dates[np.append(starts, 0)[back + 2]]
    goes_on = following > dates[later[back]] + _DAY
    if goes_on.sum() < max(0.5 * len(back), 2):
        return stamped
    is_moved = np.zeros(len(starts), dtype=bool)
    is_moved[back + 1] = True
    moved = dates + _DAY * np.repeat(is_moved, np.diff(starts, append=len(dates)))
    return replace(stamped, dates=moved, stamp="end").noting(
        f"In {stamped.table.name}, days end with 00:00 under their own date. Took that for the "
        "midnight after, and stamps to mark the end of their steps."
    )


def _numbers(column: pd.Series) -> Floats:
    """Give NaN for any text that is no plain number. A later step refuses such text."""
    codes, texts = pd.factorize(column)
    plainly = pd.Series(texts, dtype=object).str.replace(",", ".")
    return np.asarray(pd.to_numeric(plainly, errors="coerce").to_numpy(float)[codes])


def _largest(stamped: Stamped, title: str, values: Floats, among: Any) -> str:
    row = int(np.argmax(np.where(among, np.nan_to_num(values), -np.inf)))
    date = np.datetime_as_string(stamped.dates[row], "m").replace("T", " ").removesuffix(" 00:00")
    return f"written {stamped.table.cells[title].iloc[row]}, on {date}"
