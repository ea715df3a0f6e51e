"""What a QQ plot shows."""

from typing import NamedTuple

from stormlift.engine.core.arrays import Floats


class Quantiles(NamedTuple):
    observed: Floats
    fitted: Floats
    limits: Floats
    """These are pointwise 95% limits, over (2, value)."""
