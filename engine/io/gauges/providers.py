"""What is known of each weather service's files of rain. To add a service, add one entry.

Every column is named by a regular expression for its whole title, and "{}" stands for the title of
the rain's column. The first entry that fits a file reads it.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple


class Cells(NamedTuple):
    """These are the cells of one column whose whole text matches a regular expression."""

    column: str
    text: str


class Spelling(NamedTuple):
    """The values are in these units if `every` one, and `some` one, is written so."""

    units: str
    every: str
    some: str = ".*"


@dataclass(frozen=True)
class Provider:
    name: str
    station: tuple[str, ...]
    """Of these columns, the one that the station table knows is taken, or else the first."""
    day: tuple[str, ...]
    """This is the column of dates, or those of the year, the month and the day."""
    rain: str
    units: str | tuple[Spelling, ...] = ""
    """Where none are given, or no spelling fits, the user is asked."""
    also: tuple[str, ...] = ()
    """It has these columns too."""
    sign: Cells | None = None
    """The first row has such a cell, which tells the layout from others with like titles."""
    titles: tuple[str, ...] = ()
    """A file without a header has these columns."""
    widths: tuple[int, ...] = ()
    """They have so many characters each, if nothing parts them."""
    days_across: bool = False
    """A row is a month, and each day's columns have its two digits in their titles."""
    clock: str = ""
    minute: str = ""
    zone: str = ""
    date_order: str | None = None
    stamp_ends: bool = True
    """Stamps of steps under a day mark their end, and otherwise their start."""
    rows: Cells | None = None
    """Only these rows hold the steps' rain."""
    last_of_hour: bool = False
    """Each row holds the hour's rain so far."""
    version: str = ""
    """Of a step's several rows, the one with the highest number here is the corrected one."""
    gauge: str = ""
    """This tells apart the instruments of one station."""
    period: str = ""
    missing: str = ""
    trace: str = ""
    flagged: tuple[Cells, ...] = ()
    """These mark values that failed a check, or are suspect."""
    not_one_step: tuple[Cells, ...] = ()
    """These mark the ends of a gap, or a total of several steps."""
    dry_gap_days: float = 0
    """Dry steps have no row, so gaps of up to this length are dry."""
    place: tuple[str, str] | None = None
    """These are the columns of longitude and latitude."""
    place_above: str = ""
    """Or lines above the header give `lon` and `lat`, and perhaps the `station`."""
    stations_file: str = ""
    """Or a file with such a name does, in which a station's last row is the current one."""
    other_files: str = ""
    """Its downloads come with these files, which hold no values."""


_NOAA_PLACE = ("LONGITUDE", "LATITUDE")
_GHCN_STATION = r"(GHCND:)?[A-Z]{2}[\w-]{5}\d\w{3}"
# Values with decimals have been converted by someone.
_TENTHS = (Spelling("0.1 mm", r"\d+(\.0)?"),)
_INCHES_OR_MM = (
    Spelling("in", r"\d*\.\d\d|0", some=r".*\..*"),
    Spelling("mm", r"\d+\.\d|0", some=r"[1-9]\d*\.[1-9]"),
)
_GHCN_ROWS = Provider(
    "GHCN-Daily, a row for each element",
    station=("ID",),
    day=("DATE",),
    rain="PRCP|DATA_VALUE",
    units=_TENTHS,
    rows=Cells("ELEMENT", "PRCP"),
    missing="-9999",
    flagged=(Cells("Q_FLAG", ".+"),),
)
_DLY_DAYS = [(f"PRCP{day:02}", f"M{day:02}", f"Q{day:02}", f"S{day:02}") for day in range(1, 32)]

PROVIDERS = (
    Provider(
        "NOAA's Global Summary of the Day (GSOD)",
        station=("STATION",),
        day=("DATE",),
        rain="PRCP",
        units="in",
        also=("PRCP_ATTRIBUTES|FRSHTT",),
        sign=Cells("STATION", r"[A\d]\d{9,10}"),
        missing=r"99\.99",
        flagged=(Cells("PRCP_ATTRIBUTES", "[HI]"),),
        place=_NOAA_PLACE,
    ),
    Provider(
        "GHCN-Daily",
        station=("STATION",),
        day=("DATE",),
        rain="PRCP",
        units=(Spelling("0.1 mm", r"\d+"), *_INCHES_OR_MM),
        sign=Cells("STATION", _GHCN_STATION),
        missing=r"-9999(\.0+)?",
        flagged=(Cells("PRCP_ATTRIBUTES", r"[^,]*,[A-Z].*"),),
        place=_NOAA_PLACE,
    ),
    replace(_GHCN_ROWS, sign=Cells("ELEMENT", r"\w{4}")),
    replace(
        _GHCN_ROWS,
        titles=("ID", "DATE", "ELEMENT", "PRCP", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME"),
        sign=Cells("ID", _GHCN_STATION),
    ),
    Provider(
        "GHCN-Daily (.dly)",
        station=("ID",),
        day=("MONTH",),
        rain="PRCP",
        units=_TENTHS,
        sign=Cells("ID", r"[A-Z]{2}[\w-]{9}\d{6}\w{4}.*"),
        titles=("ID", "MONTH", "ELEMENT", *(title for day in _DLY_DAYS for title in day)),
        widths=(11, 6, 4, *(5, 1, 1, 1) * 31),
        days_across=True,
        rows=Cells("ELEMENT", "PRCP"),
        missing="-9999",
        flagged=(Cells("Q", ".+"),),
    ),
    Provider(
        "NOAA's hourly precipitation (DSI-3240)",
        station=("STATION",),
        day=("DATE",),
        rain="HPCP",
        # In mm, the gauges' least amount is 0.25.
        units=(
            Spelling("in", r"\d+(\.\d\d?)?", some=r"0\.(0[1-9]|10?|20?)"),
            Spelling("0.01 in", r"\d+", some="1"),
        ),
        missing=r"999\.99|99999|25399\.75",
        flagged=(Cells("Quality Flag", "[QR]"),),
        not_one_step=(Cells("Measurement Flag", r"[aA,{}\[\]M]"),),
        # Every month with data has a row for its first hour.
        dry_gap_days=31,
        place=_NOAA_PLACE,
    ),
    Provider(
        "NOAA's Local Climatological Data (LCD)",
        station=("STATION",),
        day=("DATE",),
        rain="HourlyPrecip(itation)?",
        units=_INCHES_OR_MM,
        rows=Cells("REPORT_TYPE|REPORTTPYE", "FM-15|SAO"),
        last_of_hour=True,
        flagged=(Cells("{}", ".*s"),),
        place=_NOAA_PLACE,
    ),
    Provider(
        "the Deutscher Wetterdienst (DWD)",
        station=("STATIONS_ID",),
        day=("MESS_DATUM(_ENDE)?",),
        rain="R1|RS|RSK|RWS_10|RS_05",
        units="mm",
        missing=r"-999(\.0+)?",
        stations_file=r"Metadaten_Geographie_\d+\.txt",
        other_files=r"Metadaten_.*",
    ),
    Provider(
        "KNMI",
        station=("STN",),
        day=("YYYYMMDD",),
        clock="HH?",
        rain="RH|RD",
        units=_TENTHS,
        trace="-1",
        place_above=r"[# ]*(?P<station>\d+):? +(?P<lon>-?\d+\.\d+) +(?P<lat>\d+\.\d+) .*",
    ),
    Provider(
        "Météo-France",
        station=("NUM_POSTE",),
        day=("AAAAMMJJ(HH(MN)?)?",),
        rain="RR1?",
        units="mm",
        flagged=(Cells("Q{}", "2"),),
        place=("LON", "LAT"),
    ),
    Provider(
        "MeteoSwiss",
        station=("station_abbr",),
        day=("reference_timestamp",),
        date_order="dmy",
        rain="rre150[zhd]0",
        units="mm",
        stations_file=r".*meta_stations\.csv",
        other_files=r".*meta_(parameters|datainventory)\.csv",
    ),
    Provider(
        "the Met Office's MIDAS",
        station=("src_id", "id"),
        day=("ob_end_time|ob_date",),
        rain="prcp_amt",
        units="mm",
        version="version_num",
        gauge="id",
        period="ob_hour_count|ob_day_cnt",
        # The third digit from the end is the value's status.
        flagged=(Cells("{}_q", r"\d*1\d\d(\.0)?"),),
        place_above=r"location G (?P<lat>-?[\d.]+) (?P<lon>-?[\d.]+)",
    ),
    Provider(
        "ECA&D",
        station=("STAID", "SOUID"),
        day=("DATE",),
        rain="RR",
        units=_TENTHS,
        sign=Cells("Q_RR", "[019]"),
        missing="-9999",
        flagged=(Cells("Q_RR", "1"),),
        stations_file=r"stations\.txt",
        other_files=r"(sources|elements|metadata)\.txt",
    ),
    Provider(
        "the Bureau of Meteorology (BoM)",
        station=("Bureau of Meteorology station number",),
        day=("Year", "Month", "Day"),
        rain=r"Rainfall amount \(millimetres\)",
        units="mm",
        period=r"Period over which rainfall was measured \(days\)",
        other_files=r"IDCJAC\w+_Note\.txt",
    ),
    Provider(
        "ANA's HidroWeb",
        station=("EstacaoCodigo",),
        day=("Data",),
        date_order="dmy",
        rain="Chuva",
        units="mm",
        days_across=True,
        version="NivelConsistencia",
        flagged=(Cells("ChuvaStatus", "3"),),
        not_one_step=(Cells("ChuvaStatus", "4"),),
    ),
    Provider(
        "the USGS (RDB)",
        station=("site_no",),
        day=("datetime",),
        zone="tz_cd",
        rain=r"\d+_00045(_00006)?",
        units="in",
        # The row under the header gives the columns' widths.
        rows=Cells("datetime", r"(?!\d+d$|datetime$).*"),
        missing="[A-Z][a-z]{2}",
    ),
    Provider(
        "a SWMM rain file",
        station=("station",),
        day=("year", "month", "day"),
        clock="hour",
        minute="minute",
        stamp_ends=False,
        rain="rain",
        sign=Cells("year", r"(18|19|20|21)\d\d"),
        titles=("station", "year", "month", "day", "hour", "minute", "rain"),
        dry_gap_days=365,
    ),
)
