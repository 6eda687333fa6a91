"""Lines and areas from a GIS file."""

import os

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.affinity import translate

from windfolio.errors import InputError

#: An edge that spans more degrees of longitude than this goes the short way round the Earth.
_LONGEST_EDGE = 270


def read_shapes(path: str | os.PathLike[str]) -> gpd.GeoDataFrame:
    """Read the features of all layers of a GIS file.

    Parameters
    ----------
    path : str or path-like
        GeoJSON, GeoPackage or a shapefile. A layer that names no coordinate system must be in degrees.
        Longitudes may run from 0 to 360.

    Returns
    -------
    geopandas.GeoDataFrame
        The features in EPSG:4326, with longitudes from -180 to 180. A shape that crosses the antimeridian
        is cut in two along it.
    """
    if not os.path.exists(path):
        raise InputError(f"There is no file {path}. Check the path.")
    try:
        layers = [gpd.read_file(path, layer=name) for name in gpd.list_layers(path).dropna()["name"]]
    except (RuntimeError, ValueError) as error:
        raise InputError(
            f"{path} is not a GIS file ({error}). Give GeoJSON, GeoPackage or a shapefile."
        ) from None
    if not layers:
        raise InputError(f"{path} has no geometry in a known coordinate system. Export it again with one.")
    shapes = pd.concat([_in_degrees(layer, path) for layer in layers], ignore_index=True)
    west, _, east, _ = shapes.bounds.to_numpy().T
    astray = (east > 180) | (west < -180) | (east - west > _LONGEST_EDGE)
    if astray.any():
        shapes.loc[astray, shapes.geometry.name] = shapes.geometry[astray].map(_on_the_map)
    return shapes


def _in_degrees(layer: gpd.GeoDataFrame, path: object) -> gpd.GeoDataFrame:
    # GeoJSON that names no system counts as degrees, whatever its numbers are.
    if not layer.crs or layer.crs.is_geographic:
        x, y = np.abs(layer.total_bounds).reshape(2, 2).max(axis=0)
        if x > 361 or y > 91:
            raise InputError(
                f"{path} has no geometry in a known coordinate system: ({x:,.0f}, {y:,.0f}) is no longitude "
                "and latitude. Export it again with its system, or in degrees (EPSG:4326)."
            )
    return layer.to_crs(4326) if layer.crs else layer.set_crs(4326)


def _on_the_map(shape: shapely.Geometry) -> shapely.Geometry:
    """``shape`` between 180 W and 180 E."""
    if isinstance(shape, shapely.geometry.base.BaseMultipartGeometry):
        return shapely.union_all([shapely.make_valid(_on_the_map(part)) for part in shape.geoms])
    if isinstance(shape, shapely.Polygon) and shape.interiors:
        shell, *holes = (
            shapely.make_valid(_on_the_map(shapely.Polygon(ring))) for ring in shapely.get_rings(shape)
        )
        return shell.difference(shapely.union_all(holes))
    if isinstance(shape, shapely.Point):
        return shapely.Point((shape.x + 180) % 360 - 180, shape.y)
    whole = shapely.make_valid(shapely.transform(shape, _without_jumps))
    pieces = shapely.get_parts(
        [translate(whole, turn).intersection(shapely.box(-180, -91, 180, 91)) for turn in (-360, 0, 360)]
    )
    return shapely.union_all(pieces[shapely.get_dimensions(pieces) == shapely.get_dimensions(shape)])


def _without_jumps(points: np.ndarray) -> np.ndarray:
    steps = np.diff(points[:, 0], prepend=points[:1, 0])
    # An edge of a full turn is the side of a belt round the Earth.
    jumps = (np.abs(steps) > _LONGEST_EDGE) & (np.abs(steps) < 359.999)
    turns = np.cumsum(np.sign(steps) * jumps)
    round_a_pole = turns[-1] != 0 and (points[0] == points[-1]).all()
    return points if round_a_pole else points - np.outer(turns, [360, 0])
