"""Many turbines from one wind series: Nørgaard and Holttinen's method, as in Joubert (2016), section 3.2."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import pandas as pd
from scipy.ndimage import convolve1d, gaussian_filter1d
from scipy.optimize import brentq

from windfolio.errors import InputError
from windfolio.power.curve import PowerCurve
from windfolio.power.labelled import floats
from windfolio.power.turbines import power_curve

#: Table 3.1: the turbine for a mean speed up to this many m/s, with its rotor diameter in m.
CLASSES = {"V110-2.0": (6.5, 110), "V100-2.0": (8.5, 100), "V90-2.0": (np.inf, 90)}
_PER_UNIT = 20
_SPEEDS = np.arange(50 * _PER_UNIT + 1) / _PER_UNIT
_LARGEST_OFFSET = 8.0


@cache
def similar_turbine(name: str, rated_mw: float, rotor_m: float) -> PowerCurve:
    """A curve for a turbine whose own is not at hand.

    It is the Vestas V90/2000's, with the speeds scaled by the cube root of the rating per swept area: the
    same aerodynamic efficiency. The cut-out stays at 25 m/s.

    Parameters
    ----------
    name : str
        What tables and figures call the turbine.
    rated_mw : float
        Nameplate capacity in MW.
    rotor_m : float
        The rotor's diameter in m.

    Returns
    -------
    PowerCurve
        With a point every 0.05 m/s.
    """
    if not (rated_mw > 0 and rotor_m > 0):
        raise InputError(f"Turbine {name!r} needs a rating and a rotor diameter above 0.")
    known = power_curve("V90/2000")
    scale = (rated_mw / rotor_m**2 / (known.rated_mw / 90**2)) ** (1 / 3)
    speeds = _SPEEDS[_SPEEDS <= known.cut_out]  # noqa: SIM300
    return PowerCurve(name, rated_mw, speeds, np.interp(speeds / scale, known.speeds, known.capacity_factors))


def turbine_class(mean_speed: float) -> PowerCurve:
    """The 2 MW turbine that Table 3.1 of Joubert (2016) chooses for a site.

    Parameters
    ----------
    mean_speed : float
        The site's mean speed at hub height, in m/s.

    Returns
    -------
    PowerCurve
        The V110 up to 6.5 m/s, the V100 up to 8.5 m/s and the V90 above, each from :func:`similar_turbine`.
    """
    for name, (limit, rotor_m) in CLASSES.items():
        if mean_speed <= limit:
            return similar_turbine(name, 2.0, rotor_m)
    raise InputError("A turbine class needs a mean wind speed, but this one is not a number.")


def block_average(speeds: np.ndarray, steps: float) -> np.ndarray:
    """The centred running mean that stands for the wind across an area (Joubert 2016, eq. 3.2).

    Parameters
    ----------
    speeds : ndarray
        One series in m/s, at regular steps.
    steps : float
        The time steps that the wind takes to cross the area; the mean is over ``steps + 1`` values. The
        equation needs an even number. For any other, the two outermost values count in part.

    Returns
    -------
    ndarray
        The averaged speeds in m/s. Gaps stay gaps and count for nothing.
    """
    speeds, reach = floats(speeds), int(np.ceil(steps / 2))
    window = np.clip(steps / 2 + 1 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
    known = np.isfinite(speeds)
    total = convolve1d(np.where(known, speeds, 0), window, mode="constant")
    weight = convolve1d(known.astype(speeds.dtype), window, mode="constant")
    return np.divide(total, weight, out=np.full_like(total, np.nan), where=known)


def multi_turbine_curve(curve: PowerCurve, sigma: float, offset: float = 0.0) -> PowerCurve:
    """The mean output of many turbines whose speeds are normally distributed (Joubert 2016, eq. 3.3).

    Parameters
    ----------
    curve : PowerCurve
        That of a single turbine.
    sigma : float
        The standard deviation of the speeds among the turbines, in m/s.
    offset : float
        What is added to the series' speed to give the turbines' mean, in m/s; see :func:`energy_offset`.

    Returns
    -------
    PowerCurve
        The smoothed curve from 0 to 50 m/s, with the single turbine's rating.
    """
    shifted = np.interp(_SPEEDS + offset, _SPEEDS, _smoothed(curve, sigma), left=0)
    return PowerCurve(f"{curve.name}, many", curve.rated_mw, _SPEEDS, np.clip(shifted, 0, 1))


def _smoothed(curve: PowerCurve, sigma: float) -> np.ndarray:
    single = curve(_SPEEDS)
    return gaussian_filter1d(single, sigma * _PER_UNIT, mode="constant") if sigma > 1e-6 else single


def energy_offset(curve: PowerCurve, sigma: float, speeds: np.ndarray, mean_cf: float) -> float:
    """The offset at which :func:`multi_turbine_curve` gives a wanted energy.

    Parameters
    ----------
    curve : PowerCurve
        That of a single turbine.
    sigma : float
        The standard deviation of the speeds among the turbines, in m/s.
    speeds : ndarray
        One series at hub height, in m/s. Gaps are left out.
    mean_cf : float
        The mean capacity factor wanted on those speeds.

    Returns
    -------
    float
        The offset in m/s that is nearest to 0. It is sought within 8 m/s either way.
    """
    # A histogram that shares each speed between its two nearest points interpolates as the curve does.
    position = np.clip(speeds[np.isfinite(speeds)] * _PER_UNIT, 0, len(_SPEEDS) - 1)
    cell = position.astype(np.intp)
    upper = np.bincount(cell, position - cell, len(_SPEEDS))
    shares = (np.bincount(cell, minlength=len(_SPEEDS)) - upper + np.roll(upper, 1)) / len(cell)
    smooth = _smoothed(curve, sigma)

    def excess(offset: float) -> float:
        return float(shares @ np.interp(_SPEEDS + offset, _SPEEDS, smooth, left=0) - mean_cf)

    at_zero = excess(0)
    for size in np.arange(0.5, _LARGEST_OFFSET + 0.5, 0.5):
        for end in (-size, size):
            if excess(end) * at_zero <= 0:
                return float(brentq(excess, 0, end, xtol=1e-7))
    raise InputError(
        f"No offset within {_LARGEST_OFFSET:g} m/s gives a capacity factor of {mean_cf:.3f}. Check that the "
        "speeds are in m/s, or ask for another share of the energy."
    )


def farm_output(
    speeds: pd.DataFrame,
    curves: PowerCurve | Mapping[str, PowerCurve] | None = None,
    *,
    area_km: float = 30.0,
    spread: float = 0.1,
    energy_share: float = 0.9,
) -> pd.DataFrame:
    """The output of farms that each fill an area, by the method of Joubert (2016), section 3.2.

    Parameters
    ----------
    speeds : DataFrame
        At hub height in m/s, time by site. Without time stamps a step counts as an hour.
    curves : PowerCurve or mapping, optional
        One turbine, or one by site. By default :func:`turbine_class` of each site's mean speed.
    area_km : float
        The width of the area in km, :math:`D` of eq. 3.1. The thesis's cells are 27 by 31 km.
    spread : float
        The standard deviation of the speeds inside the area, over the mean speed. The thesis reads it from a
        chart and does not print it; 0.1 is our choice.
    energy_share : float
        The energy as a share of one turbine's on the raw series. The thesis takes 90%.

    Returns
    -------
    DataFrame
        Capacity factors, time by site. Gaps stay gaps.
    """
    if not (area_km >= 0 and spread >= 0 and energy_share > 0):
        raise InputError("The area and the spread must be 0 or more, and the share of the energy above 0.")
    stamped = isinstance(speeds.index, pd.DatetimeIndex) and len(speeds) > 1
    seconds = (speeds.index[1:] - speeds.index[:-1]).min().total_seconds() if stamped else 3600
    series = np.array(floats(speeds).T, order="C")
    for site, row in zip(speeds.columns, series, strict=True):
        if np.isnan(row).all():
            continue
        mean = float(np.nanmean(row, dtype=float))
        curve = curves[site] if isinstance(curves, Mapping) else curves or turbine_class(mean)
        single = curve(row)
        target = energy_share * float(np.nanmean(single, dtype=float))
        if target == 0:
            row[:] = single
            continue
        averaged = block_average(row, min(1000 * area_km / mean / seconds, len(row)))
        offset = energy_offset(curve, spread * mean, averaged, target)
        row[:] = multi_turbine_curve(curve, spread * mean, offset)(averaged)
    return pd.DataFrame(series.T, speeds.index, speeds.columns, copy=False)
