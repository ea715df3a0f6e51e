"""A property that is computed once."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class lazy(Generic[Value]):
    """This is `functools.cached_property`, without Python 3.11's one lock for all instances.

    With that lock, one visitor's long fit would hold up everyone else's.
    """

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        value = vars(instance)[self._compute.__name__] = self._compute(instance)
        return value


def forget(instance: object) -> None:
    """Drop an object's lazy values. Each is computed again if it is needed after all."""
    for name in list(vars(instance)):
        if isinstance(getattr(type(instance), name, None), lazy):
            vars(instance).pop(name, None)
