"""Simulated South African weather, turned into power by the methods of Joubert (2016), chapter 3."""

from inspect import getfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from windfolio import power
from windfolio.files import sha256
from windfolio.geo.geography import distances_km
from windfolio.power import cos_zenith, farm_output, plane_of_array, pv_capacity_factor
from windfolio.series import station_gaps
from windfolio.simulate.array_cache import cached_array, key_of
from windfolio.simulate.wind_model import simulate_wind
from windfolio.studies.joubert2016 import fitted_weather as weather
from windfolio.studies.joubert2016 import land

_BLOCK_HOURS = 8760


def pv_under(sky: pd.DataFrame, sites: pd.DataFrame, temperature: pd.DataFrame | float) -> pd.DataFrame:
    """PV capacity factors when the share ``sky`` of the clear sky's irradiance (Haurwitz's) gets through."""
    height = cos_zenith(sky.index + pd.Timedelta(minutes=30), sites["lat"], sites["lon"])
    height = height.astype("float32").clip(1e-3)
    ghi = sky * (1098 * height * np.exp(-0.059 / height) * (height > 1e-3))
    return pv_capacity_factor(plane_of_array(ghi, sites["lat"], sites["lon"]), temperature)


def simulated_pv(
    sites: gpd.GeoDataFrame, hours: int, seed: int = 0, fit: weather.Fit | None = None
) -> pd.DataFrame:
    """PV capacity factors. Each site takes the temperature of its nearest station, with the gaps filled."""
    fit = fit or weather.fitted_statistics()
    records, stations = weather.simulate_stations(sites, hours, seed)
    filled = station_gaps.fill_from_neighbours(records, stations)
    filled = filled.fillna(filled.mean()).to_numpy("float32")
    nearest = distances_km(sites, stations).to_numpy().round(3).argmin(axis=1)
    cloud = weather.simulate_cloud(sites, hours, seed, fit)
    values = np.empty(cloud.shape, "float32", order="F")
    for first in range(0, hours, _BLOCK_HOURS):
        rows = slice(first, first + _BLOCK_HOURS)
        sky = fit["cloud"]["clear_level"] * weather.sky_share(cloud.iloc[rows])
        values[rows] = pv_under(sky, sites, filled[rows][:, nearest])
    return pd.DataFrame(values, cloud.index, cloud.columns, copy=False)


def model_files() -> list[Path]:
    """The code behind :func:`simulated_cf`. It is found through the modules, so that a move cannot hide it."""
    modules = (weather, land, station_gaps)
    power_files = sorted(Path(getfile(power)).parent.glob("*.py"))
    return [Path(__file__), *(Path(getfile(module)) for module in modules), *power_files]


def simulated_cf(wind: gpd.GeoDataFrame, solar: gpd.GeoDataFrame, hours: int, seed: int = 0) -> pd.DataFrame:
    """Capacity factors of the wind sites and then the solar sites, through the weather cache."""
    model, names = weather.wind_model(wind, hours, seed), wind.index.append(solar.index)

    def build() -> np.ndarray:
        values = np.empty((len(names), hours), "float32")
        values[: len(wind)] = farm_output(simulate_wind(model)).to_numpy().T
        values[len(wind) :] = simulated_pv(solar, hours, seed).to_numpy().T
        return values

    # Whoever edits a model must not be served the old one's numbers.
    code = [sha256(path) for path in model_files()]
    key = key_of(model.key(), list(names), code, sha256(weather.FITTED_FILE))
    return pd.DataFrame(cached_array(key, (len(names), hours), build).T, model.time, names, copy=False)
