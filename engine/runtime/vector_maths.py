"""Logarithms and exponentials that a loop can take four or eight at a time.

The C library's take one at a time. These are good to 1e-12, far beyond the float32 that is kept.
"""

import math

import numpy as np

from stormlift.engine.runtime.kernels import fused_kernel

_LN2 = math.log(2)
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
# Adding this rounds to a whole number, and leaves that in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))


@fused_kernel
def log(value: float) -> float:
    """Give the natural logarithm of a positive, finite number."""
    bits = np.float64(value).view(np.int64)
    power = (bits - _ROOT_HALF_BITS) >> 52
    rest = np.int64(bits - (power << 52)).view(np.float64)
    s = (rest - 1) / (rest + 1)
    q = s * s
    series = 1 / 7 + q * (1 / 9 + q * (1 / 11 + q * (1 / 13 + q * (1 / 15))))
    whole = np.int64(power + _ROUNDER_BITS).view(np.float64) - _ROUNDER
    return float(whole * _LN2 + 2 * s * (1 + q * (1 / 3 + q * (1 / 5 + q * series))))


@fused_kernel
def expm1(value: float) -> float:
    """Give exp(value) − 1, for a value from −700 to 700."""
    rounded = value * (1 / _LN2) + _ROUNDER
    r = value - (rounded - _ROUNDER) * _LN2
    series = 1 / 720 + r * (1 / 5040 + r * (1 / 40320 + r * (1 / 362880 + r * (1 / 3628800))))
    series = r + r * r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * series))))
    power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    return float(power * series + (power - 1))
