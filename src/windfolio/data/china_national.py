"""China's real provincial wind, on land and at sea, as one set of sites on the six regional grids."""

from itertools import combinations

import geopandas as gpd
import pandas as pd

from windfolio.data.china_real import REGION_OF, china_limits, china_profiles
from windfolio.geo.geography import provinces
from windfolio.geo.spatial import as_points


def national_wind() -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    """The real wind of China's 31 provinces and 11 seas, from the set ``china-provinces-2020``.

    Returns
    -------
    cf : DataFrame
        Hourly capacity factors of 2020, UTC time by site. A sea is named like "Fujian offshore".
    sites : GeoDataFrame
        ``province``, ``region``, ``offshore`` and the room ``max_mw``. Both of a province's sites stand at a
        point inside it.
    """
    cf = china_profiles("onshore").join(china_profiles("offshore").add_suffix(" offshore"))
    province = cf.columns.to_series().str.removesuffix(" offshore")
    points = provinces("China").representative_point()
    sites = {
        "province": province,
        "region": province.map(REGION_OF),
        "offshore": province != cf.columns,
        "max_mw": pd.concat([china_limits("onshore"), china_limits("offshore").add_suffix(" offshore")]),
        "lon": province.map(points.x),
        "lat": province.map(points.y),
    }
    return cf, as_points(pd.DataFrame(sites, cf.columns))


def grid_areas() -> gpd.GeoDataFrame:
    """The outlines of China's six regional grids, made of whole provinces.

    Returns
    -------
    GeoDataFrame
        One shape for each grid, indexed by ``region``.
    """
    return provinces("China")[["geometry"]].assign(region=REGION_OF).dissolve("region")


def corridors() -> pd.DataFrame:
    """The pairs of China's regional grids that share a border.

    Returns
    -------
    DataFrame
        ``from`` and ``to``, with each pair once.
    """
    shapes = grid_areas().geometry
    pairs = [pair for pair in combinations(shapes.index, 2) if shapes[pair[0]].dwithin(shapes[pair[1]], 0.01)]
    return pd.DataFrame(pairs, columns=["from", "to"])
