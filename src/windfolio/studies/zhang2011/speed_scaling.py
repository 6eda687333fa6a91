"""Measured station winds, made fit for the thesis's methods."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from windfolio.errors import InputError
from windfolio.power import PowerCurve


def speed_factor(speeds: pd.Series | pd.DataFrame, curve: PowerCurve, mean_cf: float) -> float:
    """The least factor on the wind speeds that gives a turbine a stated mean capacity factor.

    Parameters
    ----------
    speeds : Series or DataFrame
        In m/s, at one site or several. Gaps are left out.
    curve : PowerCurve
        The turbine.
    mean_cf : float
        The capacity factor to reach, as a mean over all values.

    Returns
    -------
    float
        The factor, between 0 and 20.
    """
    values = np.asarray(speeds, float)
    # Stations report few distinct speeds, so each is converted once.
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)

    def excess(factor: float) -> float:
        return float(np.average(curve(factor * levels), weights=counts)) - mean_cf

    # The mean falls again once the wind passes the cut-out speed, so the first crossing is bracketed.
    above = next((factor for factor in np.arange(1, 41) / 2 if levels.size and excess(factor) > 0), None)
    if above is None or mean_cf <= 0:
        raise InputError(f"No factor gives these speeds a capacity factor of {mean_cf}. Try 0.1 to 0.4.")
    return float(brentq(excess, above - 0.5, above, xtol=1e-6))
