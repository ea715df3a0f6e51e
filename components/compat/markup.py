"""These styles select elements inside other libraries' widgets, by names that may change."""

from collections.abc import Sequence

COMPACT_TABULATOR = """
:host .tabulator, :host .tabulator .tabulator-row .tabulator-cell { font-size: 12px !important; }
:host .tabulator .tabulator-row { min-height: 0 !important; }
:host .tabulator .tabulator-row .tabulator-cell {
  padding: 4px 6px !important; height: 25px !important; min-height: 0 !important;
}
:host .tabulator .tabulator-header .tabulator-col .tabulator-col-content {
  padding: 4px 6px !important;
}
"""
SMALL_SLIDER_TITLE = ".bk-slider-title { font-size: 12px; }"
COMPACT_HELPER_TEXT = (
    ".MuiFormHelperText-root { margin: 1px 2px 0 !important; line-height: 1.25 !important; }"
)

# These are selectors for the `sx` of Material widgets.
APP_BAR = "& .MuiAppBar-root"
FIELD_INPUT = "& .MuiInputBase-input, & .MuiSelect-select"
TAB = "& .MuiTab-root"


def row_widths(shares: Sequence[float]) -> str:
    """Write a stylesheet that divides a row among its children, equally unless they have shares."""
    return ":host > * { flex: 1 1 0 !important; min-width: 0; }" + "".join(
        f":host > div:nth-of-type({position}) {{ flex-grow: {share} !important; }}"
        for position, share in enumerate(shares, 1)
    )
