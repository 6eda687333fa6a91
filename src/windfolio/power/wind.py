"""Wind at hub height. Each function takes numbers, arrays, pandas or xarray objects, and keeps gaps."""

from typing import Any

import numpy as np

from windfolio.errors import InputError
from windfolio.power.labelled import elementwise

OPEN_LAND_EXPONENT = 1 / 7
STANDARD_DENSITY = 1.225
_GAS_CONSTANT_OF_DRY_AIR = 287.05
_ZERO_CELSIUS = 273.15


def wind_speed(u: Any, v: Any) -> Any:
    r"""The speed of the wind from its components. Take it step by step, before any averaging.

    Parameters
    ----------
    u, v : array-like
        The eastward and the northward component, in m/s.

    Returns
    -------
    array-like
        :math:`\sqrt{u^2 + v^2}` in m/s, with the type and labels of ``u``.
    """
    return elementwise(np.hypot, u, v)


def shear_exponent(
    low: Any,
    low_height: Any,
    high: Any,
    high_height: Any,
    *,
    calm: float = 0.5,
    limits: tuple[float, float] = (-0.2, 0.6),
) -> Any:
    r"""The power-law exponent of each step, :math:`\alpha = \ln(v_2 / v_1) / \ln(z_2 / z_1)`.

    Parameters
    ----------
    low, high : array-like
        Speeds in m/s at the lower and the upper height.
    low_height, high_height : array-like
        Heights in m.
    calm : float
        Where either speed is below this (m/s), their ratio is noise and the exponent is 1/7.
    limits : (float, float)
        The exponent is held within these. They are our choice: wide enough for stable nights, and narrow
        enough that a near calm at the lower height cannot become a gale at the hub.

    Returns
    -------
    array-like
        :math:`\alpha`, without unit, with the type and labels of ``low``.
    """
    _check_heights(low_height, high_height)
    if np.any(np.asarray(high_height) == np.asarray(low_height)):
        raise InputError("A shear exponent needs speeds at two different heights.")

    def exponent(v1: np.ndarray, z1: np.ndarray, v2: np.ndarray, z2: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            fitted = np.clip(np.log(v2 / v1) / np.log(z2 / z1), *limits)
        return np.where(np.minimum(v1, v2) < calm, OPEN_LAND_EXPONENT, fitted)

    return elementwise(exponent, low, low_height, high, high_height)


def extrapolate(speed: Any, height: Any, hub_height: Any, exponent: Any = OPEN_LAND_EXPONENT) -> Any:
    r"""Speed at hub height by the power law, :math:`v_h = v \, (z_h / z)^\alpha`.

    Parameters
    ----------
    speed : array-like
        The known speed in m/s.
    height, hub_height : array-like
        The height of ``speed`` and the one wanted, in m.
    exponent : array-like
        :math:`\alpha`: one number, one per site, or one per step from :func:`shear_exponent`. The default of
        1/7 is customary for open land.

    Returns
    -------
    array-like
        m/s at ``hub_height``, with the type and labels of ``speed``.
    """
    _check_heights(height, hub_height)
    return elementwise(lambda v, z, hub, alpha: v * (hub / z) ** alpha, speed, height, hub_height, exponent)


def log_law(speed: Any, height: Any, hub_height: Any, roughness: Any, *, max_roughness: float = 0.25) -> Any:
    r"""Speed at hub height by the logarithmic profile, :math:`v_h = v \ln(z_h / z_0) / \ln(z / z_0)`.

    Where two heights are known, prefer :func:`shear_exponent`.

    Parameters
    ----------
    speed : array-like
        The known speed in m/s.
    height, hub_height : array-like
        The height of ``speed`` and the one wanted, in m.
    roughness : array-like
        The roughness length :math:`z_0` in m.
    max_roughness : float
        The cap on it, in m; 0.25 is farmland with many obstacles. A reanalysis gives a metre or more for
        forest and hills, which describes a whole grid cell and overstates the gain with height at a turbine.

    Returns
    -------
    array-like
        m/s at ``hub_height``, with the type and labels of ``speed``.
    """
    _check_heights(height, hub_height)
    if min(np.min(np.asarray(height)), np.min(np.asarray(hub_height))) <= max_roughness:
        raise InputError(
            f"The log law holds only above the roughness length, here up to {max_roughness:g} m."
        )

    def profile(v: np.ndarray, z: np.ndarray, hub: np.ndarray, z0: np.ndarray) -> np.ndarray:
        z0 = np.clip(z0, 1e-5, max_roughness)
        return v * (np.log(hub / z0) / np.log(z / z0))

    return elementwise(profile, speed, height, hub_height, roughness)


def air_density(temperature: Any, pressure: Any) -> Any:
    """The density of dry air, by the ideal gas law.

    Parameters
    ----------
    temperature : array-like
        In degC.
    pressure : array-like
        At the site, in hPa.

    Returns
    -------
    array-like
        kg/m3, with the type and labels of ``temperature``.
    """
    return elementwise(
        lambda t, p: 100 * p / (_GAS_CONSTANT_OF_DRY_AIR * (t + _ZERO_CELSIUS)), temperature, pressure
    )


def density_corrected(speed: Any, density: Any) -> Any:
    r"""The speed that carries the same power in standard air, :math:`v \, (\rho / 1.225)^{1/3}`.

    This is the normalisation of IEC 61400-12-1 for pitch-regulated turbines. To keep the cut-out at the true
    speed, pass ``density`` to the power curve instead.

    Parameters
    ----------
    speed : array-like
        The true speed in m/s.
    density : array-like
        Of the air, in kg/m3.

    Returns
    -------
    array-like
        m/s, with the type and labels of ``speed``.
    """
    return elementwise(lambda v, rho: v * np.cbrt(rho / STANDARD_DENSITY), speed, density)


def _check_heights(*heights: Any) -> None:
    if any(np.any(np.asarray(height) <= 0) for height in heights):
        raise InputError("A height must be above 0 m.")
