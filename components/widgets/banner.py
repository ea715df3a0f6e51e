"""The banner above the plots shows the answer, its warnings, and what is going on."""

from collections.abc import Callable
from typing import Any

import panel as pn

from stormlift.components.session.runner import Runner
from stormlift.components.widgets.buttons import text_button
from stormlift.components.widgets.layout import column
from stormlift.components.widgets.progress import floating_progress
from stormlift.components.widgets.text import Text

_OPENING = "Opening the record. A first start takes up to a minute."


class Banner(pn.viewable.Viewer):
    warnings_shown = 3

    def __init__(
        self, runner: Runner, again: Callable[[], None], worded: Callable[[str], str], question: Any
    ) -> None:
        super().__init__()
        self._runner, self._worded = runner, worded
        self._problem, self._stale = Text("problem"), Text("stale")
        self.headline, self.meaning = Text("headline", _OPENING), Text("note", name="meaning")
        self._warnings = Text("warning")
        self._result = column(self.headline, self.meaning, self._warnings)
        self._again = pn.Row(text_button("Run again", lambda event: again()), visible=False)
        progress = floating_progress(runner)
        self._layout = column(
            self._problem, question, self._again, self._stale, self._result, progress
        )
        runner.param.watch(self._show_problem, "problem")

    def last_good(self) -> str | None:
        """Name the record whose result is on show, if there is one."""
        raise NotImplementedError

    def warn(self, warnings: list[str]) -> None:
        self._warnings.update_folded(*map(self._worded, warnings), shown=self.warnings_shown)

    def _show_problem(self, *events: Any) -> None:
        problem, name = self._runner.problem, self.last_good()
        self._problem.update(self._worded(problem))
        self._again.visible = self._runner.stopped
        self._result.styles = {"opacity": "0.45" if problem else "1"}
        if name is None:
            self.headline.update("" if problem else _OPENING)
        elif problem:
            self._stale.update(self.stale_note(name))
        else:
            self._stale.update()

    def stale_note(self, name: str) -> str:
        return (
            f"Stale: below is the last good result ({name}), which does not match the settings on "
            "the left."
        )

    def __panel__(self) -> pn.Column:
        return self._layout
