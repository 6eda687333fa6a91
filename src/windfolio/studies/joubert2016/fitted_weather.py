"""Simulated wind, cloud, temperature and load for South Africa, as ``scripts/fit_south_africa.py`` fitted.

The four are drawn independently: they share their daily and seasonal cycles, and nothing else.
"""

import tomllib
from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.special import ndtr

from windfolio.files import DATA
from windfolio.geo.geography import distances_km
from windfolio.geo.spatial import as_points
from windfolio.simulate.wind_model import Arma, Cycle, DistanceDecay, FieldModel, WindModel, simulate_field
from windfolio.studies.joubert2016.land import TIMEZONE, land_cells

Fit = Mapping[str, Any]
FITTED_FILE = DATA / "fitted/south_africa.toml"
START = pd.Timestamp("2005-01-01", tz=TIMEZONE)
# Means over supply areas say nothing of the following, so they are assumed.
LOCAL_SPREAD, LOCAL_RANGE_KM = 0.1, 60.0
BLEND_KM = 120.0
DARKEST_CLOUD, CLOUD_SHARPNESS = 0.8, 1.5
STATIONS, OUTAGES_PER_YEAR, OUTAGE_HOURS = 38, 2, 240
#: The load rises to 2007, as the thesis's does, and then sags. The steps are ours.
YEARLY_LEVEL = (0.94, 0.97, 1.0, 0.98, 0.96, 0.99, 0.99, 0.97)


def fitted_statistics() -> dict[str, Any]:
    """The content of ``data/fitted/south_africa.toml``."""
    return tomllib.loads(FITTED_FILE.read_text(encoding="utf-8"))


def _field(part: Fit, sites: gpd.GeoDataFrame, hours: int, seed: int, stream: int) -> dict[str, Any]:
    decay = DistanceDecay(tuple(part["weights"]), tuple(part["ranges_km"]))
    memory = Arma(tuple(part["ar"]), tuple(part["ma"]))
    time = {"start": START, "hours": hours, "seed": 8 * seed + stream}
    return {"sites": sites, "correlation": decay, "persistence": memory, **time}


def _local_pattern() -> pd.Series:
    """A factor on the mean speed that stands for hills and valleys. It is the same for every seed."""
    smooth = DistanceDecay((1.0,), (LOCAL_RANGE_KM,))
    field = FieldModel(sites=land_cells("wind"), correlation=smooth, persistence=Arma(), hours=1, seed=7)
    return np.exp(LOCAL_SPREAD * simulate_field(field, cache=False).iloc[0].astype(float))


def wind_model(sites: gpd.GeoDataFrame, hours: int, seed: int = 0, fit: Fit | None = None) -> WindModel:
    """Hub-height wind at cells of ``land_cells("wind")``, blended from the values of seven supply areas."""
    wind = (fit or fitted_statistics())["wind"]
    areas = as_points(pd.DataFrame(wind["areas"]))
    nearness = np.exp(-0.5 * (distances_km(sites, areas) / BLEND_KM) ** 2)
    blend = nearness.div(nearness.sum(axis=1), axis=0)

    def cycle(name: str, period: float) -> Cycle:
        wave = blend.to_numpy() @ (areas[f"{name}_cos"] + 1j * areas[f"{name}_sin"]).to_numpy()
        return Cycle(np.abs(wave).round(3), (np.angle(wave) / (2 * np.pi) * period % period).round(1))

    return WindModel(
        **_field(wind, sites, hours, seed, 0),
        # Rounded, so that the last bits of the linear algebra cannot change the cache's key.
        mean=(blend @ areas["speed"] * _local_pattern()[sites.index]).round(2),
        shape=wind["weibull_shape"],
        daily=cycle("daily", 24),
        seasonal=cycle("seasonal", 365.25),
    )


def harmonics(turns: Any, count: int) -> np.ndarray:
    """Columns of 1, and the cosine and sine of 1 to ``count`` times ``turns`` of a circle."""
    angle = 2 * np.pi * np.outer(np.asarray(turns), np.arange(1, count + 1))
    return np.column_stack([np.ones(len(angle)), np.cos(angle), np.sin(angle)])


def cloud_terms(sites: pd.DataFrame) -> np.ndarray:
    """What the cloudiness is regressed on: 1, east, north, their product, and the elevation in km."""
    east, north = (sites["lon"].to_numpy() - 25) / 5, (sites["lat"].to_numpy() + 29) / 5
    return np.column_stack([np.ones(len(sites)), east, north, east * north, sites["elevation_m"] / 1000])


def sky_share(cloud: np.ndarray) -> np.ndarray:
    """The share of the clear sky's irradiance that passes a cloud of this thickness, a normal variable."""
    return 1 - DARKEST_CLOUD * ndtr(CLOUD_SHARPNESS * cloud)


def simulate_cloud(
    sites: gpd.GeoDataFrame, hours: int, seed: int = 0, fit: Fit | None = None
) -> pd.DataFrame:
    """The thickness of cloud for :func:`sky_share`: a normal field about a mean by place and season."""
    cloud = (fit or fitted_statistics())["cloud"]
    field = simulate_field(FieldModel(**_field(cloud, sites, hours, seed, 1)), cache=False)
    by_site = (np.array(cloud["mean"]) @ cloud_terms(sites).T).astype("float32")
    return field + harmonics(field.index.day_of_year / 365.25, 1).astype("float32") @ by_site


def simulate_stations(
    sites: gpd.GeoDataFrame, hours: int, seed: int = 0
) -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    """Temperature in degC, with outages, at 38 of ``sites``; and those stations.

    The real sets hold no temperature, so this climate is assumed: 27 degC at sea level and 22 degrees
    south, cooler polewards and with height, and swings by day, season and weather that grow with height.
    """
    km, picked = distances_km(sites).to_numpy().round(3), [0]
    while len(picked) < min(STATIONS, len(sites)):
        picked.append(int(km[picked].min(axis=0).argmax()))
    stations = sites.iloc[picked]
    decay = DistanceDecay((0.97,), (800.0,))
    model = FieldModel(sites=stations, correlation=decay, start=START, hours=hours, seed=8 * seed + 2)
    weather, height = simulate_field(model, cache=False), stations["elevation_m"].to_numpy() / 1000
    solar_hour = weather.index.hour.to_numpy()[:, None] + stations["lon"].to_numpy() / 15
    season = np.cos(2 * np.pi * (weather.index.day_of_year.to_numpy()[:, None] - 15) / 365.25)
    swings = (np.cos(2 * np.pi * (solar_hour - 14) / 24) + season) * (4 + 2 * height)
    values = 27 + 0.7 * (stations["lat"].to_numpy() + 22) - 4 * height + swings + 3 * weather.to_numpy()
    rng = np.random.default_rng([seed, 3])
    for station in range(len(stations)):
        for first in rng.integers(hours, size=OUTAGES_PER_YEAR * hours // 8760):
            values[first : first + OUTAGE_HOURS, station] = np.nan
    return pd.DataFrame(values, weather.index, weather.columns), stations


def load_terms(time: pd.DatetimeIndex) -> np.ndarray:
    """What the load is regressed on: the day's shape, its change in winter and at weekends, and the season."""
    local = time.tz_convert(TIMEZONE)
    day, year = local.hour / 24, local.day_of_year.to_numpy() / 365.25
    winter = np.cos(2 * np.pi * (year - 0.5))[:, None]
    saturday, sunday = ((local.day_of_week == number)[:, None] for number in (5, 6))
    shapes = [harmonics(day, 6), winter * harmonics(day, 5)[:, 1:], harmonics(year, 2)[:, 1:]]
    return np.column_stack([*shapes, saturday * harmonics(day, 2), sunday * harmonics(day, 2)])


def simulate_load(hours: int, seed: int = 0, fit: Fit | None = None) -> pd.Series:
    """National load in MW, at the level and with the cycles of Eskom's in 2021 to 2023."""
    load = (fit or fitted_statistics())["load"]
    memory = Arma(tuple(load["ar"]), tuple(load["ma"]))
    model = FieldModel(
        sites=["load"], correlation=np.eye(1), persistence=memory, start=START, hours=hours, seed=8 * seed + 4
    )
    noise = simulate_field(model, cache=False)["load"].astype(float)
    years = noise.index.tz_convert(TIMEZONE).year - START.year
    level = np.take(YEARLY_LEVEL, years, mode="wrap")
    return (load_terms(noise.index) @ load["terms_mw"] + load["noise_mw"] * noise) * level
