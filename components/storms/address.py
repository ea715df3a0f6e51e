"""The page's URL always holds its study, and opens it again."""

from collections.abc import Callable
from typing import Any

import panel as pn

from stormlift.components.session.address_bar import address_bar
from stormlift.components.storms.state import StormsState
from stormlift.engine import StudyError
from stormlift.engine.study.links import Link, needs_fragment

_FRAGMENT_WAIT_MS = 4000


class Address(pn.viewable.Viewer):
    def __init__(self, state: StormsState, page: Callable[[], str] | None = None) -> None:
        """On a page other than Storms, `page` returns the URL parameters that name that page."""
        super().__init__()
        self._page = page
        self._state, self._location, self._waiting = state, pn.state.location, False
        self._carrier = address_bar()
        state.param.watch(self._write, "analysis")

    def start(self) -> None:
        """Run the URL's study if it has one, and otherwise the study that the page began with."""
        if not (self._location and self._location.search):
            self._state.refresh()
        elif not needs_fragment(self._location.search):
            self._open()
        else:  # Only the browser knows the fragment, and tells it once it has connected.
            self._waiting, document = True, pn.state.curdoc
            self._location.param.watch(self._open_waiting, "hash")
            pn.state.onload(
                lambda: document.add_timeout_callback(self._open_waiting, _FRAGMENT_WAIT_MS)
            )

    def _open_waiting(self, *events: Any) -> None:
        if self._waiting:
            self._waiting = False
            # The fragment can arrive before the page has loaded, when changes to widgets are lost.
            self._state.dispatch(self._open)

    def _open(self) -> None:
        try:
            self._state.follow(Link.parse(self._location.search, self._location.hash))
        except StudyError as error:
            self._state.runner.refuse(f"This link cannot be opened. {error.message}")

    def _write(self, event: Any) -> None:
        query_start = f"?{self._page()}&" if self._page else "?"
        self._carrier.value = str(self._state.link).replace("?", query_start, 1)

    def __panel__(self) -> pn.widgets.TextInput:
        return self._carrier
