"""Select a place on the maps from the keyboard."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui

from stormlift.components.widgets.controls import LAYOUT


def place_field(select: Callable[[float, float], None]) -> Any:
    """Make a field that calls `select` with the longitude and latitude that are typed into it."""
    narrow = LAYOUT | {"sizing_mode": None, "width": 170}
    field = pmui.TextInput(label="Select at LON,LAT", css_classes=["setting-place"], **narrow)

    def typed(event: Any) -> None:
        try:
            lon, lat = map(float, event.new.split(","))
        except ValueError:
            field.error_state = bool(event.new)
        else:
            field.error_state = not (abs(lon) <= 360 and abs(lat) <= 90)
            if not field.error_state:
                select(lon, lat)

    field.param.watch(typed, "value")
    return field
