"""Places and distances on the sphere."""

import numpy as np
import pyproj

from stormlift.engine.core.arrays import Floats

EARTH_RADIUS_KM = 6371.0088


def on_sphere(lon: Floats | float, lat: Floats | float) -> Floats:
    """Turn degrees into unit vectors, on a new last axis."""
    east, north = np.radians(lon), np.radians(lat)
    return np.stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1
    )


def distance_km(first: Floats, second: Floats) -> Floats:
    """Give the great-circle distance between unit vectors."""
    chord = np.linalg.norm(first - second, axis=-1)
    distance: Floats = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))
    return distance


def circle(lon: float, lat: float, radius_km: float) -> tuple[Floats, Floats]:
    """Give the longitudes and latitudes of a disc's rim."""
    bearings = np.linspace(0, 360, 73)
    centre_lon, centre_lat, metres = np.outer([lon, lat, radius_km * 1000], np.ones_like(bearings))
    sphere = pyproj.Geod(a=EARTH_RADIUS_KM * 1000, f=0)
    return sphere.fwd(centre_lon, centre_lat, bearings, metres)[:2]


def wrapped(lon: Floats, around: float = 0.0) -> Floats:
    """Bring longitudes within 180° of `around`."""
    turns: Floats = np.floor((lon - around + 180) / 360)
    return lon - 360 * turns
