"""Tell a visitor's changes to widgets from those that we write into them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


class Form:
    def __init__(self) -> None:
        self._writing = False

    def watch(self, widget: Any, changed: Callable[[Any], None]) -> Any:
        """Call `changed` with each value that the visitor enters, and return the widget."""

        def report(event: Any) -> None:
            if not self._writing:
                changed(event.new)

        widget.param.watch(report, "value")
        return widget

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Report no change that is made inside this block."""
        before, self._writing = self._writing, True
        try:
            yield
        finally:
            self._writing = before
