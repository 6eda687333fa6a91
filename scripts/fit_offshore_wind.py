"""Fit the simulated offshore wind and write data/fitted/offshore_wind.toml. It needs both Chinese sets.

Cycles, correlation and shape come from the real offshore provinces, and shear from the European data at sea.
Only the mean speeds rest on Lu et al. (2013): over many years they give the capacity factors of its Table 1.
"""

import numpy as np
import pandas as pd
from scipy import special
from scipy.optimize import brentq

from windfolio.data.bundled import DATA, europe_sites, europe_wind
from windfolio.data.china_real import china_load, china_mean_cf, china_profiles
from windfolio.files import replacing
from windfolio.geo.geography import countries, distances_km
from windfolio.geo.spatial import as_points
from windfolio.power import PowerCurve, shear_exponent
from windfolio.simulate.wind_model import DistanceDecay, WindModel, simulate_wind
from windfolio.studies.lu2013.coast import offshore_sites, sea_cells
from windfolio.studies.lu2013.offshore import OffshoreWind, ge_curve
from windfolio.studies.lu2013.simulated_offshore import cycles, simulate_offshore

HEADER = """\
# Written by scripts/fit_offshore_wind.py. Speeds are in m/s at 50 m; peaks are UTC hours and days of the year.
# Cycles, correlation, Weibull shape and load shares: fitted to china-provinces-2020 (PyPSA-China, from ERA5).
# Shear: fitted to the one bundled European site at sea, Horns Rev. Mean speeds: fitted to Table 1 of Lu et al. (2013).
version = 1
"""
# The provinces' output was modelled with the NREL 5 MW reference turbine (report NREL/TP-500-38060) and losses.
NREL_MW = [0.0405, 0.1777, 0.4039, 0.7376, 1.1872, 1.7711, 2.5186, 3.4484, 4.5625, 5, 5]
NREL = PowerCurve("NREL 5 MW", 5, np.array([*range(3, 13), 25.0]), np.array(NREL_MW) / 5)
AFTER_LOSSES = 0.8855


def cycles_and_correlation(shape: float) -> dict:
    """Each province's output becomes a Weibull speed of the same rank, to which the cycles are fitted."""
    cf = china_profiles("offshore")
    speed = (-np.log1p(-cf.rank() / (len(cf) + 1))) ** (1 / shape) / special.gamma(1 + 1 / shape)
    clocks = {
        "daily": (cf.index.hour, 24, 0, [""]),
        "seasonal": (cf.index.day_of_year - 1, 366, 1, ["", "second_"]),
    }
    fit = {}
    for name, (clock, period, first, harmonics) in clocks.items():
        cycle = np.ones(speed.shape)
        for number, prefix in enumerate(harmonics, 1):
            turn = np.exp(2j * np.pi * number * clock.to_numpy() / period)
            wave = 2 * turn @ speed.to_numpy() / len(speed)
            peak = np.angle(wave) / (2 * np.pi) % 1 * period / number + first
            fit[f"{name}_{prefix}amplitude"] = pd.Series(np.abs(wave), cf.columns)
            fit[f"{name}_{prefix}peak"] = pd.Series(peak, cf.columns)
            cycle += np.outer(turn.conj(), wave).real
        speed = speed / cycle
    centres = as_points(china_mean_cf("offshore").groupby("province")[["lat", "lon"]].mean().loc[cf.columns])
    pairs = np.triu_indices(len(centres), 1)
    decay = DistanceDecay.fit(
        distances_km(centres).to_numpy()[pairs], speed.corr().to_numpy()[pairs], terms=1
    )
    return {"decay_range_km": decay.ranges_km[0], **fit}


def weibull_shape(cf: pd.DataFrame, fit: dict, points: int = 10) -> float:
    """The shape at which simulated provinces, at the mean output of ``cf``, have its standard deviation too.

    A province's series is an average over its sea, which is steadier than one point in it. So each is
    simulated as the average output of several points in water up to 50 m deep, through the same turbine.
    """
    sea = sea_cells().query("depth_m <= 50").groupby("province").sample(points, replace=True, random_state=0)
    sea = sea[~sea.index.duplicated()]
    decay = DistanceDecay((1.0,), (fit["decay_range_km"],))
    shared = {"sites": sea, "correlation": decay, "hours": 5 * 8766, **cycles(fit, sea["province"])}

    def std_at_real_mean(speed: np.ndarray, province: str) -> float:
        scale = brentq(lambda s: NREL(s * speed).mean() - cf[province].mean(), 3, 13, xtol=1e-3)
        return NREL(scale * speed).mean(axis=1).std()

    def excess(shape: float) -> float:
        speed = simulate_wind(WindModel(**shared, mean=1.0, shape=shape), cache=False)
        stds = [
            std_at_real_mean(speed[cells.index].to_numpy(), name) for name, cells in sea.groupby("province")
        ]
        return np.mean(stds) - cf.std().mean()

    return brentq(excess, 1.8, 4.5, xtol=0.002)


def shear_at_sea() -> dict:
    """The mean and spread of the hourly exponent between 50 and 100 m."""
    sites = europe_sites()
    at_sea = sites.index[~sites.intersects(countries((-15, 30, 35, 72)).union_all().buffer(0.1))]
    exponent = shear_exponent(europe_wind(50)[at_sea], 50, europe_wind(100)[at_sea], 100)
    return {"shear_mean": exponent.mean().mean(), "shear_std": exponent.std().mean()}


def mean_speeds(fit: dict) -> pd.Series:
    """The speeds at which 40 simulated years have the published capacity factors."""
    sites, curve, trial = offshore_sites(), ge_curve(), 7.0
    low, high = simulate_offshore(1000, 40 * 8766, fit | {"mean_speed": dict.fromkeys(sites.index, trial)})
    hub = OffshoreWind(low, high, sites, []).at(100) / trial

    def excess(mean: float, site: str) -> float:
        return curve(hub[site] * mean).mean() - sites.loc[site, "published_cf"]

    return pd.Series({site: brentq(excess, 3, 12, args=(site,), xtol=1e-4) for site in sites.index})


def main() -> None:
    shape = 2.0
    # The cycles depend a little on the shape, and the shape on them.
    for _ in range(3):
        shape = round(
            weibull_shape(china_profiles("offshore") / AFTER_LOSSES, cycles_and_correlation(shape)), 2
        )
    fit = shear_at_sea() | {"shape": shape} | cycles_and_correlation(shape)
    fit["mean_speed"] = mean_speeds(fit)
    load = china_load()[fit["daily_peak"].index].mean()
    fit["load_share"] = load / load.sum()
    lines = []
    for name, value in fit.items():
        if isinstance(value, pd.Series):
            lines += [f"\n[{name}]", *(f"{key} = {number:.4f}" for key, number in value.items())]
        else:
            lines.append(f"{name} = {value:.4f}")
    with replacing(DATA / "fitted/offshore_wind.toml") as path:
        path.write_text(HEADER + "\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
