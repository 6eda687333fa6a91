"""Lines and areas from a GIS file."""

import os

import geopandas as gpd
import numpy as np
import pandas as pd

from windfolio.errors import InputError


def read_shapes(path: str | os.PathLike[str]) -> gpd.GeoDataFrame:
    """The features of all layers in EPSG:4326. A layer that names no coordinate system must be in degrees."""
    if not os.path.exists(path):
        raise InputError(f"There is no file {path}. Check the path.")
    try:
        layers = [gpd.read_file(path, layer=name) for name in gpd.list_layers(path).dropna()["name"]]
    except (RuntimeError, ValueError) as error:
        raise InputError(
            f"{path} is not a GIS file ({error}). Give GeoJSON, GeoPackage or a shapefile."
        ) from None
    if not layers or any(np.abs(layer.total_bounds).max() > 360 for layer in layers if not layer.crs):
        raise InputError(f"{path} has no geometry in a known coordinate system. Export it again with one.")
    placed = [layer.to_crs(4326) if layer.crs else layer.set_crs(4326) for layer in layers]
    return pd.concat(placed, ignore_index=True)
