"""A region as a user names it: a country, a box, or a GIS file."""

import os

import geopandas as gpd
import shapely

from windfolio.errors import InputError, nearest_hint
from windfolio.geo.geography import countries
from windfolio.geo.shapes import read_shapes


def named_region(text: str) -> gpd.GeoSeries:
    """The areas of a file, of a box "west,south,east,north" in degrees, or of a country."""
    if os.path.isfile(text):
        shapes = read_shapes(text).geometry
        if not (areas := shapes[shapely.get_dimensions(shapes.to_numpy()) == 2]).size:
            raise InputError(f"{text} holds no polygon. For a list of points, use --sites.")
        return areas
    try:
        edges = [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        world = countries().geometry
        if (found := world[world.index.str.casefold() == text.strip().casefold()]).size:
            return found
        raise InputError(f"There is no country or file {text!r}. {nearest_hint(text, world.index)}") from None
    if len(edges) != 4 or not -90 <= edges[1] < edges[3] <= 90 or not all(abs(edge) <= 180 for edge in edges):
        raise InputError(
            f"A box is west,south,east,north in degrees from -180 to 180, such as 5,47,15,55; not {text!r}."
        )
    west, south, east, north = edges
    spans = [(west, east)] if west <= east else [(west, 180), (-180, east)]
    return gpd.GeoSeries([shapely.box(left, south, right, north) for left, right in spans], crs="EPSG:4326")
