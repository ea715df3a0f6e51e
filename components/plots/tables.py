"""Give the engine's tables the column titles that a reader sees."""

from collections.abc import Collection

import pandas as pd

from stormlift.engine import Analysis

_COLUMNS = {
    "return_period": "Years",
    "lower": "95% from",
    "upper": "to",
    "today": "Today",
    "gpd": "GPD",
    "gev": "GEV",
    "lifted": "Lifted",
    "peaks": "Peaks",
    "aep": "AEP (%)",
    "graded": "Graded",
    "uniform": "Uniform",
    "pareto": "r-Pareto",
    "observed": "Observed",
    "expected": "Expected",
    "fewest": "From",
    "most": "To",
    "point_level": "At a point",
    "reduction_factor": "Reduction factor",
}


def titled(table: pd.DataFrame, analysis: Analysis) -> pd.DataFrame:
    quantity = analysis.record.quantity
    # The estimator in use is the depth itself, and no check on it.
    table = table.drop(columns=analysis.design.source, errors="ignore")
    if "today" in table:
        table.insert(4, "today", table.pop("today"))
    if "aep" in table:
        table.insert(1, "aep", 100 * table.pop("aep"))
    return table.rename(
        columns=_COLUMNS | {"level": f"{quantity.worded('Depth')} ({quantity.units})"}
    )


def about_bands(rows: pd.DataFrame, analysis: Analysis) -> str:
    """Give the end of a title, which says which of these design depths have a band."""
    climate = f", for {analysis.design.climate.label}" if analysis.twins.allowance else ""
    if analysis.design.source == "table":
        return f"{climate}, from the design table"
    has_band = rows["lower"].notna()
    if not has_band.any():
        return climate
    return climate + (
        ", with its 95% band" if has_band.all() else ", with a 95% band where there is one"
    )


_ESTIMATES = {"estimate": "Estimate", "lower": "95% from", "upper": "to", "p_value": "p"}


def parameter_rows(table: pd.DataFrame, title: str) -> tuple[pd.DataFrame, Collection[str]]:
    """Give a fit's estimates and their precise columns, as `Table.update` takes them."""
    return table.rename(columns=_ESTIMATES).reset_index(names=title), _ESTIMATES.values()
