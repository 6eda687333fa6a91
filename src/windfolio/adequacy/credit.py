r"""Capacity value: the firm MW that a variable output is worth. Divided by capacity, it is the credit.

Below, :math:`f` is one hour's risk at a given load, :math:`d_t` the load and :math:`P_t` the output.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windfolio.adequacy.garver import garver_value
from windfolio.adequacy.outage import OutageTable
from windfolio.adequacy.system import PowerSystem
from windfolio.errors import InputError, check_choice

Risk = Callable[[np.ndarray], float]


def total_risk(table: OutageTable, load: np.ndarray, index: str = "eens") -> Risk:
    """The index as a function of the hourly load, once it is known to respond to ``load``."""
    check_choice(index, ("eens", "lole"), "reliability index")
    hourly = table.shortfall if index == "eens" else table.lolp
    if not hourly(load).sum() > 1e-250:
        raise InputError(
            f"These units never fail to serve a load that peaks at {load.max():,.1f} MW, so added capacity "
            "has no value to measure. Check that both are in MW and describe the same system."
        )
    if index == "lole" and hourly(load).min() > 1 - 1e-12:
        raise InputError(
            f"These units never serve a load that falls no lower than {load.min():,.1f} MW. Check that both "
            "are in MW and describe the same system."
        )
    return lambda hourly_load: float(hourly(hourly_load).sum())


def _first(holds: Callable[[float], bool], output: np.ndarray) -> float:
    """The least value in the output's range at which ``holds``. Bisection copes with LOLE's steps."""
    low, high = float(output.min()), float(output.max())
    for _ in range(45):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def efc(system: PowerSystem, output: ArrayLike, index: str = "eens") -> float:
    r"""Equivalent firm capacity: the least :math:`C` with :math:`\sum f(d_t - C) \le \sum f(d_t - P_t)`.

    Here :math:`d_t` is the load. This is eq. 1 of Wang et al. (2015).

    Parameters
    ----------
    system : PowerSystem
        The conventional units and the load.
    output : array-like
        The variable output :math:`P_t` in MW. It is paired with the load by time if both have stamps, and
        otherwise by position.
    index : str
        The risk :math:`f`: "eens" for the energy not served, or "lole" for the hours with a loss of load.

    Returns
    -------
    float
        :math:`C` in MW: the plant that never fails and would lower the risk as much.
    """
    load, supply = system.with_output(output)
    risk = total_risk(system.table, load, index)
    with_output = risk(load - supply)
    return _first(lambda firm: risk(load - firm) <= with_output, supply)


def elcc(system: PowerSystem, output: ArrayLike, index: str = "eens") -> float:
    r"""Effective load-carrying capability: the most :math:`C` with :math:`\sum f(d_t + C - P_t) \le \sum f(d_t)`.

    Parameters
    ----------
    system : PowerSystem
        The conventional units and the load.
    output : array-like
        The variable output :math:`P_t` in MW. It is paired with the load by time if both have stamps, and
        otherwise by position.
    index : str
        The risk :math:`f`: "eens" for the energy not served, or "lole" for the hours with a loss of load.

    Returns
    -------
    float
        :math:`C` in MW: what can be added to every step's load :math:`d_t` at no more risk than before.
    """
    load, supply = system.with_output(output)
    risk = total_risk(system.table, load, index)
    before = risk(load)
    return _first(lambda added: risk(load + added - supply) > before, supply)


def _weighted_output(table: OutageTable, load: np.ndarray, output: np.ndarray, value: float) -> float:
    gap = value - output
    # Where the secant has no width, take it over a kilowatt.
    gap = np.where(np.abs(gap) < 1e-3, 1e-3, gap)
    weights = (table.shortfall(load + gap) - table.shortfall(load)) / gap
    return float(weights @ output / weights.sum())


def fixed_point_path(system: PowerSystem, output: ArrayLike, tolerance_mw: float = 1e-6) -> np.ndarray:
    r"""The iterates, in MW, of eq. 3 of Wang et al. (2015) with :math:`f` the expected shortfall.

    .. math:: C \leftarrow \frac{\sum k_t P_t}{\sum k_t}, \qquad
        k_t = \frac{f(d_t - P_t + C) - f(d_t)}{C - P_t}

    The first iterate is the mean output, the second the crude model of eq. 10, and the last the fixed point,
    which is the :func:`elcc`. At high penetration the plain iteration can swing without end; a step that
    fails to halve the one before is then replaced by bisection.

    Parameters
    ----------
    system : PowerSystem
        The conventional units and the load.
    output : array-like
        The variable output :math:`P_t` in MW. It is paired with the load by time if both have stamps, and
        otherwise by position.
    tolerance_mw : float
        The iteration ends at a step of this many MW or fewer.

    Returns
    -------
    ndarray
        :math:`C` in MW, first to last.
    """
    load, supply = system.with_output(output)
    total_risk(system.table, load)
    low, high, last_step = supply.min(), supply.max(), np.inf
    path = [float(supply.mean())]
    while True:
        value = path[-1]
        step = _weighted_output(system.table, load, supply, value) - value
        low, high = (value, high) if step > 0 else (low, value)
        if abs(step) <= tolerance_mw or high - low <= max(tolerance_mw, 1e-9):
            return np.array([*path, float(np.clip(value + step, low, high))])
        converging = abs(step) <= last_step / 2 and low <= value + step <= high
        path.append(value + step if converging else (low + high) / 2)
        last_step = min(last_step, abs(step))


def fixed_point_value(system: PowerSystem, output: ArrayLike) -> float:
    """The capacity value by eq. 3 of Wang et al. (2015).

    Parameters
    ----------
    system : PowerSystem
        The conventional units and the load.
    output : array-like
        The variable output :math:`P_t` in MW. It is paired with the load by time if both have stamps, and
        otherwise by position.

    Returns
    -------
    float
        MW: the last iterate of :func:`fixed_point_path`.
    """
    return float(fixed_point_path(system, output)[-1])


def crude_value(system: PowerSystem, output: ArrayLike) -> float:
    """The capacity value by eq. 10 of Wang et al. (2015).

    Parameters
    ----------
    system : PowerSystem
        The conventional units and the load.
    output : array-like
        The variable output :math:`P_t` in MW. It is paired with the load by time if both have stamps, and
        otherwise by position.

    Returns
    -------
    float
        MW: one step of eq. 3 from the mean output.
    """
    load, supply = system.with_output(output)
    total_risk(system.table, load)
    return _weighted_output(system.table, load, supply, supply.mean())


def capacity_values(system: PowerSystem, output: ArrayLike, m: float | None = None) -> pd.Series:
    """The capacity value by every method.

    Parameters
    ----------
    system : PowerSystem
        The conventional units and the load.
    output : array-like
        The variable output :math:`P_t` in MW. It is paired with the load by time if both have stamps, and
        otherwise by position.
    m : float, optional
        In MW, for :func:`garver_value`; by default 4% of the peak load.

    Returns
    -------
    Series
        MW by method: EFC and ELCC by either index, the fixed point, the crude model, and Garver's over all
        hours and over the top 5%.
    """
    values = {
        "EFC": efc(system, output),
        "ELCC": elcc(system, output),
        "EFC by LOLE": efc(system, output, "lole"),
        "ELCC by LOLE": elcc(system, output, "lole"),
        "Fixed point": fixed_point_value(system, output),
        "Crude": crude_value(system, output),
        "Garver": garver_value(system.load, output, m),
        "Garver, top 5%": garver_value(system.load, output, m, top=0.05),
    }
    return pd.Series(values, name="capacity_value_mw")
