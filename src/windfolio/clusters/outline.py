"""Clusters as areas on the map."""

import os
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from windfolio.errors import InputError
from windfolio.files import replacing
from windfolio.geo.line_distance import local_crs

FORMAT_VERSION = 1
DRIVERS = {".gpkg": "GPKG", ".geojson": "GeoJSON", ".shp.zip": "ESRI Shapefile"}
# The corner of a square cell lies 0.71 spacings from its centre, so this leaves no holes in a grid.
REACH_IN_SPACINGS = 0.8
LARGEST_REACH_KM = 50.0


def outlines(sites: gpd.GeoDataFrame, labels: pd.Series, reach_km: float | None = None) -> gpd.GeoDataFrame:
    """Clusters as areas on the map.

    A point stands for the ground that is nearer to it than to any other. So a scattered cluster has several
    parts, and two clusters overlap only where they have a site at the same place.

    Parameters
    ----------
    sites : GeoDataFrame
        Points, or areas, which keep their shape. Sites without a place add nothing.
    labels : Series
        The cluster of each site.
    reach_km : float, optional
        How far a point's ground extends, in km. By default 0.8 of the usual spacing, and at most 50.

    Returns
    -------
    GeoDataFrame
        By cluster: its outline in EPSG:4326, and its number of ``sites``.
    """
    shapes = sites.geometry.reindex(labels.index)
    shapes = shapes[~(shapes.isna() | shapes.is_empty)]
    if shapes.empty:
        raise InputError("No clustered site has a position, so there are no outlines. Give a site list.")
    local = shapes.to_crs(local_crs(shapes))
    points = local.geom_type == "Point"
    if points.any():
        local[points] = _cells(local[points].get_coordinates().to_numpy(), reach_km)
    # On a grid of a metre, neighbouring cells share their edges exactly.
    merged = {
        name: shapely.union_all(part.make_valid().to_numpy(), grid_size=1)
        for name, part in local.groupby(labels[local.index])
    }
    areas = gpd.GeoSeries(merged, crs=local.crs).to_crs("EPSG:4326").make_valid()
    return gpd.GeoDataFrame({"sites": labels.value_counts()[areas.index]}, geometry=areas).rename_axis(
        "cluster"
    )


def _cells(xy: np.ndarray, reach_km: float | None) -> np.ndarray:
    from scipy.spatial import KDTree

    distinct, place = np.unique(xy.round(), axis=0, return_inverse=True)
    if reach_km is None:
        spacing_km = np.median(KDTree(distinct).query(distinct, 2)[0][:, 1]) / 1000
        reach_km = min(REACH_IN_SPACINGS * spacing_km, LARGEST_REACH_KM)
    cells = shapely.buffer(shapely.points(distinct), 1000 * reach_km, quad_segs=4)
    if len(distinct) > 1:
        frame = shapely.box(*shapely.total_bounds(cells))
        nearest = shapely.voronoi_polygons(shapely.multipoints(distinct), extend_to=frame, ordered=True)
        cells = shapely.intersection(cells, shapely.make_valid(shapely.get_parts(nearest)))
    return cells[place]


def write_outlines(areas: gpd.GeoDataFrame, path: str | os.PathLike[str]) -> Path:
    """Write clusters to a GIS file.

    Parameters
    ----------
    areas : GeoDataFrame
        From :func:`outlines`, with any columns added.
    path : str or Path
        Its ending chooses the format: ``.gpkg``, ``.geojson`` or ``.shp.zip``.

    Returns
    -------
    Path
        The file that was written.
    """
    path = Path(path)
    driver = next((name for ending, name in DRIVERS.items() if path.name.lower().endswith(ending)), None)
    if driver is None:
        raise InputError(f"{path} names no GIS format. End it in {', '.join(DRIVERS)}.")
    with replacing(path) as draft:
        table = areas.reset_index().assign(version=FORMAT_VERSION)
        table.to_file(draft, driver=driver, layer="clusters", index=False)
    return path
