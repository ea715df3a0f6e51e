"""What an export must know about a file format."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stormlift.engine.exports.events import Clock


@dataclass(frozen=True)
class Format:
    label: str
    """The page's menu and the warnings call the format this."""
    suffix: str
    write: Callable[[Path, Any], None]
    """It writes one scenario's file: from `Frames` if the format is gridded, else from `Series`."""
    usage: str
    """The export's README.txt says this about using the files."""
    gridded: bool = True
    padding: int = 0
    """So many cells are added on every side of the grid."""
    is_model: bool = True
    """A flood model takes rain alone, and no missing values."""
    expects_hours: bool = True
    """If so, steps of six hours or more get a warning."""
    reads_crs: bool = True
    """If not, files that may be in other coordinates than the model's get a warning."""
    needs_model_grid: bool = False
    """If so, that warning asks for the model's grid, since its coordinate system is not enough."""
    needs_whole_minutes: bool = False
    """If so, a step that is no whole number of minutes is refused."""
    appendix: Callable[[list[str], Clock, str], str] | None = None
    """It makes the end of README.txt from the areas' names, the clock and the first file's name."""

    @property
    def idle_settings(self) -> tuple[str, ...]:
        """The format has no use for these export settings."""
        return ("subcatchments", "name_field") if self.gridded else ("grid", "crs", "resolution")
