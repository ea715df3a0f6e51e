"""These types describe a lesson, and the solution to its question."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from stormlift.components.storms.state import StormsState
from stormlift.components.widgets.linked_maps import LinkedMaps
from stormlift.components.widgets.tabs import Tab
from stormlift.engine import Analysis
from stormlift.engine.synthetic.teaching import STABLE


class Solution(NamedTuple):
    value: float
    tolerance: float
    """An answer that is read from a plot may be this far off."""
    why: str
    units: str = ""


@dataclass(frozen=True)
class Lesson:
    tab: str
    title: str
    text: tuple[str, ...]
    formula: str
    """It is written in TeX."""
    look: str
    """This says what to look at in the framed plot."""
    question: str
    solve: Callable[[Analysis, int], Solution]
    """It is given the result on show, and the selected cell."""
    then: str
    """This says what to try after the question."""
    plots: Callable[[StormsState, LinkedMaps], Tab]
    settings: Mapping[str, object] = field(default_factory=dict)
    record: str = STABLE
    draws_truth: bool = True

    def settings_for(self, record_id: str) -> Mapping[str, object]:
        """Give the settings, with the whole domain for a place that lies in another record."""
        if record_id == self.record or "at" not in self.settings:
            return self.settings
        placeless = {name: value for name, value in self.settings.items() if name != "at"}
        return placeless | {"support": "domain"}
