"""The values of settings that a table decides, such as the generators that `method` can name.

The tables lie with the code that they list, which a study must not import. So each offers itself
here, and a new line in it reaches the flags, the page and the checks on a study.
"""

from collections.abc import Mapping
from typing import Any

from pydantic import AfterValidator

_TABLES: dict[str, Mapping[str, Any]] = {}


def offer(table_name: str, table: Mapping[str, Any]) -> None:
    """Each entry of `table` must have a `label`."""
    _TABLES[table_name] = table


def table_of(table_name: str) -> Mapping[str, Any]:
    return _TABLES[table_name]


def labels_in(table_name: str) -> dict[str, str]:
    return {name: entry.label for name, entry in _TABLES[table_name].items()}


def one_of(table_name: str) -> AfterValidator:
    def checked(value: str) -> str:
        if value not in _TABLES[table_name]:
            *others, last = map(repr, _TABLES[table_name])
            raise ValueError(f"it should be {', '.join(others)} or {last}")
        return value

    return AfterValidator(checked)
