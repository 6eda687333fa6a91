"""P50, P75 and P90: the values that an uncertain mean wind exceeds with these probabilities."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from windfolio.errors import InputError
from windfolio.power import PowerCurve
from windfolio.power.wind import STANDARD_DENSITY
from windfolio.studies.medimorec2015.estimates import Blend

HOURS_A_YEAR = 8766


def _midpoints(count: int) -> np.ndarray:
    return (np.arange(count) + 0.5) / count


def weibull_speeds(shape: float = 2.0, count: int = 4000) -> np.ndarray:
    """Equally likely speeds of a Weibull distribution, for a site without a series.

    Parameters
    ----------
    shape : float
        From 1 to 10. The default of 2 is the Rayleigh distribution.
    count : int
        The number of speeds.

    Returns
    -------
    ndarray
        In rising order, as multiples of the mean speed.
    """
    if not 1 <= shape <= 10:
        raise InputError(
            f"The Weibull shape of wind lies between 1 and 10, not at {shape}. Most sites have 2."
        )
    return (-np.log1p(-_midpoints(count))) ** (1 / shape) / special.gamma(1 + 1 / shape)


def exceedance(
    blend: Blend,
    curve: PowerCurve,
    speeds: ArrayLike | None = None,
    levels: Sequence[float] = (50, 75, 90),
    density: float = STANDARD_DENSITY,
) -> pd.DataFrame:
    """P50, P75 and P90: the wind and energy that are exceeded with these probabilities.

    The true mean speed is taken as normal around the blend. Each possible mean scales the whole distribution
    of speeds, and a level is a quantile of the result. So it holds even where more wind means less energy,
    as it does at a site that often passes the cut-out.

    Parameters
    ----------
    blend : Blend
        The mean speed at hub height and its uncertainty.
    curve : PowerCurve
        The turbine.
    speeds : array-like, optional
        A series or sample that gives the shape of the distribution; Rayleigh by default. Its mean is ignored.
    levels : sequence of float
        Probabilities of exceedance in per cent, from 1 to 99.
    density : float
        Of the air, in kg/m3. The default is that of standard air.

    Returns
    -------
    DataFrame
        By level: the mean ``speed`` in m/s, ``power_density`` in W/m2, and one turbine's gross ``energy`` in
        MWh a year.
    """
    if not all(1 <= level <= 99 for level in levels):
        raise InputError(f"Levels are per cent from 1 to 99, such as 90 for P90, not {list(levels)}.")
    sample = np.asarray(weibull_speeds() if speeds is None else speeds, float)
    sample = sample[~np.isnan(sample)]
    if not (sample.any() and sample.min() >= 0 and density > 0):
        raise InputError("The speeds must be 0 m/s or more and not all 0, and the air density above 0.")
    sample = sample / sample.mean()
    typical = np.quantile(sample, _midpoints(2000))
    means = np.maximum(blend.speed + blend.uncertainty * special.ndtri(_midpoints(500)), 0)
    outcomes = {
        "speed": means,
        "power_density": density / 2 * means**3 * np.mean(sample**3),
        "energy": curve(np.outer(means, typical), density).mean(axis=1) * curve.rated_mw * HOURS_A_YEAR,
    }
    below = 1 - np.asarray(levels) / 100
    table = {name: np.quantile(values, below, method="hazen") for name, values in outcomes.items()}
    return pd.DataFrame(table, [f"P{level:g}" for level in levels])
