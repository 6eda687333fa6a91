"""Fit the simulated Chinese wind to real statistics, and write data/fitted/china_wind.toml.

Needs the sets china-grid-mean-cf and china-provinces-2020. Nothing here looks at a published result.
"""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

from windfolio.data.bundled import DATA
from windfolio.data.china_real import china_mean_cf, china_profiles
from windfolio.files import replacing
from windfolio.geo.geography import distances_km
from windfolio.geo.spatial import as_points, by_distance
from windfolio.power import extrapolate, power_curve
from windfolio.simulate.wind_model import DistanceDecay
from windfolio.studies.zhang2011.grid_sites import LAT_STEP, LON_STEP, REGION_OF, china_grid, in_china
from windfolio.studies.zhang2011.simulated_onshore import (
    CALMEST_SPEED,
    FITTED_BELOW_M,
    HEIGHT_M,
    china_wind_model,
)

SHAPE = 2.0
EDGES_KM = [100, 250, 500, 1000, 2000]
PROVINCE_CORRELATION = [0.76, 0.51, 0.26, 0.08]  # hourly capacity factors of china-provinces-2020
SITE_CORRELATION = [0.72, 0.47, 0.25]  # hourly speeds at the bundled European sites

# The thesis's turbine at 100 m, as a function of the mean speed at 50 m.
QUANTILES = (np.arange(2000) + 0.5) / 2000
UNIT_WEIBULL = (-np.log(QUANTILES)) ** (1 / SHAPE) / special.gamma(1 + 1 / SHAPE)
SPEEDS = np.linspace(CALMEST_SPEED, 10, 181)
OUTPUT = power_curve()(extrapolate(np.outer(SPEEDS, UNIT_WEIBULL), HEIGHT_M, 100))
MEAN_CF, STD_CF = OUTPUT.mean(axis=1), OUTPUT.std(axis=1)


def speed_for(cf: Any) -> np.ndarray:
    return np.interp(cf, MEAN_CF, SPEEDS)


def mean_field() -> dict[str, Any]:
    cells = china_mean_cf()
    on_grid = cells.assign(
        lon=(cells.lon / LON_STEP).round() * LON_STEP, lat=(cells.lat / LAT_STEP).round() * LAT_STEP
    )
    grid = in_china(as_points(on_grid.groupby(["lon", "lat"], as_index=False)["cf"].mean()))
    grid = grid[grid["elevation_m"] <= FITTED_BELOW_M].assign(speed=lambda low: speed_for(low["cf"]))
    residual = grid["speed"] - grid.groupby("province")["speed"].transform("mean")
    spread = residual.groupby(grid["region"]).std()
    normal = special.ndtri(QUANTILES)

    def level(province: pd.DataFrame) -> float:
        around = normal * province["region"].map(spread).mean() * (len(province) > 1)
        mean_cf = np.interp(SPEEDS[:, None] + around, SPEEDS, MEAN_CF).mean(axis=1)
        return float(np.interp(province["cf"].mean(), mean_cf, SPEEDS))

    standard = (residual / grid["region"].map(spread)).to_numpy()
    near = [25, 100, 200, 300]
    observed = by_distance(np.outer(standard, standard), distances_km(grid), near)
    return {
        "pattern_range_km": DistanceDecay.fit(np.c_[near[:-1], near[1:]], observed, terms=1).ranges_km[0],
        "mean_speed": grid.groupby("province")[["region", "cf"]].apply(level).to_dict(),
        "spread": spread.to_dict(),
    }


def harmonic(cf: pd.Series, turn: np.ndarray, bins: int, order: int = 1) -> complex:
    """One harmonic of the equivalent speed over a cycle, as a share of its mean."""
    speed = speed_for(cf.groupby((turn % 1 * bins).astype(int)).mean())
    wave = np.exp(2j * np.pi * order * (np.arange(bins) + 0.5) / bins)
    # Averaging within a bin shrinks a wave by this sinc.
    return complex(2 * (speed / speed.mean() * wave).mean() / np.sinc(order / bins))


def cycles(grid: pd.DataFrame) -> dict[str, Any]:
    cf, area = china_profiles(), grid["province"].value_counts()
    lon, time = grid.groupby("province")["lon"].mean(), cf.index
    daily = pd.Series(
        {name: harmonic(cf[name], np.asarray(time.hour + lon[name] / 15) / 24, 24) for name in cf}
    )
    national = (daily * area).sum() / area.sum()
    fit = {
        "daily_amplitude": abs(national),
        "daily_peak_solar_hour": np.angle(national) / (2 * np.pi) % 1 * 24,
    }
    year = np.asarray(time.day_of_year - 1) / 366
    for order, key in [(1, "seasonal"), (2, "half_yearly")]:
        waves = pd.Series({name: harmonic(cf[name], year, 12, order) for name in cf})
        by_region = (waves * area).groupby(REGION_OF).sum() / area.groupby(REGION_OF).sum()
        fit[f"{key}_amplitude"] = by_region.abs().to_dict()
        fit[f"{key}_peak_day"] = (1 + by_region.map(np.angle) / (2 * np.pi) % 1 * 365 / order).to_dict()
    return fit


def decay(grid: Any, fit: dict[str, Any]) -> dict[str, Any]:
    """Fit single sites and whole provinces together. Averaging over a province raises its correlations."""
    sites = grid.groupby("province").sample(30, replace=True, random_state=0).drop_duplicates(["lon", "lat"])
    model = china_wind_model(sites, 1, fit=fit | {"decay_range_km": 500})
    members = pd.get_dummies(sites["province"]).to_numpy() * np.interp(model.mean, SPEEDS, STD_CF)[:, None]
    km, province_km = (
        distances_km(sites),
        distances_km(as_points(grid.groupby("province")[["lon", "lat"]].mean())),
    )

    def misfit(x: np.ndarray) -> np.ndarray:
        between_sites = (
            replace(model, correlation=DistanceDecay((1.0,), (x[0],))).expected_correlation().to_numpy()
        )
        cov = members.T @ between_sites @ members
        between_provinces = cov / np.sqrt(np.outer(cov.diagonal(), cov.diagonal()))
        return np.r_[
            by_distance(between_provinces, province_km, EDGES_KM) - PROVINCE_CORRELATION,
            by_distance(between_sites, km, EDGES_KM[:-1]) - SITE_CORRELATION,
        ]

    return {"decay_range_km": optimize.least_squares(misfit, [500.0], bounds=(20, 5000)).x[0]}


def as_toml(fit: dict[str, Any]) -> str:
    def line(name: str, value: Any) -> str:
        return f"{name} = {json.dumps(np.round(value, 3).tolist())}\n"

    text = "".join(line(name, value) for name, value in fit.items() if not isinstance(value, dict))
    for name, table in fit.items():
        if isinstance(table, dict):
            text += f"\n[{name}]\n" + "".join(line(json.dumps(key), value) for key, value in table.items())
    return text


def main() -> None:
    grid = china_grid().query(f"elevation_m <= {FITTED_BELOW_M}")
    fit = {"version": 1, "weibull_shape": SHAPE} | mean_field() | cycles(grid)
    header = (
        "# Written by scripts/fit_china_wind.py. Speeds and spreads are in m/s at 50 m.\n"
        "# Mean field: fitted to china-grid-mean-cf (Power Transformation Lab, UC San Diego).\n"
        "# Cycles and correlation: fitted to china-provinces-2020 (PyPSA-China, from ERA5) and the European sites.\n"
    )
    with replacing(DATA / "fitted/china_wind.toml") as draft:
        draft.write_text(header + as_toml(fit | decay(grid, fit)), encoding="utf-8")


if __name__ == "__main__":
    main()
