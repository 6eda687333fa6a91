"""Real sets that the weather generator is never fitted to, so that they remain a test of it."""

import geopandas as gpd
import numpy as np
import pandas as pd

from windfolio.data.registry import DATASETS, dataset_path


def _points(table: pd.DataFrame, lon: pd.Series, lat: pd.Series) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(lon, lat), crs="EPSG:4326").rename_axis("site")


def china_stations() -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    """Measured wind at 10 m at 410 Chinese weather stations, from 1 January to 20 April 2021.

    Returns
    -------
    speeds : DataFrame
        In m/s, every third hour in UTC, by station number. Gaps are NaN.
    sites : GeoDataFrame
        Each station's ``name``, ``elevation`` in m and position.
    """
    name, speeds = "china-stations-2021", {}
    for file in (file for file in DATASETS[name].files if file.startswith("isd-lite/")):
        year, month, day, hour, tenths = np.loadtxt(
            dataset_path(name, file), int, usecols=(0, 1, 2, 3, 8), ndmin=2
        ).T
        months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
        time = months + (24 * (day - 1) + hour).astype("timedelta64[h]")
        station = file.removeprefix("isd-lite/").removesuffix("-2021")
        speeds[station] = pd.Series(np.where(tenths < 0, np.nan, tenths / 10), time)
    table = pd.DataFrame(speeds).tz_localize("UTC").asfreq("3h").rename_axis(index="time", columns="site")
    history = pd.read_csv(dataset_path(name, "isd-history.csv"), dtype={"USAF": str, "WBAN": str})
    listed = history.set_index(history["USAF"] + "-" + history["WBAN"]).loc[table.columns]
    facts = pd.DataFrame({"name": listed["STATION NAME"], "elevation": listed["ELEV(M)"]})
    return table, _points(facts, listed["LON"], listed["LAT"])


def metered_farms() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Ten Australian wind farms of the GEFCom2014 competition, hourly from January 2012 to November 2013.

    Returns
    -------
    metered : DataFrame
        Output as a share of capacity, with a few gaps. The source names no time zone, so UTC is nominal.
    modelled : DataFrame
        The day-ahead forecast of the wind speed at 100 m, in m/s.
    """
    metered, modelled = {}, {}
    for number in range(1, 11):
        rows = pd.read_csv(dataset_path("gefcom2014-wind", f"Task15_W_Zone{number}.csv"))
        rows.index = pd.to_datetime(rows["TIMESTAMP"], format="%Y%m%d %H:%M", utc=True).rename("time")
        metered[f"Farm {number}"] = rows["TARGETVAR"]
        modelled[f"Farm {number}"] = np.hypot(rows["U100"], rows["V100"])
    return pd.DataFrame(metered), pd.DataFrame(modelled)


def british_offshore() -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    """Output of 19 planned British offshore farms, modelled from reanalysis for 2010 to 2020.

    Returns
    -------
    cf : DataFrame
        Hourly output over the listed capacity, in UTC. Two pairs of farms have the same series.
    sites : GeoDataFrame
        Each farm's ``capacity_mw`` and position.
    """
    name = "gb-offshore"
    listed = pd.read_csv(dataset_path(name, "offshore_pipeline_2030.csv"), index_col=0).rename(str.strip)
    files = [dataset_path(name, f"wind_offshore_pipeline_{year}.csv") for year in range(2010, 2021)]
    output = pd.concat(pd.read_csv(file, index_col=0).rename(columns=str.strip) for file in files)
    output.index = pd.to_datetime(output.index, utc=True).rename("time")
    listed = listed.loc[output.columns]
    capacity = listed["Installed Capacity (MWelec)"].rename("capacity_mw")
    return output / capacity, _points(capacity.to_frame(), listed["x"], listed["y"])
