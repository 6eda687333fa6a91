"""Fit the simulated offshore wind and write data/fitted/offshore_wind.toml. It needs both Chinese sets.

Cycles and correlation come from the real offshore provinces, and shear from the bundled European data at sea.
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
from windfolio.power import shear_exponent
from windfolio.simulate.wind_model import DistanceDecay
from windfolio.studies.lu2013.coast import offshore_sites
from windfolio.studies.lu2013.offshore import OffshoreWind, ge_curve
from windfolio.studies.lu2013.simulated_offshore import simulate_offshore

HEADER = """\
# Written by scripts/fit_offshore_wind.py. Speeds are in m/s at 50 m; peaks are UTC hours and days of the year.
# Cycles, correlation and load shares: fitted to china-provinces-2020 (PyPSA-China, from ERA5).
# Shear: fitted to the one bundled European site at sea, Horns Rev. Mean speeds: fitted to Table 1 of Lu et al. (2013).
version = 1
"""


def cycles_and_correlation() -> dict:
    """Each province's output becomes a Rayleigh speed of the same rank, to which the cycles are fitted."""
    cf = china_profiles("offshore")
    speed = np.sqrt(-np.log1p(-cf.rank() / (len(cf) + 1))) / special.gamma(1.5)
    clocks = {"daily": (cf.index.hour, 24, 0), "seasonal": (cf.index.day_of_year - 1, 366, 1)}
    fit = {}
    for name, (clock, period, first) in clocks.items():
        turn = np.exp(2j * np.pi * clock.to_numpy() / period)
        wave = 2 * turn @ speed.to_numpy() / len(speed)
        fit[f"{name}_amplitude"] = pd.Series(np.abs(wave), cf.columns)
        fit[f"{name}_peak"] = pd.Series(np.angle(wave) / (2 * np.pi) % 1 * period + first, cf.columns)
        speed = speed / (1 + np.outer(turn.conj(), wave).real)
    centres = as_points(china_mean_cf("offshore").groupby("province")[["lat", "lon"]].mean().loc[cf.columns])
    pairs = np.triu_indices(len(centres), 1)
    decay = DistanceDecay.fit(
        distances_km(centres).to_numpy()[pairs], speed.corr().to_numpy()[pairs], terms=1
    )
    return {"decay_range_km": decay.ranges_km[0], **fit}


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
    fit = shear_at_sea() | cycles_and_correlation()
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
