"""Spare a document from listing its models anew when none has come or gone."""

from typing import Any

from bokeh.document import Document
from bokeh.document.models import DocumentModelManager


class LazyModels(DocumentModelManager):
    """Bokeh walks the whole page after every update of any pane: over half of a redraw's time."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._listed_roots: list[Any] | None = None
        # Panel 1.12 puts a counter in place of `invalidate` during an update. That passes the
        # calls on to an attribute of the instance, but not to a method of the class.
        self.invalidate = self._invalidate

    def _invalidate(self) -> None:
        self._listed_roots = None
        super().invalidate()

    def recompute(self) -> None:
        document = self._document()
        if document is not None and document.roots != self._listed_roots:
            self._listed_roots = document.roots
            super().recompute()
