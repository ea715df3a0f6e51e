"""The Learn page has the Storms page's sidebar, and a tab for each lesson."""

from functools import partial
from typing import Any

import panel as pn

from stormlift.components.learn.card import Card
from stormlift.components.learn.lessons import LESSONS
from stormlift.components.session.runner import Dispatch
from stormlift.components.session.visit import Parts
from stormlift.components.storms.address import Address
from stormlift.components.storms.answer import Answer
from stormlift.components.storms.sidebar.sidebar import Sidebar
from stormlift.components.storms.state import StormsState
from stormlift.components.widgets.buttons import text_button
from stormlift.components.widgets.layout import column, row
from stormlift.components.widgets.linked_maps import LinkedMaps
from stormlift.components.widgets.tabs import Tab, Tabs
from stormlift.engine.io.records.library import BUILT_IN, Library
from stormlift.engine.study.saved import Saved

_NAMES = [f"{number} {lesson.tab}" for number, lesson in enumerate(LESSONS, 1)]


def learn_page(library: Library, dispatch: Dispatch, launch: Saved) -> Parts:
    asked = {
        name: values[0].decode(errors="replace") for name, values in pn.state.session_args.items()
    }
    numbers = [str(number + 1) for number in range(len(LESSONS))]
    first = numbers.index(asked["lesson"]) if asked.get("lesson") in numbers else 0
    state = StormsState(library, launch, dispatch)
    state.record_id = (
        asked["record"] if asked.get("record") in library.labels else LESSONS[first].record
    )
    tabs = LessonTabs(state, first)
    address = Address(state, lambda: f"page=learn&lesson={tabs.number + 1}")
    parts = Parts(state, Sidebar(state), [Answer(state, brief=True), tabs, address])
    if "version" in asked:
        address.start()
    else:
        tabs.start_lesson()
    return parts


class LessonTabs(Tabs):
    def __init__(self, state: StormsState, first: int) -> None:
        self._state, self._maps = state, LinkedMaps(state.tap_map)
        self._last_lessons_result: object = None
        builders = {name: partial(self._build, number) for number, name in enumerate(_NAMES)}
        follows = "analysis", "made", "episode", "cell", "revealed"
        super().__init__(state, builders, follows, first)

    @property
    def number(self) -> int:
        return _NAMES.index(self.active)

    def start_lesson(self) -> None:
        """Apply the open lesson's settings. A visitor's own record stays from lesson to lesson."""
        state, lesson = self._state, LESSONS[self.number]
        self._last_lessons_result, state.revealed = state.analysis, False
        record_id = lesson.record if state.record_id in BUILT_IN else state.record_id
        state.start_afresh(record_id, lesson.settings_for(record_id))

    def prepare(self) -> bool:
        analysis = self._state.analysis
        if analysis is None or analysis is self._last_lessons_result:
            return False
        self._maps.frame(analysis.record.geometry)
        return True

    def switched(self) -> None:
        self.start_lesson()

    def _build(self, number: int) -> Tab:
        page_buttons = [
            text_button(label, partial(self._turn, number + by))
            for label, by in (("Previous lesson", -1), ("Next lesson", 1))
            if 0 <= number + by < len(LESSONS)
        ]
        card = Card(self._state, LESSONS[number], page_buttons)
        views, rows = LESSONS[number].plots(self._state, self._maps)
        return [card, *views], [row(card, column(*rows), shares=(1, 1.45))]

    def _turn(self, number: int, event: Any) -> None:
        self.open(_NAMES[number])
