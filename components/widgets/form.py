"""Widgets that show the state's values, and report only the visitor's own changes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


class Form:
    def __init__(self) -> None:
        self._writing = False

    def watch(self, widget: Any, changed: Callable[[Any], None]) -> Any:
        """`changed` is given the new value. Returns the widget."""
        widget.param.watch(lambda event: self._writing or changed(event.new), "value")
        return widget

    @contextmanager
    def writing(self) -> Iterator[None]:
        before, self._writing = self._writing, True
        try:
            yield
        finally:
            self._writing = before
