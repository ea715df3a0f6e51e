"""This module reads text files, in the encodings that editors and spreadsheets save."""

import math
from pathlib import Path

from charset_normalizer import from_bytes

from stormlift.engine.runtime.errors import StudyError

_ENCODINGS = ["utf_8", "utf_16", "cp1252"]


def read_bytes(path: Path, count: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise StudyError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def decoded(content: bytes) -> str | None:
    """Decode UTF-8, UTF-16 with its byte-order mark, or Windows-1252; else give None."""
    # Tables look like noise to the library, which then refuses them or reads "°C" as "Â°C". So it
    # samples one character and tolerates any noise, and takes the first encoding that is valid.
    match = from_bytes(
        content,
        steps=1,
        chunk_size=1,
        threshold=math.inf,
        cp_isolation=_ENCODINGS,
        preemptive_behaviour=False,
    ).best()
    return None if match is None else str(match)


def text_of(value: object) -> str:
    """Spell one value of an array, in which NetCDF may hold text as bytes."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
