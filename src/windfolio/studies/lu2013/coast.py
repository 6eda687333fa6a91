"""China's coast as Lu et al. (2013) divide it: 12 sites, three zones, and the sea off each province."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from windfolio.data.bundled import published
from windfolio.geo.geography import countries, provinces, sea_depth
from windfolio.geo.spatial import EARTH_RADIUS_KM, as_points, points_km

#: The coastal provinces of each zone, from north to south. Guangxi has none of the 12 sites.
ZONES = {
    "Bohai": ["Liaoning", "Hebei", "Tianjin", "Shandong"],
    "Yangtze": ["Jiangsu", "Shanghai", "Zhejiang"],
    "Pearl": ["Fujian", "Guangdong", "Hainan", "Guangxi"],
}
#: The zone of each coastal province.
ZONE_OF = pd.Series({province: zone for zone, members in ZONES.items() for province in members}, name="zone")
FARTHEST_KM = 200
_CELL_DEGREES = 1 / 12
_SEAS = (103.0, 13.0, 130.0, 44.0)


def offshore_sites() -> gpd.GeoDataFrame:
    """The 12 sites of Table 1.

    Returns
    -------
    GeoDataFrame
        By site: its position, ``province``, ``zone`` and ``published_cf``.
    """
    return as_points(published("lu-2013-table1", "site"))


def sea_cells(*, fill: bool = False) -> gpd.GeoDataFrame:
    """Cells of 5 arc minutes within 200 km of the shore of a coastal province.

    A cell nearer to any other land is left out, which is a rule of geometry and no statement on boundaries at
    sea.

    Parameters
    ----------
    fill : bool
        Keep the cells along the shore to which the depth grid gives a placeholder of 1 m.

    Returns
    -------
    GeoDataFrame
        By cell: ``lat``, ``lon``, ``depth_m``, ``shore_km``, ``area_km2``, the nearest ``province``, its
        ``zone``, and whether the cell is such a ``fill``.
    """
    cells = _sea_cells()
    return cells[fill | ~cells["fill"]].copy()


@cache
def _sea_cells() -> gpd.GeoDataFrame:
    depths = {"depth_m": sea_depth(fill=True).to_series(), "fill": sea_depth().to_series().isna()}
    cells = pd.DataFrame(depths).dropna().reset_index()
    coastal = provinces("China").geometry.loc[ZONE_OF.index]
    others = countries(_SEAS).geometry.drop(["China", "Hong Kong", "Macao"])
    land = np.concatenate([coastal.to_numpy(), others.to_numpy()])
    shapely.prepare(land)
    for shape in land:
        cells = cells[~shapely.contains_xy(shape, cells["lon"], cells["lat"])]
    # Corners about 2 km apart stand in for the shore line.
    shore, owner = shapely.get_coordinates(shapely.segmentize(land, 0.02), return_index=True)
    km, nearest = KDTree(points_km(*shore.T), compact_nodes=False).query(
        points_km(cells["lon"].to_numpy(), cells["lat"].to_numpy()), distance_upper_bound=FARTHEST_KM
    )
    owner = np.append(owner, len(land))[nearest]
    ours = owner < len(coastal)
    cells = cells[ours].assign(shore_km=km[ours], province=coastal.index[owner[ours]])
    side = EARTH_RADIUS_KM * np.radians(_CELL_DEGREES)
    cells = cells.assign(
        zone=cells["province"].map(ZONE_OF), area_km2=side**2 * np.cos(np.radians(cells["lat"]))
    )
    return as_points(cells.reset_index(drop=True))
