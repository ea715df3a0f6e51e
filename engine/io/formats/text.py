"""Text files, in the encodings that editors and spreadsheets save."""

import codecs
from pathlib import Path

from stormlift.engine.runtime.errors import StudyError


def read_bytes(path: Path, count: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise StudyError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def decoded(content: bytes, fallback: str | None = "cp1252") -> str:
    """UTF-8 or UTF-16, with or without a byte-order mark; else the fallback, if there is one."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    if content[1:8:2] == bytes(4):
        return content.decode("utf-16-le", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        if fallback is None:
            raise
        return content.decode(fallback, errors="replace")
