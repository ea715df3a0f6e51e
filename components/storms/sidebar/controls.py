"""Make the control of a setting, and word the engine's messages in terms of the controls."""

from typing import Any

from stormlift.components.widgets.controls import control_for, with_labels
from stormlift.engine.study.description import Setting
from stormlift.engine.study.export_settings import ExportSettings
from stormlift.engine.study.flood_settings import FloodSettings, MatchSettings
from stormlift.engine.study.settings import SETTINGS

EXPORT_SETTINGS = ExportSettings.described()
FLOOD_SETTINGS = MatchSettings.described() | FloodSettings.described()
_UPLOADS = {"floods": Setting("Floods (CSV)", ""), "peaks": Setting("Your model's results", "")}


def in_page_terms(message: str, exporting: bool = False) -> str:
    """Replace each ‹setting› in an engine message by the label of its control.

    A record and an export both have a `crs`, so `exporting` says which the message is about.
    """
    settings = SETTINGS | EXPORT_SETTINGS if exporting else EXPORT_SETTINGS | SETTINGS
    return with_labels(message, FLOOD_SETTINGS | _UPLOADS | settings)


def make_control(name: str, exporting: bool = False) -> Any:
    if exporting:
        return control_for(EXPORT_SETTINGS[name], f"export-{name}")
    return control_for(SETTINGS[name], name)
