"""Work out how much of each site's area lies in a catchment."""

from typing import Any

import numpy as np
import shapely

from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.grid import Grid, cell_edges
from stormlift.engine.core.sphere import EARTH_RADIUS_KM
from stormlift.engine.runtime.errors import StudyError


def area_km2(outline: Any) -> float:
    """Give the area of a lon/lat polygon on the sphere."""
    return float(shapely.transform(outline, _equal_area).area)


def catchment_weights(
    geometry: Geometry, wkt: str, name: str = "catchment"
) -> tuple[Floats, float]:
    """Give each site's km² inside the catchment, and the share of the catchment that they cover."""
    geometry.require_place(f"A {name} (‹{name}›)")
    outline = shapely.segmentize(shapely.from_wkt(wkt), 0.02)
    if geometry.grid:
        weights: Floats = geometry.area * _cell_shares(geometry, geometry.grid, outline)
    else:
        weights = _thiessen_areas(geometry, outline)
    if not weights.any():
        middle = outline.centroid
        raise StudyError(
            f"The {name}, around {middle.x:.2f},{middle.y:.2f}, lies outside the record's data, "
            f"around {geometry.lon.mean():.2f},{geometry.lat.mean():.2f}. Check its coordinate "
            f"system and the order of longitude and latitude, or choose another (‹{name}›)."
        )
    return weights, min(float(weights.sum()) / area_km2(outline), 1.0)


def _equal_area(points: Floats) -> Floats:
    lon, lat = np.radians(points.T)
    km: Floats = EARTH_RADIUS_KM * np.column_stack([lon, np.sin(lat)])
    return km


def _cell_shares(geometry: Geometry, grid: Grid, outline: Any) -> Floats:
    placed = shapely.transform(
        outline, lambda points: np.column_stack(grid.from_lon_lat(*points.T))
    )
    shares = np.zeros(len(geometry))
    # A longitude far from the grid's can land anywhere, or nowhere.
    nearby = geometry.distances_from(*outline.centroid.coords[0]).min() < 3000
    if not (nearby and np.isfinite(placed.bounds).all()):
        return shares
    placed = shapely.make_valid(placed)
    shapely.prepare(placed)
    rows, columns = geometry.cells
    x, y = cell_edges(grid.x), cell_edges(grid.y)
    west, south, east, north = placed.bounds
    near = (x[columns] <= east) & (x[columns + 1] >= west)
    near &= (y[rows] <= north) & (y[rows + 1] >= south)
    rows, columns, cells = rows[near], columns[near], np.full(len(geometry), None)
    cells[near] = shapely.box(x[columns], y[rows], x[columns + 1], y[rows + 1])
    inside = shapely.contains(placed, cells)
    cut = shapely.intersects(placed, cells) & ~inside
    shares[inside] = 1
    shares[cut] = shapely.area(shapely.intersection(cells[cut], placed)) / shapely.area(cells[cut])
    # Rounding leaves slivers where an outline follows the cells' edges.
    return np.where(shares > 1e-3 * shares.max(), shares, 0)


def _thiessen_areas(geometry: Geometry, outline: Any) -> Floats:
    """Each gauge stands for the part of the catchment that is nearest to it."""
    middle = outline.centroid
    km = EARTH_RADIUS_KM * np.radians([np.cos(np.radians(middle.y)), 1])
    placed = shapely.transform(outline, lambda points: points * km)
    sites = np.column_stack([geometry.lon, geometry.lat]) * km
    places, gauge_place, counts = np.unique(sites, axis=0, return_inverse=True, return_counts=True)
    gauges = shapely.MultiPoint(places)
    if placed.distance(gauges) > 2 * max(geometry.spacing_km, 5):
        return np.zeros(len(geometry))
    parts = shapely.get_parts(shapely.voronoi_polygons(gauges, extend_to=placed, ordered=True))
    shares = shapely.area(shapely.intersection(parts, placed)) / placed.area if len(parts) else 1
    areas: Floats = (area_km2(outline) * shares / counts)[gauge_place.ravel()]
    return areas
