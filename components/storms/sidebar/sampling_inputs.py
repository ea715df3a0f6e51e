"""What Direct Sampling takes from files. They are uploaded: the page opens no typed path."""

from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui

from stormlift.components.storms.state import StormsState
from stormlift.components.widgets.buttons import text_button
from stormlift.components.widgets.controls import LAYOUT
from stormlift.components.widgets.form import Form
from stormlift.components.widgets.text import Text
from stormlift.components.widgets.upload import Upload
from stormlift.engine.core.wording import counted
from stormlift.engine.io.inputs.given_values import read_given
from stormlift.engine.io.records.static_maps import map_names
from stormlift.engine.storms.generators.sampling.generator import MEAN_MAP
from stormlift.engine.study.sampling_settings import GivenValue
from stormlift.engine.study.settings import SETTINGS


class AuxiliaryMaps(pn.viewable.Viewer):
    def __init__(self, state: StormsState) -> None:
        super().__init__()
        self._state, self._form = state, Form()
        self._files: list[str] = []
        self._choice = pmui.MultiChoice(
            label=SETTINGS["ds_auxiliary"].label,
            helper_text="Patterns prefer places that are alike on these.",
            css_classes=["setting-ds_auxiliary"],
            **{name: LAYOUT[name] for name in ("sizing_mode", "margin", "stylesheets")},
        )
        self._form.watch(self._choice, lambda maps: state.change(ds_auxiliary=maps or None))
        self._upload = Upload(
            "map",
            "Map file (NetCDF, GeoTIFF)",
            [".nc", ".nc4", ".tif", ".tiff"],
            state,
            self._read,
            self._add,
        )
        state.param.watch(self._write, ["analysis", "settings"])
        self._write()

    def _read(self, files: list[Path]) -> list[str]:
        return [f"{path}:{name}" for path in files for name in map_names(path)]

    def _add(self, maps: list[str]) -> None:
        self._files += maps
        self._state.change(ds_auxiliary=maps[:1])

    def _write(self, *events: Any) -> None:
        analysis, chosen = self._state.analysis, list(self._state.settings.get("ds_auxiliary", ()))
        names = [MEAN_MAP, *(analysis.record.maps if analysis else ()), *self._files, *chosen]
        with self._form.writing():
            self._choice.param.update(options={Path(n).name: n for n in names}, value=chosen)

    def __panel__(self) -> pn.Column:
        button = pn.Row(self._upload.button, margin=(0, 4))
        return pn.Column(self._choice, button, self._upload.problem, sizing_mode="stretch_width")


class GivenValues(pn.viewable.Viewer):
    def __init__(self, state: StormsState) -> None:
        super().__init__()
        self._state = state
        self._upload = Upload(
            "given",
            "Given values (CSV)",
            [".csv", ".tsv", ".txt"],
            state,
            _read_values,
            lambda values: state.change(ds_given=values),
        )
        self._start = text_button(
            "Begin as the selected episode",
            lambda event: state.start_as_episode("ds_start"),
            margin=(0, 6),
        )
        self._clear = text_button("Clear", lambda event: state.change(ds_given=None))
        self._about = Text("help", name="given", margin=(0, 12))
        state.param.watch(self._describe, ["analysis", "settings"])
        self._describe()

    def _describe(self, *events: Any) -> None:
        analysis, given = self._state.analysis, self._state.settings.get("ds_given")
        self._start.disabled = analysis is None or analysis.functional.steps == 1
        self._clear.disabled = not given
        text = "Columns lon, lat, step (from 1) and value, for every storm to honour."
        if given:
            text = (
                f"{counted(len(given), 'value')} given." if isinstance(given, tuple) else "Given."
            )
        self._about.update(text)

    def __panel__(self) -> pn.Column:
        buttons = pn.Row(self._upload.button, self._clear, margin=(2, 4, 0, 4))
        parts = self._start, buttons, self._about, self._upload.problem
        return pn.Column(*parts, sizing_mode="stretch_width")


def _read_values(files: list[Path]) -> tuple[GivenValue, ...]:
    return tuple(value for path in files for value in read_given(path))
