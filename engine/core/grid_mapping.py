"""A coordinate system as a CF grid mapping."""

import warnings
from typing import Any

import pyproj

# PROJ's names of projections that pyproj leaves to the WKT alone, though CF has their like.
_LIKE = {
    "laea": ("lambert_azimuthal_equal_area", "latitude_of_projection_origin"),
    "sterea": ("stereographic", "latitude_of_projection_origin"),
    "merc": ("mercator", ""),
}


def grid_mapping(crs: pyproj.CRS) -> dict[str, Any]:
    """Give the CF attributes of a coordinate system. `crs_wkt` is always there, and exact."""
    with warnings.catch_warnings(action="ignore"):  # That only the WKT holds every parameter.
        attrs = crs.to_cf()
        parameters = {} if "grid_mapping_name" in attrs else crs.to_dict()
    if "azimuth_of_central_line" in attrs:  # Some readers know it by its shorter name only.
        attrs["azimuth"] = attrs["azimuth_of_central_line"]
    if parameters.get("proj") not in _LIKE:
        return attrs
    name, latitude = _LIKE[parameters["proj"]]
    attrs |= {
        "grid_mapping_name": name,
        "longitude_of_projection_origin": float(parameters.get("lon_0", 0)),
        "false_easting": float(parameters.get("x_0", 0)),
        "false_northing": float(parameters.get("y_0", 0)),
    }
    if latitude:
        attrs[latitude] = float(parameters.get("lat_0", 0))
    if parameters["proj"] != "laea":
        attrs["scale_factor_at_projection_origin"] = float(parameters.get("k", 1))
    assert crs.ellipsoid is not None
    major = crs.ellipsoid.semi_major_metre
    minor = float(parameters.get("b", crs.ellipsoid.semi_minor_metre))
    return attrs | {"semi_major_axis": major, "semi_minor_axis": minor}
