"""Positions on the globe, and statistics of pairs of sites against the distance between them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

EARTH_RADIUS_KM = 6371.0088


def unit_vectors(lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
    """Positions in degrees as points on the unit sphere, one a row."""
    east, north = np.radians(np.asarray(lon, float)), np.radians(np.asarray(lat, float))
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def points_km(lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
    """Points in km, between which a straight line is within 0.01% of the arc up to 200 km."""
    return EARTH_RADIUS_KM * unit_vectors(lon, lat)


def by_distance(matrix: ArrayLike, km: ArrayLike, edges: Sequence[float]) -> pd.Series:
    """The mean of a statistic over the pairs of sites in each band of distance.

    Parameters
    ----------
    matrix : array-like
        The statistic, such as a correlation, site by site. Only the part above the diagonal is used.
    km : array-like
        The distances in km, with the sites in the same order.
    edges : sequence of float
        The rising edges of the bands in km. A band includes its upper edge.

    Returns
    -------
    Series
        The mean by band, in the unit of ``matrix``; NaN for a band with no pairs.
    """
    upper = np.triu_indices(len(np.asarray(km)), 1)
    pairs = pd.Series(np.asarray(matrix)[upper])
    return pairs.groupby(pd.cut(np.asarray(km)[upper], list(edges)), observed=False).mean()


def as_points(table: pd.DataFrame) -> "GeoDataFrame":
    """Turn a table of positions into sites.

    Parameters
    ----------
    table : DataFrame
        With ``lat`` and ``lon``, or ``latitude`` and ``longitude``, in degrees.

    Returns
    -------
    GeoDataFrame
        The same table with a point for each row, in EPSG:4326.
    """
    import geopandas

    lon, lat = ("longitude", "latitude") if "latitude" in table else ("lon", "lat")
    return geopandas.GeoDataFrame(
        table, geometry=geopandas.points_from_xy(table[lon], table[lat]), crs="EPSG:4326"
    )
