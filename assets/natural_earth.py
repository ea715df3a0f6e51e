"""Land and borders from Natural Earth, shipped so that maps need no download.

To rebuild the asset from the 1:10m shapefiles: `python assets/natural_earth.py LAND BORDERS`.
"""

import sys
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
import shapely

_FILE = Path(__file__).with_name("natural_earth.npz")
_PER_DEGREE = 1000
_KINDS = {"land": shapely.GeometryType.POLYGON, "borders": shapely.GeometryType.LINESTRING}

Layer = Literal["land", "borders"]


def within(layer: Layer, west: float, south: float, east: float, north: float) -> list[Any]:
    """Cut a layer's shapely parts to a box. If the box reaches past 180°, so do the parts."""
    parts = []
    for turn in (-360, 0, 360):
        box = (west - turn, south, east - turn, north)
        tree = _shapes(layer)
        cut = shapely.clip_by_rect(tree.geometries[tree.query(shapely.box(*box))], *box)
        offset = np.array([turn, 0])
        parts += list(shapely.transform(shapely.get_parts(cut), offset.__add__))
    return [part for part in parts if not part.is_empty]


@cache
def _shapes(layer: Layer) -> Any:
    with np.load(_FILE) as stored:
        points = np.cumsum(stored[f"{layer}_steps"], axis=1).T / _PER_DEGREE
        offsets = [stored[name] for name in sorted(stored) if name.startswith(f"{layer}_offsets")]
    shapes = shapely.from_ragged_array(_KINDS[layer], np.ascontiguousarray(points), offsets)
    return shapely.STRtree(shapes)


def _rebuild(shapefiles: list[str]) -> None:
    from cartopy.io.shapereader import Reader

    arrays: dict[str, Any] = {}
    for layer, path in zip(_KINDS, shapefiles, strict=True):
        shapes = shapely.set_precision(list(Reader(path).geometries()), 1 / _PER_DEGREE)
        parts = shapely.get_parts(shapes)
        _, points, offsets = shapely.to_ragged_array(parts[~shapely.is_empty(parts)])
        whole = np.rint(points.T * _PER_DEGREE).astype(np.int32)
        arrays[f"{layer}_steps"] = np.ascontiguousarray(np.diff(whole, prepend=np.int32(0)))
        arrays |= {f"{layer}_offsets{depth}": part for depth, part in enumerate(offsets)}
    np.savez_compressed(_FILE, **arrays)


if __name__ == "__main__":
    _rebuild(sys.argv[1:])
