"""Simulated hourly wind at the 12 offshore sites, with the statistics of ``scripts/fit_offshore_wind.py``."""

import tomllib
from collections.abc import Mapping
from typing import Any

import pandas as pd

from windfolio.files import DATA
from windfolio.simulate.wind_model import (
    Cycle,
    DistanceDecay,
    FieldModel,
    WindModel,
    simulate_field,
    simulate_wind,
)
from windfolio.studies.lu2013.coast import offshore_sites

#: The two heights of the GEOS-5 winds, in m.
LOW_M, HIGH_M = 10, 50


def offshore_statistics() -> dict[str, Any]:
    """The statistics of the simulated offshore wind, from ``data/fitted/offshore_wind.toml``.

    Returns
    -------
    dict
        ``mean_speed`` in m/s at 50 m by site; the Weibull ``shape``; ``decay_range_km`` of the correlation;
        ``shear_mean`` and ``shear_std`` of the exponent; and the amplitude and peak of the daily and seasonal
        cycles by province, the latter with a second harmonic.
    """
    return tomllib.loads((DATA / "fitted/offshore_wind.toml").read_text(encoding="utf-8"))


def cycles(fit: Mapping[str, Any], provinces: pd.Series) -> dict[str, Any]:
    """The ``daily`` and the ``seasonal`` cycle of sites that lie in these provinces."""
    parts = ("amplitude", "peak", "second_amplitude", "second_peak")
    return {
        cycle: Cycle(
            **{part: provinces.map(fit[f"{cycle}_{part}"]) for part in parts if f"{cycle}_{part}" in fit}
        )
        for cycle in ("daily", "seasonal")
    }


def simulate_offshore(
    seed: int = 0, hours: int = 8760, fit: Mapping[str, Any] | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulate the wind at the 12 sites, from the start of 2009 in Beijing.

    The speed at 10 m follows from that at 50 m by a power law whose exponent is a random field of its own.

    Parameters
    ----------
    seed : int
        Fixes the weather.
    hours : int
        The length of the series.
    fit : mapping, optional
        Statistics to use in place of :func:`offshore_statistics`. Without a ``shape`` it is 2.

    Returns
    -------
    low, high : DataFrame
        Hourly speeds in m/s at 10 and at 50 m, time by site.
    """
    fit, sites = fit or offshore_statistics(), offshore_sites()
    shared: dict[str, Any] = {
        "sites": sites,
        "correlation": DistanceDecay((1.0,), (fit["decay_range_km"],)),
        "start": pd.Timestamp("2009-01-01", tz="Asia/Shanghai"),
        "hours": hours,
    }
    model = WindModel(
        **shared,
        **cycles(fit, sites["province"]),
        seed=2 * seed,
        mean=pd.Series(fit["mean_speed"]),
        shape=fit.get("shape", 2.0),
    )
    high = simulate_wind(model, cache=False).astype(float)
    exponent = fit["shear_mean"] + fit["shear_std"] * simulate_field(FieldModel(**shared, seed=2 * seed + 1))
    return high * (LOW_M / HIGH_M) ** exponent, high
