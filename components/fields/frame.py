"""Assemble a page from its sidebar, the answer above the plots, the tabs and the address."""

from collections.abc import Callable, Mapping
from typing import Any

import panel as pn

from stormlift.components.fields.sidebar import FieldsSidebar, Sections
from stormlift.components.fields.state import FieldsState
from stormlift.components.session.address_bar import address_bar
from stormlift.components.session.visit import Parts
from stormlift.components.widgets.banner import Banner
from stormlift.components.widgets.controls import control_for
from stormlift.components.widgets.linked_maps import LinkedMaps
from stormlift.components.widgets.question import question
from stormlift.components.widgets.tabs import Tab, Tabs
from stormlift.engine import StudyError

Builders = Mapping[str, Callable[[], Tab]]


def page_parts(state: FieldsState, sections: Sections, tabs: Builders, maps: LinkedMaps) -> Parts:
    main = [FieldsAnswer(state), FieldsTabs(state, tabs, maps)]
    return Parts(state, FieldsSidebar(state, sections), [*main, _started(state)])


class FieldsAnswer(Banner):
    def __init__(self, state: FieldsState) -> None:
        asking = question(state.runner, state.change, self._control)
        super().__init__(state.runner, state.refresh, state.in_page_terms, asking)
        self._state = state
        state.param.watch(self._show, "result")

    def last_good(self) -> str | None:
        return None if self._state.result is None else str(self._state.result.name)

    def _show(self, event: Any) -> None:
        self.headline.update(event.new.headline())
        self.meaning.update(event.new.about())
        self.warn(event.new.warnings())

    def _control(self, name: str) -> Any:
        fields = self._state.kind.described()
        if name not in fields or name == "stations":  # That is a file, chosen on the left.
            return None
        return control_for(fields[name], name)


class FieldsTabs(Tabs):
    def __init__(self, state: FieldsState, builders: Builders, maps: LinkedMaps) -> None:
        super().__init__(state, builders, ("result", "site", "draw"))
        self._state, self._maps = state, maps

    def prepare(self) -> bool:
        if self._state.result is not None:
            self._maps.use(self._state.base())
        return self._state.result is not None


def _started(state: FieldsState) -> pn.widgets.TextInput:
    """Open the URL's study, and from then on keep the URL up to date."""
    bar = address_bar()
    state.param.watch(lambda event: setattr(bar, "value", state.link), "result")
    try:
        state.follow(pn.state.location.search if pn.state.location else "")
    except StudyError as error:
        state.runner.refuse(f"This link cannot be opened. {error.message}")
    return bar
