"""The two downloadable Chinese data sets, with the province names of ``geography.provinces("China")``."""

from typing import TYPE_CHECKING

import pandas as pd

from windfolio.data.registry import dataset_path
from windfolio.errors import check_choice
from windfolio.geo.spatial import as_points

if TYPE_CHECKING:
    import geopandas as gpd

BEIJING_TIME = "Asia/Shanghai"
#: The six regional grids. Tibet has a grid of its own; its few low sites are counted with the Northwest.
REGIONS = {
    "Central": ["Chongqing", "Henan", "Hubei", "Hunan", "Jiangxi", "Sichuan"],
    "East": ["Anhui", "Fujian", "Jiangsu", "Shanghai", "Zhejiang"],
    "North": ["Beijing", "Hebei", "Inner Mongolia", "Shandong", "Shanxi", "Tianjin"],
    "Northeast": ["Heilongjiang", "Jilin", "Liaoning"],
    "Northwest": ["Gansu", "Ningxia", "Qinghai", "Shaanxi", "Tibet", "Xinjiang"],
    "South": ["Guangdong", "Guangxi", "Guizhou", "Hainan", "Yunnan"],
}
#: The regional grid of each province.
REGION_OF = pd.Series({province: region for region, members in REGIONS.items() for province in members})
_PROFILES = {"onshore": "profile_onwind.nc", "offshore": "profile_offwind.nc", "solar": "profile_solar.nc"}
_RESPELLED = {
    "InnerMongolia": "Inner Mongolia",
    "EastInnerMongolia": "Inner Mongolia",
    "WestInnerMongolia": "Inner Mongolia",
    "Xizang": "Tibet",
}
# fmt: off
_ISO_CODES = {
    "AH": "Anhui", "BJ": "Beijing", "CQ": "Chongqing", "FJ": "Fujian", "GD": "Guangdong", "GS": "Gansu",
    "GX": "Guangxi", "GZ": "Guizhou", "HA": "Henan", "HB": "Hubei", "HE": "Hebei", "HI": "Hainan",
    "HL": "Heilongjiang", "HN": "Hunan", "JL": "Jilin", "JS": "Jiangsu", "JX": "Jiangxi", "LN": "Liaoning",
    "NM": "Inner Mongolia", "NX": "Ningxia", "QH": "Qinghai", "SC": "Sichuan", "SD": "Shandong",
    "SH": "Shanghai", "SN": "Shaanxi", "SX": "Shanxi", "TJ": "Tianjin", "XJ": "Xinjiang", "XZ": "Tibet",
    "YN": "Yunnan", "ZJ": "Zhejiang",
}
# fmt: on


def _atlite_variable(kind: str, variable: str) -> pd.DataFrame | pd.Series:
    import xarray as xr

    check_choice(kind, _PROFILES, "Chinese profile")
    with xr.open_dataset(dataset_path("china-provinces-2020", _PROFILES[kind])) as file:
        return file[variable].to_pandas()


def _in_utc(frame: pd.DataFrame) -> pd.DataFrame:
    stamps = frame.index.tz_localize(BEIJING_TIME).tz_convert("UTC").as_unit("us")
    return frame.set_axis(stamps).rename_axis(index="time", columns="site")


def china_profiles(kind: str = "onshore") -> pd.DataFrame:
    """Hourly output by province for 2020 in Beijing time, modelled from ERA5.

    Parameters
    ----------
    kind : str
        "onshore" or "solar" (31 provinces), or "offshore" (11).

    Returns
    -------
    DataFrame
        Capacity factors, time by province, stamped in UTC.
    """
    return _in_utc(_atlite_variable(kind, "profile").rename(columns=_RESPELLED).clip(0, 1))


def china_limits(kind: str = "onshore") -> pd.Series:
    """The capacity that each province has room for.

    Parameters
    ----------
    kind : str
        "onshore" or "solar" (31 provinces), or "offshore" (11).

    Returns
    -------
    Series
        MW by province.
    """
    return _atlite_variable(kind, "p_nom_max").rename(index=_RESPELLED).rename_axis("site").rename("max_mw")


def china_load() -> pd.DataFrame:
    """Hourly load by province, on the stamps of :func:`china_profiles`.

    The source has 8,760 numbered hours of an unnamed year. Each is paired with the same date and hour of
    2020, and 29 February repeats the 28th. So load and weather share seasons and hours, but not events.

    Returns
    -------
    DataFrame
        MW, time by province.
    """
    path = dataset_path("china-provinces-2020", "Hourly_demand_of_31_province_China_modified - V2.1.csv")
    load = pd.read_csv(path, index_col=0).rename(columns=_ISO_CODES).sort_index(axis=1)
    stamps = pd.date_range("2020-01-01", "2020-12-31 23:00", freq="h")
    day = stamps.day_of_year - 1 - (stamps >= "2020-02-29")
    return _in_utc(load.iloc[day * 24 + stamps.hour].set_axis(stamps))


def china_mean_cf(kind: str = "onshore") -> "gpd.GeoDataFrame":
    """Modelled mean wind capacity factor in cells of 0.25 by 0.3125 degrees, each cell once.

    Parameters
    ----------
    kind
        ``"onshore"`` or ``"offshore"``.

    Returns
    -------
    geopandas.GeoDataFrame
        ``province``, ``lat``, ``lon``, suitable ``area_km2``, ``cf_2015``, ``cf_2016`` and their mean ``cf``.
    """
    check_choice(kind, ("onshore", "offshore"), "grid of mean capacity factors")
    first, second = (
        pd.read_csv(dataset_path("china-grid-mean-cf", f"China_windpower_{kind}_provin_{year}.csv"))
        .drop_duplicates(["lat", "lon"])
        .set_index(["lat", "lon"])
        for year in (2015, 2016)
    )
    # The cells that the offshore table gives to landlocked Hubei lie in the Bohai Sea, off Hebei.
    names = _RESPELLED | ({"Hubei": "Hebei"} if kind == "offshore" else {})
    cells = pd.DataFrame(
        {
            "province": first["provin"].replace(names),
            "area_km2": first["suitable_area(m2)"] / 1e6,
            "cf_2015": first["Average_CF"],
            "cf_2016": second["Average_CF"],
        }
    )
    return as_points(cells.assign(cf=(cells["cf_2015"] + cells["cf_2016"]) / 2).reset_index())
