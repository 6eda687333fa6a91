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
    """The wind at the 12 sites, at the two heights of GEOS-5.

    Attributes
    ----------
    low, high : DataFrame
        Hourly speeds in m/s at 10 m and at 50 m, time by site.
    sites : GeoDataFrame
        Those of Table 1, with ``province``, ``zone`` and ``published_cf``.
    notes : list of str
        What was assumed or changed in reading the files.
    """

    low: pd.DataFrame
    high: pd.DataFrame
    sites: gpd.GeoDataFrame
    notes: list[str]

    def at(self, height: float) -> pd.DataFrame:
        """The wind at another height, by each hour's own power law (eq. 1).

        Parameters
        ----------
        height : float
            In m.

        Returns
        -------
        DataFrame
            Speeds in m/s, time by site.
        """
        return extrapolate(self.high, HIGH_M, height, shear_exponent(self.low, LOW_M, self.high, HIGH_M))


def offshore_wind(weather: str = "", seed: int = 0) -> OffshoreWind:
    """The wind at the 12 sites: simulated for 2009, or the reader's own.

    Parameters
    ----------
    weather : str
        The folder that ``windfolio fetch weather`` writes for these sites, or gridded files such as
        MERRA-2's, of which each site takes the nearest cell. Without it the wind is simulated.
    seed : int
        Fixes the simulated wind.

    Returns
    -------
    OffshoreWind
        Hourly speeds at 10 and 50 m, and the sites.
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

    The maker's table is not at hand. Output above the cut-in grows with the power in the wind, until a
    parabola takes over smoothly and levels off at the rated speed.

    Parameters
    ----------
    power_coefficient : float
        The share of the power in the wind that the rotor takes. A modern one takes about 0.44.

    Returns
    -------
    PowerCurve
        With a point every 0.1 m/s up to the rated speed.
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
    """Carry values to other points, by inverse distance weighting.

    Parameters
    ----------
    values : Series
        By known point, in any unit.
    known, wanted : GeoDataFrame
        The points that have values, and those that need them.
    power : float
        A weight is the distance to the power of minus this.

    Returns
    -------
    Series
        By wanted point, in the unit of ``values``.
    """
    weights = distances_km(wanted, known.loc[values.index]).clip(lower=1e-3) ** -power
    return weights @ values / weights.sum(axis=1)


def potential(cells: pd.DataFrame, mw_per_km2: float, wake_loss: float) -> pd.DataFrame:
    """The capacity and energy of each province's sea, if every cell is filled.

    Parameters
    ----------
    cells : DataFrame
        Rows of :func:`sea_cells`, with a mean capacity factor ``cf`` added.
    mw_per_km2 : float
        The density of the turbines, in MW/km2.
    wake_loss : float
        The share of the energy that is lost in wakes, from 0 to 1.

    Returns
    -------
    DataFrame
        By coastal province: ``km2``, ``gw``, and ``twh`` in a year of 8,760 hours.
    """
    gw = cells["area_km2"] * mw_per_km2 / 1000
    parts = pd.DataFrame(
        {"km2": cells["area_km2"], "gw": gw, "twh": gw * cells["cf"] * (1 - wake_loss) * 8.76}
    )
    return parts.groupby(cells["province"]).sum().reindex(ZONE_OF.index, fill_value=0.0)


def zone_output(cf: pd.DataFrame, zones: pd.Series) -> pd.DataFrame:
    """The output of each zone, with equal capacity at its sites.

    Parameters
    ----------
    cf : DataFrame
        Capacity factors, time by site.
    zones : Series
        The zone of each site.

    Returns
    -------
    DataFrame
        Capacity factors, time by zone; NaN where one of the zone's sites has a gap.
    """
    return pd.DataFrame(
        {
            zone: cf[members.index].mean(axis=1, skipna=False)
            for zone, members in zones.groupby(zones, sort=False)
        }
    )


def by_season(series: pd.DataFrame | pd.Series) -> dict[str, pd.DataFrame | pd.Series]:
    """Cut a series into seasons, by the month in Beijing. Winter is December to February.

    Parameters
    ----------
    series : DataFrame or Series
        With stamps that carry a time zone.

    Returns
    -------
    dict
        The rows of "Winter", "Spring", "Summer" and "Autumn", as far as each has any.
    """
    number = series.index.tz_convert(BEIJING_TIME).month % 12 // 3
    return {name: series[number == index] for index, name in enumerate(SEASONS) if (number == index).any()}


def firm_table(series: pd.Series, availability: float) -> pd.DataFrame:
    """The firm output over the year and in each season.

    Parameters
    ----------
    series : Series
        The output in any unit, with stamps that carry a time zone.
    availability : float
        The share of the time, from 0 to 1, for which the firm output is met.

    Returns
    -------
    DataFrame
        By period: the ``mean`` and the ``firm`` output in that unit, and ``energy``, the second over the
        first.
    """
    periods = {"Year": series} | by_season(series)
    table = pd.DataFrame(
        {
            name: {"mean": part.mean(), "firm": firm_output(part, availability)}
            for name, part in periods.items()
        }
    ).T
    return table.assign(energy=table["firm"] / table["mean"])


def mix_results(zones: pd.DataFrame, shares: pd.Series, availability: float) -> pd.Series:
    """The figures of a mix of zones, under the keys of the published table ``lu-2013-results``.

    Parameters
    ----------
    zones : DataFrame
        Capacity factors, time by zone, from :func:`zone_output`.
    shares : Series
        Each zone's share of the capacity.
    availability : float
        The share of the time, from 0 to 1, for which the firm output is met.

    Returns
    -------
    Series
        The shares; as shares of capacity, the ``std`` and the largest ``rise`` and ``fall`` in one step; and
        the entries of :func:`firm_table`, named like "firm Winter".
    """
    mix = output(zones, shares)
    change, firm = ramps(mix), firm_table(mix, availability)
    seasonal = {f"{column} {period}": firm.loc[period, column] for column in firm for period in firm.index}
    return pd.Series({**shares, "std": mix.std(), "rise": change.max(), "fall": -change.min(), **seasonal})
