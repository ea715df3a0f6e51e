"""How numba kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels release the GIL and run on our own threads. Numba's `parallel=True` is no option:
# its fallback threading layer aborts the process when two visitors call at once.
_OPTIONS: dict[str, Any] = {"nogil": True, "cache": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    return cast(Function, numba.njit(**_OPTIONS)(function))


def summing_kernel(function: Function) -> Function:
    """Compile a kernel whose sums may be reordered, so that they vectorise. NaN stays NaN."""
    return cast(Function, numba.njit(fastmath={"reassoc", "contract"}, **_OPTIONS)(function))


def inlined_kernel(function: Function) -> Function:
    """Compile a kernel so short that passing arrays to it would take as long as its work."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def fused_kernel(function: Function) -> Function:
    """Compile a polynomial: inlined, with each product and sum as one operation."""
    return cast(Function, numba.njit(forceinline=True, fastmath={"contract"}, **_OPTIONS)(function))
