"""Turn a file's numbers into the record's units, with codes for missing values taken out."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from stormlift.engine.core.arrays import Floats
from stormlift.engine.io.units import Conversion
from stormlift.engine.runtime.errors import Unclear

# Packing and model numerics leave dry steps a hair off zero.
_DRY_BELOW_MM = 1e-5
_CODES = (29999.0, 32767.0, 65535.0, 99999.0)
# These are codes only where they would be a deluge: 999 tenths of a mm is rain.
_LESSER_CODES, _DELUGE_MM = (99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9), 300
_MOST_CODES = 10
_LARGEST_RUNNING_TOTAL_MM = 1e6


@dataclass
class Tally:
    """A tally counts what cleaning has changed."""

    impossible: int = 0
    dried: int = 0
    codes: set[float] = field(default_factory=set)
    """These are a few of the impossible values, as written."""

    def add(self, other: "Tally") -> None:
        self.impossible += other.impossible
        self.dried += other.dried
        self.codes |= other.codes

    def check_units(self, name: str, units: str) -> None:
        """Codes are few; a spread of impossible values is another quantity."""
        if len(self.codes) > _MOST_CODES:
            raise Unclear(
                f"{name!r} has values from {min(self.codes):.4g} to {max(self.codes):.4g}, which "
                f"cannot be {units}. Its units are probably wrong: give the right ones (‹units›).",
                "units",
            )


@dataclass(frozen=True)
class Cleaner:
    conversion: Conversion
    codes: tuple[float, ...]
    resolution: float
    """Packed values lie this far apart in the record's units, if zero may fall between two."""
    dry_code: float | None = None
    """Radar files write this where they detect no rain."""

    @classmethod
    def of(cls, array: xr.DataArray, conversion: Conversion) -> "Cleaner":
        scale, offset = (
            float(array.encoding.get(key) or 0) for key in ("scale_factor", "add_offset")
        )
        codes = list(_CODES)
        codes += [code for code in _LESSER_CODES if code * conversion.factor > _DELUGE_MM]
        # A round scale leaves the largest integer free, and it is the customary code.
        stored = np.dtype(array.encoding.get("dtype", array.dtype))
        if stored.kind in "iu" and not offset and np.isclose(scale, float(f"{scale:.1g}")):
            codes += [np.iinfo(stored).max * (scale or 1), 65535 * (scale or 1)]
        resolution = abs(scale) * conversion.factor if offset else 0.0
        undetect = array.attrs.get("_Undetect")
        dry_code = None if undetect is None else float(undetect) * (scale or 1) + offset
        return cls(conversion, tuple(codes), resolution, dry_code)

    def __call__(self, written: Floats, running: bool, tally: Tally | None) -> Floats:
        """Give a clean copy. Running totals get float64, since their differences need it."""
        factor, rain = self.conversion.factor, self.conversion.quantity.zero_is_dry
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.empty(written.shape, np.float64 if running else np.float32)
            np.multiply(written, factor, out=values, dtype=np.result_type(written, values))
        if self.dry_code is not None:
            values[np.isclose(written, self.dry_code)] = 0
        lowest = self.conversion.lowest - self.resolution
        highest = _LARGEST_RUNNING_TOTAL_MM if running else self.conversion.highest
        least, most = (ends.reduce(values, None, initial=np.nan) for ends in (np.fmin, np.fmax))
        codes = [code for code in self.codes if code * factor <= 1.001 * most]
        if least < lowest or most > highest or codes:
            impossible = (values < lowest) | (values > highest)
            for code in codes if rain and not running else set(codes) & {65535.0}:
                impossible |= np.abs(values - code * factor) <= 1e-6 * code * factor
            if tally is not None:
                tally.impossible += int(np.count_nonzero(impossible))
                wild = np.unique(written[impossible & (np.abs(values) >= 1)])
                tally.codes |= {*wild[: _MOST_CODES + 1].tolist(), *wild[-1:].tolist()}
            values[impossible] = np.nan
        if rain:
            dust = (values < max(_DRY_BELOW_MM, 0.51 * self.resolution)) & (values != 0)
            values[dust] = 0
            if tally is not None:
                tally.dried += int(np.count_nonzero(dust))
        return values
