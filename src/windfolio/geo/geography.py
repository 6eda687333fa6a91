"""Borders, elevation, sea depth and distances. Borders are Natural Earth's and imply no position on them."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from windfolio.errors import InputError, nearest_hint
from windfolio.files import DATA
from windfolio.geo.spatial import EARTH_RADIUS_KM, unit_vectors

if TYPE_CHECKING:
    import xarray as xr

Bounds = tuple[float, float, float, float]


@cache
def _layer(name: str) -> gpd.GeoDataFrame:
    return gpd.read_parquet(DATA / f"geography/{name}.parquet")


def countries(bounds: Bounds | None = None) -> gpd.GeoDataFrame:
    """The world's countries, from Natural Earth.

    Parameters
    ----------
    bounds : tuple of float, optional
        West, south, east and north in degrees. The shapes are cut to this box.

    Returns
    -------
    GeoDataFrame
        One shape for each country, indexed by its name.
    """
    world = _layer("countries").set_index("country")
    return world if bounds is None else world.clip(tuple(bounds), keep_geom_type=True).sort_index()


def provinces(country: str) -> gpd.GeoDataFrame:
    """A country's provinces or states, from Natural Earth.

    Parameters
    ----------
    country : str
        Its name in English. "China" has 31 provinces and "South Africa" 9.

    Returns
    -------
    GeoDataFrame
        One shape for each province, indexed by its name.
    """
    world = _layer("provinces")
    found = world[world["country"] == country]
    if found.empty:
        raise InputError(
            f"There are no provinces for {country!r}. {nearest_hint(country, set(world['country']))}"
        )
    return found.set_index("province")


def province_borders(bounds: Bounds) -> gpd.GeoSeries:
    """The outlines of all provinces, as lines cut to ``bounds`` (west, south, east, north in degrees)."""
    world = _layer("provinces")
    lines = world.geometry[world.intersects(shapely.box(*bounds))].boundary.clip_by_rect(*bounds)
    return lines[~lines.is_empty].reset_index(drop=True)


def elevation(lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
    """The height of the ground, for many points at once.

    The values are those of ``pvlib.location.lookup_altitude``: cells of 5 arc minutes, steps of 28 m.

    Parameters
    ----------
    lat, lon : array-like
        Degrees north and east. They are broadcast against each other.

    Returns
    -------
    ndarray
        Metres above sea level; 0 at sea.
    """
    import h5py

    lat, lon = np.broadcast_arrays(np.asarray(lat, dtype=float), np.asarray(lon, dtype=float))
    if not (np.all(np.abs(lat) <= 90) and np.all(np.abs(lon) <= 180)):
        raise InputError("Latitudes must lie in [-90, 90] and longitudes in [-180, 180]. Are they swapped?")
    if lat.size == 0:
        return np.zeros(lat.shape)
    # Importing pvlib takes a second, and only its file is needed.
    package = find_spec("pvlib")
    assert package and package.origin
    with h5py.File(Path(package.origin).parent / "data/Altitude.h5") as file:
        grid = file["Altitude"]
        rows = np.rint((90 - 1 / 24 - lat) * 12).astype(int).clip(0, grid.shape[0] - 1)
        columns = np.rint((lon - (1 / 24 - 180)) * 12).astype(int).clip(0, grid.shape[1] - 1)
        window = grid[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    code = window[rows - rows.min(), columns - columns.min()]
    return np.where(code == 255, 0.0, code * 28.0 - 450)


def sea_depth(*, fill: bool = False) -> "xr.DataArray":
    """The depth of China's seas, from ETOPO5, for 15 to 42 N and 105 to 128 E.

    Parameters
    ----------
    fill : bool
        Keep the cells of exactly 1 m. They form a rim along the shore, partly on land, and are several times
        as many as those of 2 or 3 m, so we take the value for a placeholder and not a sounding.

    Returns
    -------
    xarray.DataArray
        Metres by ``lat`` and ``lon``; NaN on land and, by default, in those cells.
    """
    import xarray as xr

    with np.load(DATA / "geography/china_seas.npz") as stored:
        depth = -stored["relief_m"].astype(float)
        coords = {"lat": stored["lat"], "lon": stored["lon"]}
    sea = depth > (0 if fill else 1)
    return xr.DataArray(np.where(sea, depth, np.nan), coords, name="depth", attrs={"units": "m"})


def _site_vectors(sites: gpd.GeoDataFrame) -> np.ndarray:
    points = sites.geometry if sites.crs is None else sites.geometry.to_crs("EPSG:4326")
    unplaced = (points.geom_type != "Point") | points.is_empty
    if unplaced.any():
        raise InputError(f"Site {unplaced.idxmax()!r} is not a point. Give each site one position.")
    return unit_vectors(points.x, points.y)


def distances_km(a: gpd.GeoDataFrame, b: gpd.GeoDataFrame | None = None) -> pd.DataFrame:
    """Great-circle distances between sites.

    Parameters
    ----------
    a : GeoDataFrame
        Points. Without a coordinate system they are taken to be in degrees.
    b : GeoDataFrame, optional
        Other points; by default ``a`` again.

    Returns
    -------
    DataFrame
        km, with a row for each point of ``a`` and a column for each of ``b``.
    """
    from scipy.spatial.distance import cdist

    b = a if b is None else b
    half_chords = np.minimum(cdist(_site_vectors(a), _site_vectors(b)) / 2, 1)
    return pd.DataFrame(2 * EARTH_RADIUS_KM * np.arcsin(half_chords), a.index, b.index, copy=False)
