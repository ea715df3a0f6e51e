"""One widget a setting. Help and choices come from the study's own definition."""

import re
from collections.abc import Mapping
from typing import Any

import panel_material_ui as pmui
from pydantic.fields import FieldInfo

from stormlift.engine.study.fields import as_text, choices, is_switch

NOT_SET = "not set"
LAYOUT: dict[str, Any] = {
    "sizing_mode": "stretch_width",
    "margin": (8, 10, 3, 10),
    "size": "small",
    "sx": {
        "& .MuiInputBase-input, & .MuiSelect-select": {"paddingTop": "5px", "paddingBottom": "5px"}
    },
    "stylesheets": [
        ".MuiFormHelperText-root { margin: 1px 2px 0 !important; line-height: 1.25 !important; }"
    ],
}

READING_LABELS = {
    "box": "Box",
    "date_order": "Order in dates",
    "decimal": "Decimal mark",
    "first_stamp": "First date",
    "select": "Selection",
    "stations": "Upload a station table",
    "step": "Length of a step",
    "sum_to": "Sum to",
    "totals": "Values are",
    "crs": "Coordinate system",
    "stamp": "Time stamps mark",
}
READING_OPTIONS = {
    "date_order": {"As the dates show": NOT_SET, "dmy": "dmy", "mdy": "mdy", "ymd": "ymd"},
    "decimal": {"As the numbers show": NOT_SET, "Point": "point", "Comma": "comma"},
    "totals": {"As they show": NOT_SET, "Of each step": "step", "Running totals": "running"},
    "stamp": {"As the file says": NOT_SET, "The start of a step": "start", "The end": "end"},
}


def flags_as_labels(message: str, labels: Mapping[str, str]) -> str:
    """The engine's messages name flags; in a page the same settings are widgets."""

    def named(flag: re.Match[str]) -> str:
        label = labels.get(flag[1].replace("-", "_"))
        return f"“{label}”" if label else flag[0]

    return re.sub(r"--([a-z-]+)(?: FILE| LON,LAT)?", named, message)


def control_for(
    field: FieldInfo, key: str, label: str, options: Mapping[str, str] | None = None
) -> Any:
    common = LAYOUT | {"label": label, "css_classes": [f"setting-{key}"]}
    if is_switch(field):
        return pmui.Checkbox(**common | {"description": field.description, "sx": None})
    common["helper_text"] = field.description
    options = options or {choice.capitalize(): choice for choice in choices(field)}
    if options:
        return pmui.Select(options=options, **common)
    # Numbers are typed as text too, so that the study's own check explains a bad one.
    return pmui.TextInput(**common)


def read_control(control: Any) -> Any:
    value = control.value.strip() if isinstance(control.value, str) else control.value
    return None if value in ("", NOT_SET) else value


def write_control(control: Any, value: Any) -> None:
    if isinstance(control, pmui.Select):
        if value is not None and value not in control.values:
            label = f"{value[1:]} quantile" if value.startswith("q") else value
            control.options = control.options | {label: value}
        if value is not None or NOT_SET in control.values:
            control.value = value or NOT_SET
    elif isinstance(control, pmui.Checkbox):
        control.value = bool(value)
    elif control.value_input == control.value:  # Or the visitor is typing there.
        control.value = "" if value is None else as_text(value)
