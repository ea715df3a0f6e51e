"""Results kept in memory and shared between visitors."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar, cast

from stormlift.engine.runtime import disk
from stormlift.engine.runtime.tasks import Job, current_job

Value = TypeVar("Value")

_ENTRY_BYTES = 4096


class Cache:
    """A cache holds at most `max_bytes`, and drops the least recently used result first.

    Only one caller at a time computes a key. The others wait for its result.
    """

    def __init__(self, max_bytes: int) -> None:
        self.max_bytes = max_bytes
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._computing: dict[Hashable, tuple[Job, threading.Event]] = {}
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        while True:
            with self._lock:
                if key in self._entries:
                    self._entries.move_to_end(key)
                    return cast(Value, self._entries[key][0])
                if key not in self._computing:
                    _, finished = self._computing[key] = current_job(), threading.Event()
                    break
                maker, made = self._computing[key]
            # The other caller may fail or be cancelled; then this one takes over.
            current_job().wait_for(maker, made)
        try:
            value = compute()
            self._store(key, value)
            return value
        finally:
            with self._lock:
                del self._computing[key]
            finished.set()

    def kept(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Do as `get` does, but keep the result on disk too."""
        return self.get(key, lambda: disk.kept(key, compute))

    def allow_only(self, more_bytes: int) -> None:
        """Let the cache grow by at most this much beyond what it holds now."""
        self.max_bytes = min(self.max_bytes, self._bytes + more_bytes)

    def keys(self) -> set[Hashable]:
        with self._lock:
            return set(self._entries)

    def forget(self, unwanted: Callable[[Hashable], bool]) -> None:
        with self._lock:
            for key in list(filter(unwanted, self._entries)):
                self._bytes -= self._entries.pop(key)[1]

    def clear(self) -> None:
        self.forget(lambda key: True)

    def _store(self, key: Hashable, value: object) -> None:
        size = _ENTRY_BYTES + _array_bytes(value)
        with self._lock:
            self._entries[key] = (value, size)
            self._bytes += size
            while self._bytes > self.max_bytes and len(self._entries) > 1:
                self._bytes -= self._entries.popitem(last=False)[1][1]


def _array_bytes(value: object) -> int:
    if hasattr(value, "nbytes"):
        return int(value.nbytes)
    if is_dataclass(value):
        return sum(_array_bytes(getattr(value, field.name)) for field in fields(value))
    if isinstance(value, tuple | list):
        return sum(map(_array_bytes, value))
    return 0


BLOCKS = Cache(3 << 29)
STAGES = Cache(3 << 28)
STORMS = Cache(1 << 28)
"""Slow scenarios have their own cache, so that a large set does not push out the stages."""
CACHES = BLOCKS, STAGES, STORMS
