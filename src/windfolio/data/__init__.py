"""The real data sets: those that ship with the package, and those that can be downloaded."""

from windfolio._moved import moved_from
from windfolio.data.bundled import (
    europe_sites,
    europe_weather,
    europe_wind,
    mast,
    mast_flags,
    mast_nodes,
    published,
)
from windfolio.data.china_national import corridors, grid_areas, national_wind
from windfolio.data.china_real import REGION_OF, china_limits, china_load, china_mean_cf, china_profiles
from windfolio.data.held_back import british_offshore, china_stations, metered_farms
from windfolio.data.registry import dataset_path, fetch
from windfolio.data.south_africa_real import grid_lines, supply_areas

__all__ = [
    "REGION_OF",
    "british_offshore",
    "china_limits",
    "china_load",
    "china_mean_cf",
    "china_profiles",
    "china_stations",
    "corridors",
    "dataset_path",
    "europe_sites",
    "europe_weather",
    "europe_wind",
    "fetch",
    "grid_areas",
    "grid_lines",
    "mast",
    "mast_flags",
    "mast_nodes",
    "metered_farms",
    "national_wind",
    "published",
    "supply_areas",
]
__getattr__ = moved_from(__name__)
