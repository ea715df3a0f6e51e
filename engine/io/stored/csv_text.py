"""This module writes tables as CSV, in which text stays text."""

import re

import pandas as pd

_FORMULA = re.compile(r"\s*[-=+@＝＋－＠]|[\t\r]")
_NUMBER = re.compile(r"[-+]?[\d,]*\.?\d+(e[-+]?\d+)?%?")


def csv_bytes(table: pd.DataFrame) -> bytes:
    safe = table.rename(columns=_as_text)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(_as_text)
    text = str(safe.to_csv(index=False))
    # Spreadsheets need a byte-order mark to read UTF-8, and scripts trip over it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _as_text(cell: object) -> object:
    """Spreadsheets would run what begins like a formula, unless a quote comes first."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell
