"""Solar output from irradiance and temperature, after section 3.3 of Joubert (2016).

The physics is pvlib's. It is imported on first use, since it takes a second to load.
"""

from typing import Any

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.geo.spatial import unit_vectors
from windfolio.power.labelled import elementwise, floats

# An hour whose middle finds the sun lower than this holds no daylight: the sun moves 7.5 degrees in half an hour.
_NIGHT = np.sin(np.radians(-9))
# Below about 3.7 degrees of elevation, dividing by the cosine of the zenith magnifies every error.
_LOW_SUN = 0.065
_BLOCK = 200_000


def pv_capacity_factor(
    poa: Any,
    temperature: Any = 20.0,
    *,
    noct: float = 45.0,
    gamma: float = -0.0047,
    inverter_efficiency: float = 0.96,
) -> Any:
    """AC output per unit of DC rating, by equations 3.4 to 3.8 of Joubert (2016).

    The inverter curve is that of PVWatts, which equation 3.7 abridges. Output is never negative, is at
    most ``inverter_efficiency``, and is 0 in the dark whatever the temperature. Other gaps stay gaps.

    Parameters
    ----------
    poa : array-like
        Irradiance on the plane of the array in W/m2: a number, array, pandas or xarray object.
    temperature : array-like
        Air temperature in degC.
    noct : float
        Nominal operating cell temperature in degC. This default and the next two are the thesis's.
    gamma : float
        Relative change of power per degC of cell temperature.
    inverter_efficiency : float
        Nominal efficiency of the inverter.

    Returns
    -------
    array-like
        Capacity factors, with the type and labels of ``poa``.
    """
    from pvlib import inverter, pvsystem
    from pvlib.temperature import ross

    def convert(irradiance: np.ndarray, air: np.ndarray) -> np.ndarray:
        flags: Any = ["external_loop", "buffered", "zerosize_ok"]
        with np.nditer([irradiance, air, None], flags=flags, buffersize=_BLOCK) as blocks:
            for light, ambient, out in blocks:
                lit = light > 0
                dc = pvsystem.pvwatts_dc(light[lit], ross(light[lit], ambient[lit], noct), 1.0, gamma)
                out[...] = np.where(np.isnan(light), np.nan, 0)
                out[lit] = inverter.pvwatts(np.clip(dc, 1e-6, 1), 1.0, inverter_efficiency)
            return blocks.operands[2]

    return elementwise(convert, poa, temperature)


def plane_of_array(
    ghi: pd.DataFrame,
    latitude: Any,
    longitude: Any,
    *,
    dhi: pd.DataFrame | None = None,
    tilt: Any = None,
    albedo: float = 0.2,
    sun_times: pd.DatetimeIndex | None = None,
) -> pd.DataFrame:
    """Irradiance on fixed panels that face the equator, by the Hay-Davies sky model.

    Parameters
    ----------
    ghi : DataFrame
        Global horizontal irradiance in W/m2, time by site. Stamps carry a zone and start their interval.
    latitude, longitude : array-like
        Degrees north and east: one value, one per column, or a Series by site name.
    dhi : DataFrame, optional
        Its diffuse part in W/m2. Where that is not given, the Erbs correlation estimates it.
    tilt : array-like, optional
        Degrees from the horizontal, given like ``latitude``. By default the latitude, a common rule.
    albedo : float
        Reflectance of the ground; 0.2 is the PVWatts default.
    sun_times : DatetimeIndex, optional
        The moment for which each row's sun is placed. By default the middle of its interval.

    Returns
    -------
    DataFrame
        W/m2, time by site; 0 at night, and NaN where ``ghi`` has a gap.
    """
    from pvlib import irradiance

    times = _middles(ghi.index) if sun_times is None else sun_times
    north, east = _per_site(latitude, ghi), _per_site(longitude, ghi)
    slope = np.abs(north) if tilt is None else _per_site(tilt, ghi)
    values = floats(ghi)
    diffuse = None if dhi is None else floats(dhi.reindex_like(ghi))
    dtype = values.dtype
    sun = _towards_sun(times).astype(dtype)
    up = unit_vectors(east, north).T.astype(dtype)
    # A panel tilted towards the equator is parallel to level ground that much nearer the equator.
    normal = unit_vectors(east, north - np.where(north < 0, -slope, slope)).T.astype(dtype)
    days = times.day_of_year.to_numpy()
    top = np.asarray(irradiance.get_extra_radiation(days), dtype)

    result = np.where(np.isnan(values), values, 0)
    rows = max(1, _BLOCK // max(1, values.shape[1]))
    for start in range(0, len(values), rows):
        block = slice(start, start + rows)
        height = sun[block] @ up
        lit = (values[block] > 0) & (height > _NIGHT)
        step, site = np.nonzero(lit)
        total, cos_zenith, extra = values[block][lit], height[lit], top[block][step]
        cos_incidence = np.maximum((sun[block] @ normal)[lit], 0)
        scattered = np.full_like(total, np.nan) if diffuse is None else diffuse[block][lit]
        if (unknown := np.isnan(scattered)).any():
            zenith = np.degrees(np.arccos(np.minimum(cos_zenith[unknown], 1)))
            scattered[unknown] = irradiance.erbs(total[unknown], zenith, days[block][step][unknown])["dhi"]
        floor = np.maximum(cos_zenith, _LOW_SUN)
        beam = np.clip((total - np.maximum(scattered, 0)) / floor, 0, extra) * (cos_zenith > 0)
        scattered = total - beam * floor
        tilts = slope.astype(dtype)[site]
        sky = irradiance.haydavies(
            tilts, None, scattered, beam, extra, projection_ratio=cos_incidence / floor
        )
        result[block][lit] = beam * cos_incidence + sky + irradiance.get_ground_diffuse(tilts, total, albedo)
    return pd.DataFrame(result, ghi.index, ghi.columns, copy=False)


def cos_zenith(times: pd.DatetimeIndex, latitude: Any, longitude: Any) -> np.ndarray:
    """The cosine of the sun's zenith angle, without refraction.

    Parameters
    ----------
    times : DatetimeIndex
        The moments, with a time zone.
    latitude, longitude : array-like
        Degrees north and east, one for each site.

    Returns
    -------
    ndarray
        Time by site: 1 with the sun overhead, and negative at night.
    """
    return _towards_sun(times) @ unit_vectors(longitude, latitude).T


def _towards_sun(times: pd.DatetimeIndex) -> np.ndarray:
    """Unit vectors to the sun in axes fixed to the Earth. Found once, they serve every site."""
    from pvlib.solarposition import spa_python

    if times.tz is None:
        raise InputError("The sun's position needs stamps with a time zone. Use tz_localize first.")
    seen = spa_python(times, 0, 0)
    zenith, azimuth = np.radians(seen["zenith"].to_numpy()), np.radians(seen["azimuth"].to_numpy())
    return np.column_stack(
        [np.cos(zenith), np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth)]
    )


def _middles(starts: pd.DatetimeIndex) -> pd.DatetimeIndex:
    step = (starts[1:] - starts[:-1]).min() if len(starts) > 1 else pd.Timedelta(hours=1)
    return starts + step / 2


def _per_site(value: Any, frame: pd.DataFrame) -> np.ndarray:
    values = np.asarray(value.reindex(frame.columns) if isinstance(value, pd.Series) else value, dtype=float)
    if values.size not in (1, frame.shape[1]) or np.isnan(values).any():
        raise InputError("Each site needs a latitude, a longitude and a tilt. Give one for each column.")
    return np.broadcast_to(values, frame.shape[1])
