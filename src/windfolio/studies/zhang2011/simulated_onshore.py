"""Simulated hourly wind over China, with the statistics that ``scripts/fit_china_wind.py`` fitted."""

import tomllib
from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from windfolio.files import DATA
from windfolio.simulate.wind_model import Arma, Cycle, DistanceDecay, FieldModel, WindModel, simulate_field
from windfolio.studies.zhang2011.grid_sites import china_grid

#: The height of the simulated wind, as of the thesis's GEOS-5 wind.
HEIGHT_M = 50
#: The fit describes the land below this elevation.
FITTED_BELOW_M = 3000
CALMEST_SPEED = 1.0
_SEASON = ("seasonal_amplitude", "seasonal_peak_day", "half_yearly_amplitude", "half_yearly_peak_day")


def fitted_statistics() -> dict[str, Any]:
    """The content of ``data/fitted/china_wind.toml``."""
    return tomllib.loads((DATA / "fitted/china_wind.toml").read_text(encoding="utf-8"))


def _mean_speeds(fit: Mapping[str, Any], seed: int) -> pd.Series:
    """Each province's level plus a smooth random pattern: the real map inside a province is not used."""
    grid = china_grid()
    smooth = DistanceDecay((1.0,), (fit["pattern_range_km"],))
    # An odd seed here and an even one for the weather keep the two apart.
    field = FieldModel(sites=grid, correlation=smooth, persistence=Arma(), hours=1, seed=2 * seed + 1)
    pattern = simulate_field(field).iloc[0].astype(float)
    low = pattern.where(grid["elevation_m"] <= FITTED_BELOW_M).groupby(grid["province"])
    pattern = ((pattern - low.transform("mean")) / low.transform("std")).fillna(0)
    speed = grid["province"].map(fit["mean_speed"]) + grid["region"].map(fit["spread"]) * pattern
    # Rounded, so that the last bits of the linear algebra cannot change the cache's key.
    return speed.clip(lower=CALMEST_SPEED).round(2)


def china_wind_model(
    sites: gpd.GeoDataFrame, hours: int, seed: int = 0, fit: Mapping[str, Any] | None = None
) -> WindModel:
    """Simulated wind at 50 m from the start of 2006, at any ``sites`` of :func:`china_grid`.

    Parameters
    ----------
    sites : GeoDataFrame
        Rows of :func:`china_grid`.
    hours : int
        The length of the series.
    seed : int
        Draws both the weather and the pattern of mean speed inside each province.
    fit : mapping, optional
        Statistics to use in place of those in ``data/fitted/china_wind.toml``.

    Returns
    -------
    WindModel
        The description to pass to ``simulate_wind``.
    """
    fit = fit or fitted_statistics()
    region = sites["region"]
    return WindModel(
        sites=sites,
        correlation=DistanceDecay((1.0,), (fit["decay_range_km"],)),
        start="2006-01-01",
        hours=hours,
        seed=2 * seed,
        mean=_mean_speeds(fit, seed),
        shape=fit["weibull_shape"],
        daily=Cycle(fit["daily_amplitude"], fit["daily_peak_solar_hour"] - np.asarray(sites["lon"]) / 15),
        seasonal=Cycle(*(region.map(fit[name]) if name in fit else 0.0 for name in _SEASON)),
    )
