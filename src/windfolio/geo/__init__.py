"""Borders, elevation, distances and shapes."""

from windfolio.geo.geography import countries, distances_km, elevation, provinces, sea_depth
from windfolio.geo.line_distance import km_to_lines, near_lines
from windfolio.geo.shapes import read_shapes
from windfolio.geo.spatial import as_points, by_distance

__all__ = [
    "as_points",
    "by_distance",
    "countries",
    "distances_km",
    "elevation",
    "km_to_lines",
    "near_lines",
    "provinces",
    "read_shapes",
    "sea_depth",
]
