"""Wind, wind with PV, and residual load as instances of one problem (Joubert 2016, sections 5.3 to 5.5)."""

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.portfolio.problem import Group, PerSite, Problem


def formulation(
    sites: pd.DataFrame,
    wind_mw: float,
    *,
    max_solar_mw: float = np.inf,
    min_solar_output_mw: float = 0.0,
    load: pd.Series | None = None,
    min_cf: float | None = None,
    existing: PerSite = 0.0,
) -> Problem:
    """Place ``wind_mw`` of wind, and as much PV as steadies the output, or the output less ``load``.

    Parameters
    ----------
    sites : DataFrame
        By site or cluster: ``technology`` ("wind" or "solar"), ``max_mw``, and ``mean_cf``.
    wind_mw : float
        The new wind capacity in MW.
    max_solar_mw : float
        The most new PV in MW (eq. 5.24). With 0 this is the formulation for wind alone.
    min_solar_output_mw : float
        The least mean output of all PV in MW (eq. 5.22).
    load : Series, optional
        MW, for the formulation of section 5.5.
    min_cf : float, optional
        The least mean capacity factor of the wind fleet. The thesis's eq. 5.21 is an equality; the two agree
        on the efficient part of the frontier.
    existing : float or Series
        MW that already stand. They count towards ``max_mw`` and the means, and not towards the totals.

    Returns
    -------
    Problem
        For :func:`~windfolio.portfolio.solve` or :func:`~windfolio.portfolio.frontier`.
    """
    solar = sites["technology"] == "solar"
    if min_solar_output_mw and not solar.any():
        raise InputError("A least PV output needs solar sites. Add some, or leave the limit out.")
    least = Group("the mean PV output", sites.loc[solar, "mean_cf"], at_least=min_solar_output_mw)
    return Problem(
        total={"wind": wind_mw, "solar": (0.0, max_solar_mw)} if solar.any() else {"wind": wind_mw},
        technology=sites["technology"],
        upper=sites["max_mw"],
        groups=[least] if min_solar_output_mw else [],
        min_mean=min_cf,
        load=load,
        existing=existing,
    )
