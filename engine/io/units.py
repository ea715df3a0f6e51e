"""This module tells what a variable measures, and finds the factor that gives mm per step."""

import re
from dataclasses import dataclass
from functools import lru_cache

import xarray as xr

from stormlift.engine.core import wording
from stormlift.engine.core.quantity import RAIN, Quantity

_RAIN_NAMES = re.compile(
    r"^(p|pr|tp|rr|rrr|pre|prec|pcp|ppt|apcp|prcp|prate|regen|avg_tprate|mtpr)(?![a-z])"
    r"|precip|précip|rain(?!.*snow)(?<![a-z]rain)|pluie|niederschlag|pioggia|lluvia|chuva",
    re.I,
)
_TEMPERATURE_NAMES = re.compile(r"^(ta|tas|t2m?|t[gnx])$|t(as)?(max|min|mean|avg)|temp", re.I)
_COMPONENT = re.compile(r"^[uv](\d|as\b|\b|grd|_?wind)|component|(east|north)ward|[xy]_wind", re.I)
_DEGREES = r"(?:°|º|deg(?:ree)?s?)?[ _.]*"
# Each one's spellings, and the range of its possible values.
_TEMPERATURES = {
    "degC": (_DEGREES + r"(c|celsius|centigrade)|℃", -95.0, 95.0),
    "K": (_DEGREES + r"(k|kelvin)", 150.0, 370.0),
    "degF": (_DEGREES + r"(f|fahrenheit)", -95.0, 200.0),
}
_SPEEDS = {"m s-1": 1.0, "km h-1": 1 / 3.6, "knot": 1852 / 3600, "mile h-1": 0.44704}
_TAKEN_NAMES = ("depth", "magnitude", "antecedent", "scenario", "station", "crs")
_FASTEST_M_S = 150.0
_RESPELLED = (
    (r"\*\*|\^|[\[\]]", ""),
    (r"^(tenths?( of)?( an?)?|1/10)\s*", "0.1 "),
    (r"^hundredths?( of)?( an?)?\s*", "0.01 "),
    (r"\s*(of )?(liquid )?water( equivalent)?$|\s*(/|per )\s*(time[ _]?)?step$", ""),
    (r"\s+per\s+", "/"),
    (r"\b(dy|days|j|jour|tag)\b", "day"),
    (r"\bhrs\b", "h"),
    (r"\bkts?\b", "knot"),
)
# Packing and model numerics leave dry steps a hair below zero. No rain comes near the upper end.
_RAIN_RANGE = -0.01, 9998.0


@dataclass(frozen=True)
class Conversion:
    quantity: Quantity
    lowest: float
    highest: float
    """Values beyond these two, once converted, are impossible."""
    factor: float = 1.0
    is_rate: bool = False
    notes: tuple[str, ...] = ()


AS_WRITTEN = Conversion(Quantity("value", "", False, False), -98.0, 9998.0)
"""This leaves values as they are, for a look at those whose units are unknown."""


def looks_like_rain(array: xr.DataArray) -> bool:
    names = (array.name, array.attrs.get("standard_name"))
    return any(_RAIN_NAMES.search(str(name)) for name in names)


def looks_like_temperature(array: xr.DataArray) -> bool:
    return any(_TEMPERATURE_NAMES.search(name) for name in _names(array))


def metres_per(text: str) -> float | None:
    """Give the metres in one unit of an axis, or None if the text is no length."""
    known = {"m": 1.0, "km": 1000.0, "": None}
    if (text := text.strip().lower()) in known:
        return known[text]
    length = None if "deg" in text or len(text) > 40 else _to_mm(text)
    return length[0] / 1000 if length and not length[1] else None


def is_unit(text: str) -> bool:
    return conversion(xr.DataArray(0, name="value"), text, 3600) is not None


def conversion(array: xr.DataArray, units: str | None, step_seconds: int) -> Conversion | None:
    """Find how to convert the values. Give None unless they are rain, temperature or wind."""
    written = (units or written_units(array)).strip()
    text = written.lower()
    for pattern, plainly in _RESPELLED:
        text = re.sub(pattern, plainly, text)
    number, unit = re.fullmatch(r"(\d*\.?\d+(?:e-?\d+)?)?[ *]*(.*)", text, re.S).groups("1")  # type: ignore[union-attr]
    if not unit or len(unit) > 40 or not 0 < (scale := float(number)) < 1e9:
        return None
    # It becomes the name of a variable in scenario files.
    name = re.sub(r"\W+", "_", str(array.name), flags=re.A).strip("_")
    name = re.sub(r"^(?![A-Za-z])", "v_", name)
    name = f"{name}_value" if name in _TAKEN_NAMES else name
    standard_name = str(array.attrs.get("standard_name", ""))
    standard_name = standard_name if "_" in standard_name else ""
    notes = (f"Converted {written} (× {scale:g}).",) if scale != 1 else ()
    for symbol, (spellings, lowest, highest) in _TEMPERATURES.items():
        if re.fullmatch(spellings, unit):
            quantity = Quantity(name, symbol, False, False, standard_name)
            return Conversion(quantity, lowest, highest, scale, notes=notes)
    if per := re.fullmatch(r"(.+/)\s*\(?([1-9]\d*)\s*([a-z]+)\)?", unit):  # As in mm/3h.
        unit, scale = per[1] + per[3], scale / int(per[2])
    if (depth := _to_mm(unit)) is None:
        return None
    factor, is_rate = depth
    # Wind in m/s has the dimensions of a rain rate, so only its name tells them apart.
    if is_rate and not any(map(_RAIN_NAMES.search, _names(array))):
        for symbol, metres in _SPEEDS.items():
            if abs(factor / metres - 1000) < 0.01 and "kg" not in unit:
                signed = any(map(_COMPONENT.search, _names(array)))
                quantity = Quantity(name, symbol, False, False, standard_name)
                lowest = -90 / metres if signed else -0.01
                return Conversion(quantity, lowest, _FASTEST_M_S / metres, scale, notes=notes)
    factor = float(f"{scale * factor * (step_seconds if is_rate else 1):.12g}")
    step = wording.duration(step_seconds / 3600)
    note = f"Converted {written} to mm per step of {step} (× {factor:g})."
    return Conversion(RAIN, *_RAIN_RANGE, factor, is_rate, (note,) if factor != 1 else ())


def written_units(array: xr.DataArray) -> str:
    spellings = [text for key, text in array.attrs.items() if str(key).lower() in ("units", "unit")]
    return str(array.attrs.get("units", spellings[0] if spellings else ""))


def _names(array: xr.DataArray) -> list[str]:
    return [str(array.name), *(str(array.attrs.get(n, "")) for n in ("standard_name", "long_name"))]


@lru_cache(maxsize=256)
def _to_mm(unit: str) -> tuple[float, bool] | None:
    """Give the millimetres of water in one of this unit, and whether that is per second."""
    if unit == "mm":
        return 1.0, False
    from cf_xarray.units import units

    try:
        amount = units.Quantity(1.0, unit)
    except Exception:  # Pint's parser raises errors of many kinds.
        return None
    water, second = units.Quantity(1000.0, "kg m-3"), units.Quantity(1, "s")
    for is_rate, total in ((False, amount), (True, amount * second)):
        for depth in (total, total / water):
            if depth.check("[length]"):
                return float(depth.to("mm").magnitude), is_rate
    return None
