"""The columns of a table of scenarios, which are also the variables of a scenario file."""

import re
from collections.abc import Iterable

ANTECEDENT_DAYS = 5

_YEARS = {"units": "year"}
_FIXED = {
    "source_end": {"long_name": "stamp of the last step of the source storm"},
    "magnitude": {"long_name": "cost that the storm was lifted to"},
    "return_period": {
        "long_name": "return period of that cost; in a rated set, of the rarest depth"
    }
    | _YEARS,
    "annual_rate": {"long_name": "rate that the scenario stands for", "units": "year-1"},
    "depth": {"long_name": "mean over the catchment, else the domain, for the whole duration"},
    "depth_return_period": {"long_name": "return period of that depth"} | _YEARS,
    "source_month": {"long_name": "month of the last step of the source storm", "units": "1"},
    "antecedent": {
        "long_name": f"the same as depth, observed in the {ANTECEDENT_DAYS} days before"
    },
}
MATRIX_COLUMNS = {
    "duration_hours": {"long_name": "length of the storm; later steps are dry", "units": "hour"},
    "pattern": {"long_name": "number among storms of one length and return period", "units": "1"},
}
CLIMATE_COLUMNS = {
    "climate_factor": {"long_name": "climate allowance that multiplied the storm", "units": "1"},
    "climate_shift": {"long_name": "climate allowance that was added to the storm", "units": "K"},
}
_RARITY = {
    "plausible": {"long_name": "1 if no burst or site is too rare for the storm", "units": "1"},
    "site_depth": {"long_name": "the same as depth, at the wettest site"},
    "site_return_period": {"long_name": "return period of that depth there"} | _YEARS,
    "rarest_site_return_period": {
        "long_name": "longest return period at any site, over one step or the whole storm"
    }
    | _YEARS,
}
_NAMED = _FIXED | MATRIX_COLUMNS | CLIMATE_COLUMNS | _RARITY
REQUIRED_COLUMNS = tuple(_FIXED)
SOURCE_COLUMNS = ("source_end", "source_month", "antecedent")
"""Storms from a model have none of these."""

_BURST = re.compile(r"(depth|return_period)_((\d+(?:_\d+)?)(min|h|d))")
_UNIT_HOURS = {"min": 1 / 60, "h": 1.0, "d": 24.0}


def burst_columns(duration: str) -> tuple[str, str]:
    """Name the largest depth in a duration such as "6h", and its return period."""
    label = duration.replace(".", "_")
    return f"depth_{label}", f"return_period_{label}"


def bursts_in(columns: Iterable[str]) -> dict[float, tuple[str, str]]:
    """Find the columns of each duration. They are keyed by its hours, which rise."""
    by_hours = {
        float(match[3].replace("_", ".")) * _UNIT_HOURS[match[4]]: burst_columns(match[2])
        for match in map(_BURST.fullmatch, columns)
        if match
    }
    return dict(sorted(by_hours.items()))


def rarity_columns(columns: Iterable[str]) -> list[str]:
    """Pick those that say how rare a storm is at its sites and at each duration."""
    present = list(columns)
    bursts = [name for pair in bursts_in(present).values() for name in pair]
    return [name for name in (*_RARITY, *bursts) if name in present]


def in_order(columns: Iterable[str]) -> list[str]:
    """Put a table's columns in their usual order, and leave out any others."""
    present = list(columns)
    first = [name for name in _FIXED | MATRIX_COLUMNS | CLIMATE_COLUMNS if name in present]
    return first + rarity_columns(present)


def column_attrs(name: str, units: str) -> dict[str, str]:
    """Give a column's CF attributes. `units` are those of the record's values."""
    if match := _BURST.fullmatch(name):
        burst = f"the largest depth in {match[2].replace('_', '.')} over the same area"
        if match[1] == "depth":
            return {"long_name": burst, "units": units}
        return {"long_name": f"return period of {burst}"} | _YEARS
    if name == "source_end":
        return _NAMED[name]
    return {"units": units} | _NAMED[name]
