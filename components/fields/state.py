"""Hold the files and settings that one visitor has chosen, and the last good result."""

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar, NamedTuple

import param

from stormlift.components.plots.basemap import Basemap
from stormlift.components.session.runner import Dispatch
from stormlift.components.session.visit import Visit
from stormlift.components.widgets.controls import with_labels
from stormlift.engine import Record, StudyError
from stormlift.engine.io.records.library import BUILT_IN, Library
from stormlift.engine.study.description import Setting
from stormlift.engine.study.flat_study import FlatStudy
from stormlift.engine.study.links import page_link, parse_page_link

_KEPT = ("count", "seed")


class Input(NamedTuple):
    """Describes one of the files that a page takes."""

    label: str
    help: str
    without: str
    """The menu shows this for having no file."""
    lists_places: bool = False
    """If this is true, the menu offers tables of stations too."""


class FieldsState(Visit):
    kind: ClassVar[type[FlatStudy]]
    roles: ClassVar[dict[str, Input]]
    """The page takes a file for each role. The first is the record."""
    lists_variables = False

    inputs = param.Dict(doc="Ids of files, by role. Without a record, the page shows its example.")
    settings = param.Dict(doc="The visitor's own choices, unchecked.")
    variables = param.List(doc="Of the record, the one in use first.")
    result: Any = param.Parameter(default=None)
    site = param.Integer(default=0, doc="The selected coarse cell or gauge.")
    draw = param.Integer(default=0, doc="The field on show.")

    def __init__(self, library: Library, dispatch: Dispatch) -> None:
        super().__init__(library, dispatch, inputs={}, settings={})

    def compute(self, inputs: Mapping[str, str], study: Any) -> Any:
        """Compute everything that the first tab draws. This runs in the background."""
        raise NotImplementedError

    def show(self, result: Any) -> None:
        raise NotImplementedError

    def base(self) -> Basemap:
        raise NotImplementedError

    def open_record(self, record_id: str, study: FlatStudy) -> Record:
        """Open a record in the background, and offer its variables even if it gives no result."""
        record = self.library.open(record_id, study.reading)
        others = [name for name in record.variables if name.split("/")[-1] != record.variable]
        self.dispatch(partial(setattr, self, "variables", [record.variable, *others]))
        return record

    def in_page_terms(self, message: str) -> str:
        files = {role: Setting(file.label, "") for role, file in self.roles.items()}
        return with_labels(message, self.kind.described() | files)

    def change(self, **settings: Any) -> None:
        """Change some settings. None restores a default."""
        self.settings = {k: v for k, v in (self.settings | settings).items() if v is not None}
        self.refresh()

    def choose(self, role: str, file_id: str) -> None:
        """Use a file in a role. Settings suit one record only, so another starts afresh."""
        settings = self.settings
        if role == next(iter(self.roles)):
            settings = {name: value for name, value in settings.items() if name in _KEPT}
            self.variables = []
        inputs = {name: key for name, key in (self.inputs | {role: file_id}).items() if key}
        self.param.update(inputs=inputs, settings=settings)
        self.refresh()

    def choose_upload(self, role: str, uploaded: tuple[Library, str]) -> None:
        self.library = uploaded[0]
        self.choose(role, uploaded[1])

    def load(self, study: FlatStudy) -> None:
        self.settings = _without_paths(study.model_dump(exclude_defaults=True))
        self.refresh()

    def follow(self, query: str) -> None:
        """Open the files and the study that a link's query names."""
        inputs, settings = parse_page_link(query, self.roles)
        inputs = {role: key for role, key in inputs.items() if key not in BUILT_IN}
        if not set(inputs.values()) <= {*self.library.labels, *self.library.places}:
            raise StudyError(
                "One of its files is not on offer here; an upload lasts only until its page is "
                "closed. Start stormlift with the same files, or choose others on the left."
            )
        study = self.kind.of(**_without_paths(settings))
        self.inputs = inputs
        self.load(study)

    @property
    def link(self) -> str:
        return page_link(self.kind.of(**self.settings), self.inputs)

    def refresh(self) -> None:
        self.runner.start(partial(self._computed, self.inputs, self.settings), self.show)

    def _computed(self, inputs: dict[str, str], settings: dict[str, Any]) -> Any:
        result = self.compute(inputs, self.kind.of(**settings))
        _prepare_answer(result)
        return result


def _prepare_answer(result: Any) -> tuple[str, str, list[str]]:
    """Word the answer in the background, so that the page finds its slow stages cached."""
    return result.headline(), result.about(), result.warnings()


def _without_paths(settings: dict[str, Any]) -> dict[str, Any]:
    """No path in a link or an uploaded study may open a file."""
    return {name: value for name, value in settings.items() if name != "stations"}
