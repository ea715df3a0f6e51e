"""Names for cached results that mean the same in every process."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path, PurePath

import numpy as np
from pydantic import BaseModel

_LIBRARIES = ("numba", "numpy", "pyproj", "scipy", "xarray")


@cache
def code_version() -> str:
    """Hash every line of the engine, and the versions of the libraries that its numbers rest on."""
    digest = hashlib.sha256(" ".join(map(version, _LIBRARIES)).encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes().replace(b"\r", b""))
    return digest.hexdigest()[:16]


def lasting_name(key: object) -> str | None:
    """Hash a key. Give None if it holds something of this process alone, such as a function."""
    try:
        return hashlib.sha256(f"{code_version()} {_text(key)}".encode(errors="replace")).hexdigest()
    except TypeError:
        return None


def _text(key: object) -> str:
    if isinstance(key, np.generic):
        key = key.item()
    if isinstance(key, tuple):
        return f"({','.join(map(_text, key))})"
    if isinstance(key, BaseModel):
        return f"{type(key).__name__}{key.model_dump_json()}"
    if key is None or isinstance(key, str | int | float | range | PurePath):
        return repr(key)
    raise TypeError
