"""Widgets that show the state's values, and report only the visitor's own changes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


class Form:
    def __init__(self) -> None:
        self._writing = False

    def watch(self, widget: Any, changed: Callable[[Any], None]) -> Any:
        """`changed` is given the new value. Returns the widget."""

        def report(event: Any) -> None:
            if not self._writing:
                changed(event.new)

        widget.param.watch(report, "value")
        return widget

    @contextmanager
    def writing(self) -> Iterator[None]:
        before, self._writing = self._writing, True
        try:
            yield
        finally:
            self._writing = before
