"""Put a Bokeh model on a Panel page as it is."""

from typing import Any

import panel as pn


class ModelView(pn.viewable.Viewable):
    """Panel shows this model, and leaves it to us to change it. It serves one document only."""

    def __init__(self, model: Any, **layout: Any) -> None:
        super().__init__(**layout)
        self._model = model

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        self._models[(root or self._model).ref["id"]] = self._model, parent
        return self._model
