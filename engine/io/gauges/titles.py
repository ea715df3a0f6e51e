"""This module lists the `plain` titles of gauge tables' columns, and finds units in titles."""

import re

from stormlift.engine.io.units import is_unit

LON = {"lon", "long", "lng", "longitude", "longitudine", "longitud", "londeg", "londd", "länge"}
LON |= {"geogrlaenge", "stationcoordinateswgs84lon"}
LAT = {"lat", "latitude", "latitudine", "latitud", "latdeg", "latdd", "breite"}
LAT |= {"geogrbreite", "stationcoordinateswgs84lat"}
X = {"x", "xm", "xkm", "easting", "east", "xcoord", "utmx"}
Y = {"y", "ym", "ykm", "northing", "north", "ycoord", "utmy"}
STATION = (
    *("station", "stationid", "stationsid", "stationcode", "stationno", "stationnumber", "stn"),
    *("staid", "id", "gauge", "gaugeid", "gage", "site", "siteid", "code", "codice", "stazione"),
    *("estacion", "estación", "poste", "numposte", "stationabbr"),
    *("stationname", "name", "nom", "nome"),
)
"""The likeliest to be an identifier come first."""
OF_STATION = {*STATION, *LON, *LAT, *X, *Y}
"""These columns say which station a row is of, and where it lies."""
DATE = {
    *("date", "dates", "datetime", "timestamp", "validtime", "datum", "representativtdygn"),
    *("data", "fecha", "jour", "messdatum", "aaaammjj", "yyyymmdd", "day", "time", "t", "zeit"),
    *("datetimeutc", "timeutc"),
}
YEAR = {"year", "yr", "yyyy", "jahr", "anno", "ano", "año", "année", "an"}
MONTH = {"month", "mon", "mm", "mo", "monat", "mese", "mes", "mois"}
DAY = {"day", "dd", "dy", "tag", "giorno", "dia", "día", "jour"}
HOUR = {"hour", "hr", "hh", "time", "stunde", "ora", "heure", "hora", "horautc", "zeit", "uhrzeit"}
DAY_OF_YEAR = {"doy", "dayofyear", "yday", "jday", "julianday"}
ELEMENT = {"element", "variable", "parameter", "param", "datatype"}
MINUTE = {"minute", "minutes", "min", "mi", "minuteofday"}
VALUE = {"value", "values", "val", "mm", "amount", "depth", "total", "wert", "valeur", "valor"}
UNITS = {"unit", "units"}
_FLAG = re.compile(
    r"flag(?!staff)|\bqual|quality|qual\b|attrib|^q ?[ac]\b|\bqc\b|^q$|\bstatus\b|\bgrade\b"
)
_REMARK = re.compile(
    r"comment|remark|notes?$|^alt(i|itu\w*)?\b|^elev(ation)?\b|^unnamed|^index$|^eor$"
)

_BRACKETED = re.compile(r"[(\[]([^()\[\]]{1,30})[)\]]")
# Not after a scale, and not before a rate: those are left for the user to say.
_WORD = re.compile(
    r"(?<!tenths)(?<![_ ]01)(?<![_ ]10)(?<!0\.1)(?<!dd)(?<!yy)"
    r"[_ .-](mm|degc|degf|celsius|°c|inch(?:es)?)"
    r"(?![a-z\d]|[_ /-]?(?:per|h|hr|hour|d|dd|day|s|x?10+)(?![a-z\d]))",
    re.I,
)


def units_in(text: str) -> str | None:
    """Find the units in a text such as "Rain (mm/h)" or "rain_mm_1990"."""
    for inside in _BRACKETED.findall(text):
        if is_unit(inside) and not re.match(r"\s*[1-9][\d.,]*\s*(m|ft)\b", inside):  # An altitude.
            return str(inside)
    return match[1] if (match := _WORD.search(text)) else None


def without_units(title: str) -> str:
    return _BRACKETED.sub(lambda match: "" if is_unit(match[1]) else match[0], title).strip()


def is_flag(title: str) -> bool:
    return bool(_FLAG.search(_words(title)))


def is_aside(title: str) -> bool:
    """Tell whether a column holds flags, remarks or a height, and so no gauge's values."""
    return is_flag(title) or bool(_REMARK.search(_words(title)))


def _words(title: str) -> str:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]+", " ", re.sub(r"\(.*\)|\[.*\]", "", title))
    return parted.lower().strip() if not re.fullmatch(r"[Qq]\d+", title) else title
