"""The controls of the Storms page, and its messages in their terms."""

from typing import Any

from stormlift.components.widgets.controls import control_for, with_labels
from stormlift.engine.study.export_settings import ExportSettings
from stormlift.engine.study.settings import SETTINGS

EXPORT_SETTINGS = ExportSettings.described()


def in_page_terms(message: str, exporting: bool = False) -> str:
    """A record and an export both have a `crs`, so it matters which the message is about."""
    return with_labels(
        message, SETTINGS | EXPORT_SETTINGS if exporting else EXPORT_SETTINGS | SETTINGS
    )


def make_control(name: str, exporting: bool = False) -> Any:
    if exporting:
        return control_for(EXPORT_SETTINGS[name], f"export-{name}")
    return control_for(SETTINGS[name], name)
