"""The errors that users are meant to see."""

from collections.abc import Iterable

from stormlift.engine.runtime.mentions import with_flags


class StudyError(ValueError):
    """A record or a setting cannot be used. The message names the cause and the remedy.

    `message` mentions settings as ‹duration›, for the page to word. `str()` gives them as flags.

    >>> str(StudyError("Give a longer ‹duration›."))
    'Give a longer --duration.'
    """

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.message = message

    def __str__(self) -> str:
        return with_flags(self.message)


class Unclear(StudyError):
    """A file is ambiguous, and one setting settles it."""

    def __init__(self, message: str, setting: str = "", choices: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.setting, self.choices = setting, tuple(choices)
