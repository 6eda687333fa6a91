"""What the offshore China chapters share: their wind, their turbine, the potential and the measures of a mix."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.optimize import brentq

from windfolio.data.china_real import BEIJING_TIME
from windfolio.errors import InputError
from windfolio.geo.geography import distances_km
from windfolio.portfolio import firm_output, output, ramps
from windfolio.power import PowerCurve, extrapolate, shear_exponent
from windfolio.power.wind import STANDARD_DENSITY
from windfolio.series import read_speeds
from windfolio.studies.lu2013.coast import ZONE_OF, offshore_sites
from windfolio.studies.lu2013.simulated_offshore import HIGH_M, LOW_M, simulate_offshore

ROTOR_M = 111.0
SEASONS = ("Winter", "Spring", "Summer", "Autumn")


@dataclass(frozen=True, eq=False)
class OffshoreWind:
    """Hourly speeds in m/s at 10 m (``low``) and 50 m (``high``), time by site, and the reader's notes."""

    low: pd.DataFrame
    high: pd.DataFrame
    sites: gpd.GeoDataFrame
    notes: list[str]

    def at(self, height: float) -> pd.DataFrame:
        """Speeds at ``height`` m by each hour's own power law (Lu et al. 2013, eq. 1)."""
        return extrapolate(self.high, HIGH_M, height, shear_exponent(self.low, LOW_M, self.high, HIGH_M))


def offshore_wind(weather: str = "", seed: int = 0) -> OffshoreWind:
    """Wind at the 12 sites: simulated for 2009, or read from ``weather``.

    ``weather`` is the folder that ``windfolio fetch weather`` writes for these sites, or gridded files such as
    MERRA-2's, of which each site takes the nearest cell.
    """
    sites = offshore_sites()
    if not weather:
        return OffshoreWind(*simulate_offshore(seed), sites, [])
    low, high = (read_speeds(weather, height, sites=sites, step_minutes=60) for height in (LOW_M, HIGH_M))
    if missing := list(sites.index.difference(high.values.dropna(axis=1, how="all").columns, sort=False)):
        raise InputError(
            f"{weather} has no wind for {', '.join(missing)}. Fetch all 12 sites, or give a grid that covers "
            "19 to 42 N and 110 to 124 E."
        )
    notes = list(dict.fromkeys(high.notes + low.notes))
    return OffshoreWind(low.values[sites.index], high.values[sites.index], sites, notes)


def ge_curve(power_coefficient: float = 0.44) -> PowerCurve:
    """The GE 3.6 MW turbine from its specification: a rotor of 111 m, and 3.5, 14 and 27 m/s.

    The maker's table is not at hand. Output above the cut-in grows with the power in the wind, of which a
    modern rotor takes about 0.44, until a parabola takes over smoothly and levels off at the rated speed.
    """
    rated_mw, cut_in, rated, cut_out = 3.6, 3.5, 14.0, 27.0
    gain = power_coefficient * STANDARD_DENSITY / 2 * np.pi * ROTOR_M**2 / 4 / (rated_mw * 1e6)

    def mismatch(v: float) -> float:
        return 1 - gain * (v**3 - cut_in**3) - 1.5 * gain * v**2 * (rated - v)

    if not mismatch(cut_in) > 0 > mismatch(rated):
        raise InputError(
            f"A power coefficient of {power_coefficient} cannot give this curve. Try 0.3 to 0.5."
        )
    knee, v = brentq(mismatch, cut_in, rated), np.arange(10 * cut_in, 10 * rated + 1) / 10
    rounded = 1 - 1.5 * gain * knee**2 * (rated - v) ** 2 / (rated - knee)
    factors = np.where(v < knee, gain * (v**3 - cut_in**3), rounded)
    return PowerCurve("GE 3.6 MW", rated_mw, np.append(v, cut_out), np.append(factors.clip(0, 1), 1))


def interpolate(
    values: pd.Series, known: gpd.GeoDataFrame, wanted: gpd.GeoDataFrame, power: float = 2
) -> pd.Series:
    """``values`` at the ``known`` points, carried to the ``wanted`` ones by inverse distance to a ``power``."""
    weights = distances_km(wanted, known.loc[values.index]).clip(lower=1e-3) ** -power
    return weights @ values / weights.sum(axis=1)


def potential(cells: pd.DataFrame, mw_per_km2: float, wake_loss: float) -> pd.DataFrame:
    """Area, GW and TWh a year by province, if every one of ``cells`` is filled. They need a ``cf`` column."""
    gw = cells["area_km2"] * mw_per_km2 / 1000
    parts = pd.DataFrame(
        {"km2": cells["area_km2"], "gw": gw, "twh": gw * cells["cf"] * (1 - wake_loss) * 8.76}
    )
    return parts.groupby(cells["province"]).sum().reindex(ZONE_OF.index, fill_value=0.0)


def zone_output(cf: pd.DataFrame, zones: pd.Series) -> pd.DataFrame:
    """Each zone's capacity factor with equal capacity at its sites; NaN where one of them has a gap."""
    return pd.DataFrame(
        {
            zone: cf[members.index].mean(axis=1, skipna=False)
            for zone, members in zones.groupby(zones, sort=False)
        }
    )


def by_season(series: pd.DataFrame | pd.Series) -> dict[str, pd.DataFrame | pd.Series]:
    """The hours of each season that has any, by the month in Beijing. Winter is December to February."""
    number = series.index.tz_convert(BEIJING_TIME).month % 12 // 3
    return {name: series[number == index] for index, name in enumerate(SEASONS) if (number == index).any()}


def firm_table(series: pd.Series, availability: float) -> pd.DataFrame:
    """For the year and each season: the ``mean``, the ``firm`` output, and their ratio, its share of ``energy``."""
    periods = {"Year": series} | by_season(series)
    table = pd.DataFrame(
        {
            name: {"mean": part.mean(), "firm": firm_output(part, availability)}
            for name, part in periods.items()
        }
    ).T
    return table.assign(energy=table["firm"] / table["mean"])


def mix_results(zones: pd.DataFrame, shares: pd.Series, availability: float) -> pd.Series:
    """The figures of a mix of zones, under the keys of the published table ``lu-2013-results``."""
    mix = output(zones, shares)
    change, firm = ramps(mix), firm_table(mix, availability)
    seasonal = {f"{column} {period}": firm.loc[period, column] for column in firm for period in firm.index}
    return pd.Series({**shares, "std": mix.std(), "rise": change.max(), "fall": -change.min(), **seasonal})
