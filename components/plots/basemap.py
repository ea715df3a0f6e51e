"""A basemap frames a record in its own coordinates, and projects land and borders onto them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import cartopy.crs as ccrs
import geoviews as gv
import holoviews as hv
import numpy as np
import shapely

from stormlift.assets import natural_earth
from stormlift.components.plots import style
from stormlift.components.plots.pooling import MOST_COLUMNS, MOST_ROWS, Bounds, Picture, picture
from stormlift.engine.core.arrays import Floats
from stormlift.engine.core.geometry import Geometry
from stormlift.engine.core.grid import cell_edges
from stormlift.engine.core.sphere import circle

ASPECT = 0.8
"""Every map has this ratio of height to width."""
# GeoViews 1.15 cannot project from the PlateCarree of Cartopy 0.26.
_LON_LAT = ccrs.Projection("+proj=longlat +datum=WGS84 +type=crs")


class Basemap:
    """Maps are drawn on the record's own grid, so that no value is resampled."""

    def __init__(self, geometry: Geometry) -> None:
        geometry.require_place("A map")
        self.geometry, grid = geometry, geometry.grid
        self._projected = bool(grid and grid.crs and grid.crs.is_projected)
        self._per_unit = 1.0
        self.labels = ("Longitude (°E)", "Latitude (°N)")
        if grid and grid.crs and self._projected:
            self._per_unit = grid.crs.axis_info[0].unit_conversion_factor / 1000
            self.labels = ("Easting (km)", "Northing (km)")
        elif grid and grid.crs is None:
            self.labels = ("Column of the grid", "Row of the grid")
        elif grid and not grid.is_lon_lat:
            self.labels = ("Rotated longitude (°)", "Rotated latitude (°)")
        self.x, self.y = self.project(geometry.lon, geometry.lat)
        xs, ys = self.x, self.y
        if grid:
            xs, ys = (cell_edges(axis) * self._per_unit for axis in (grid.x, grid.y))
        self.bounds = (xs.min(), ys.min(), xs.max(), ys.max())
        self._frame(margin=1.04 if grid else 1.2)
        self.below, self.above = self._backdrop()

    def project(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        x, y = self.geometry.grid.from_lon_lat(lon, lat) if self.geometry.grid else (lon, lat)
        return x * self._per_unit, y * self._per_unit

    def to_lon_lat(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        grid = self.geometry.grid
        return grid.to_lon_lat(x / self._per_unit, y / self._per_unit) if grid else (x, y)

    def site_at(self, x: float, y: float) -> int | None:
        """Find the site under a tap, or near it."""
        distances = np.hypot((self.x - x) * self._squeeze, self.y - y)
        site = int(distances.argmin())
        lon, lat = self.to_lon_lat(np.array(x), np.array(y))
        away_km = self.geometry.distances_from(float(lon), float(lat))[site]
        reach_km = max(1.5 * self.geometry.spacing_km, 0.03 * self.geometry.extent_km)
        return site if away_km <= reach_km else None

    def drawn(self, values: Floats) -> Floats:
        """Arrange values over sites as Bokeh takes them."""
        return self.picture(values).values if self.geometry.grid else values.astype(np.float32)

    def picture(self, values: Floats, window: Bounds | None = None) -> Picture:
        return picture(self.geometry.to_grid(values.astype(np.float32)), self.bounds, window)

    @property
    def is_pooled(self) -> bool:
        grid = self.geometry.grid
        return grid is not None and (grid.shape[0] > MOST_ROWS or grid.shape[1] > MOST_COLUMNS)

    def layer(self, values: Floats, **options: Any) -> Any:
        """Draw the values as an image, or for gauges as points."""
        if self.geometry.grid is None:
            points = hv.Points((self.x, self.y, self.drawn(values)), vdims="value")
            return points.opts(color="value", size=11, line_color=style.FITTED, **options)
        pixels, bounds = self.picture(values)
        return hv.Image(pixels[::-1], bounds=bounds, vdims="value").opts(**options)

    def outline(self, wkt: str) -> list[Floats]:
        shape = shapely.from_wkt(wkt).simplify((self.geometry.extent_km / 111) / 2000)
        return self._lines(shapely.get_rings(shapely.get_parts(shape)))

    def disc(self, lon: float, lat: float, radius_km: float) -> Floats:
        return np.column_stack(self.project(*circle(lon, lat, radius_km)))

    def _frame(self, margin: float) -> None:
        left, bottom, right, top = self.bounds
        middle_x, middle_y = (left + right) / 2, (bottom + top) / 2
        grid = self.geometry.grid
        self._squeeze = 1.0 if self._projected else max(float(np.cos(np.radians(middle_y))), 0.2)
        if grid and grid.crs is None:
            self._squeeze = grid.cell_km[1] / grid.cell_km[0]
        half = margin / 2 * max((right - left) * self._squeeze, (top - bottom) / ASPECT, 0.01)
        self.x_limits = (middle_x - half / self._squeeze, middle_x + half / self._squeeze)
        self.y_limits = (middle_y - half * ASPECT, middle_y + half * ASPECT)

    def _backdrop(self) -> tuple[list[Any], list[Any]]:
        """Draw what lies under the values (land, lakes) and over them (coast, borders)."""
        box = self._lon_lat_box()
        detail = (box[2] - box[0]) / 4000
        land, borders = (
            shapely.segmentize(
                shapely.simplify(natural_earth.within(name, *box), detail), 100 * detail
            )
            for name in ("land", "borders")
        )
        polygons = [self._lines([polygon.exterior, *polygon.interiors]) for polygon in land]
        # Cutting land to the box gives it straight edges there, which are no coast.
        inner = shapely.box(*box).buffer(-detail).bounds
        coast = shapely.get_parts(shapely.clip_by_rect(shapely.boundary(land), *inner))
        patches = joined([ring for rings in polygons for ring in rings[:1]])
        lakes = joined([ring for rings in polygons for ring in rings[1:]])
        below = [
            hv.Polygons([outline]).opts(color=colour, line_alpha=0)
            for outline, colour in ((patches, style.LAND), (lakes, style.SEA))
            if len(outline)
        ]
        if self.geometry.grid:
            below.append(self.layer(np.ones(len(self.geometry)), cmap=[style.MISSING], clim=(0, 2)))
        above = [
            style.line(joined(self._projected_lines(lines)), colour, line_width=width)
            for lines, colour, width in ((coast, "#222", 0.9), (borders, "#555", 0.6))
            if len(lines)
        ]
        return below, above

    def _lon_lat_box(self) -> tuple[float, float, float, float]:
        """Find the west, south, east and north of a box round the frame, with room to zoom out."""
        lon, lat = self.geometry.lon, self.geometry.lat
        lon = (lon - lon[0] + 180) % 360 - 180 + lon[0]
        room = min(max(np.ptp(lat), np.ptp(lon) * np.cos(np.radians(lat.mean())), 0.5) * 1.2, 25)
        wide = min(room / max(np.cos(np.radians(lat.mean())), 0.2), max(179.9 - np.ptp(lon) / 2, 0))
        south, north = max(lat.min() - room, -89.9), min(lat.max() + room, 89.9)
        return lon.min() - wide, south, lon.max() + wide, north

    def _lines(self, lines: Any) -> list[Floats]:
        return [np.column_stack(self.project(*shapely.get_coordinates(line).T)) for line in lines]

    def _projected_lines(self, lines: Any) -> list[Floats]:
        """Project as `_lines` does, but have Cartopy cut those that leave the CRS's domain."""
        grid = self.geometry.grid
        if not (grid and self._projected and len(lines)):
            return self._lines(lines)
        target = ccrs.Projection(grid.crs)
        (left, right), (bottom, top) = np.array([self.x_limits, self.y_limits]) / self._per_unit
        room = 2 * (right - left)
        # A CRS's own bounds are its area of use, which real grids often overstep.
        target.bounds = (left - room, right + room, bottom - room, top + room)
        target.threshold = room / 2000
        paths = gv.Path([{"geometry": shapely.MultiLineString(list(lines))}], crs=_LON_LAT)
        projected = gv.project(paths, projection=target)
        parts = shapely.get_parts([path["geometry"] for path in projected.data])
        return [shapely.get_coordinates(part) * self._per_unit for part in parts]


def joined(lines: Sequence[Floats]) -> Floats:
    """Join lines with a row of NaN between them, as one array is far cheaper to draw than many."""
    gap = np.full((1, 2), np.nan)
    return np.concatenate([part for line in lines for part in (gap, line)][1:] or [gap[:0]])


@lru_cache(maxsize=16)
def basemap(geometry: Geometry) -> Basemap:
    return Basemap(geometry)
