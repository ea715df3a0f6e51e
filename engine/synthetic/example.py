"""The built-in synthetic record: ten years, hourly, between the Cévennes and the sea."""

import uuid
import zipfile
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import cftime
import numpy as np
import pyproj
import shapely

from stormlift.assets import natural_earth
from stormlift.engine.core.arrays import Floats, Ints
from stormlift.engine.core.blocks import Blocks, Packed, default_block_steps
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.grid import Grid
from stormlift.engine.core.quantity import RAIN
from stormlift.engine.core.record import Record
from stormlift.engine.core.time_axis import TimeAxis
from stormlift.engine.runtime.cache import STAGES
from stormlift.engine.runtime.files import cache_folder, written_whole
from stormlift.engine.runtime.tasks import current_job
from stormlift.engine.synthetic.weather import Terrain, spells

EXAMPLE = "example"
EXAMPLE_NAME = "Synthetic example, Mediterranean France"
SYNTHETIC_NOTE = "This record is synthetic: it shows no real weather."
TIME = TimeAxis(cftime.datetime(2001, 1, 1, calendar="standard"), 3600, 87648, "start")

_SEED = 6
# Raise this with any change to the weather, or old caches will be served.
_VERSION = 1
_MIDDLE_M = (765_000.0, 6_303_000.0)
# Lon, lat, relative height and radius in km of the hills that stand in for the real ranges.
_HILLS = (
    (2.9, 43.63, 0.7, 20),
    (3.3, 43.87, 0.5, 17),
    (3.58, 44.12, 0.85, 18),
    (3.8, 44.4, 0.9, 22),
    (4.15, 44.6, 0.7, 20),
)

Stored = tuple[Ints, Ints, Ints]
"""It holds each step's offset into the other two arrays, the sites, and rain in tenths of a mm."""


def example_record() -> Record:
    return STAGES.get(EXAMPLE, _example)


def region(columns: int, rows: int, spacing_km: float) -> Geometry:
    x, y = (
        middle + (np.arange(count) - (count - 1) / 2) * spacing_km * 1000
        for middle, count in zip(_MIDDLE_M, (columns, rows), strict=True)
    )
    return Geometry.of_grid(Grid(x, y, pyproj.CRS(2154)))


def generate(geometry: Geometry, time: TimeAxis, seed: int) -> Stored:
    """Make rain on a `region`, rounded to 0.1 mm as gauges and radars report it."""
    job = current_job()
    counts = np.zeros(time.steps + 1, dtype=np.int64)
    sites, tenths = [], []
    for start, rain in spells(_terrain(geometry), time.months, seed):
        job.check()
        job.report("Generating the synthetic record", start, time.steps)
        rounded = np.rint(rain * 10).astype(np.uint16)
        counts[start + 1 : start + 1 + len(rain)] = np.count_nonzero(rounded, axis=1)
        sites.append(np.nonzero(rounded)[1].astype(np.min_scalar_type(len(geometry))))
        tenths.append(rounded[rounded > 0])
    return np.cumsum(counts), np.concatenate(sites), np.concatenate(tenths)


def synthetic_record(name: str, geometry: Geometry, time: TimeAxis, stored: Stored) -> Record:
    key = name if name == EXAMPLE_NAME else uuid.uuid4()  # Only the example is the same each time.
    block_steps = default_block_steps(len(geometry))
    values = Blocks(key, time.steps, len(geometry), block_steps, partial(_block, stored))
    return Record(name, RAIN.name, values, time, geometry, RAIN, (SYNTHETIC_NOTE,), synthetic=True)


def _example() -> Record:
    geometry = region(50, 40, 3)
    land = shapely.union_all(natural_earth.within("land", 2, 43, 6, 45))
    on_land = shapely.contains_xy(land, geometry.lon, geometry.lat)
    geometry = geometry.subset(np.flatnonzero(on_land))
    path = cache_folder() / f"synthetic-example-{_VERSION}-{len(geometry)}.npz"
    record = synthetic_record(EXAMPLE_NAME, geometry, TIME, _cached(path, geometry))
    return replace(record, files=(EXAMPLE,))


def _cached(path: Path, geometry: Geometry) -> Stored:
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            return arrays["offsets"], arrays["sites"], arrays["tenths"]
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
        offsets, sites, tenths = generate(geometry, TIME, _SEED)
    with suppress(OSError):  # Without a cache, the next start generates it again.
        path.parent.mkdir(parents=True, exist_ok=True)
        with written_whole(path) as scratch, scratch.open("wb") as out:
            np.savez(out, offsets=offsets, sites=sites, tenths=tenths)
    return offsets, sites, tenths


def _block(stored: Stored, span: range) -> Packed:
    offsets = stored[0][span.start : span.stop + 1]
    sites, tenths = (part[offsets[0] : offsets[-1]] for part in stored[1:])
    rain = tenths.astype(np.float32) / np.float32(10)
    return Packed(offsets - offsets[0], sites.astype(np.int32), rain, np.zeros(len(span), bool))


def _terrain(geometry: Geometry) -> Terrain:
    assert geometry.grid is not None
    x, y = geometry.grid.from_lon_lat(geometry.lon, geometry.lat)
    height: Floats = np.zeros(len(geometry))
    for lon, lat, top, radius in _HILLS:
        height = height + top * np.exp(-((geometry.distances_from(lon, lat) / radius) ** 2))
    return Terrain((x - _MIDDLE_M[0]) / 1000, (y - _MIDDLE_M[1]) / 1000, np.minimum(height, 1))
