"""Garver's approximation of capacity value, which needs no unit list."""

from typing import Any

import numpy as np
import pandas as pd

from windfolio.adequacy.hours import paired
from windfolio.errors import InputError

# In the absence of unit data, the literature takes m as 4% of peak load (Joubert 2016, section 6.4).
DEFAULT_M_SHARE = 0.04
_BLOCK_VALUES = 2**19


def _soft_peak(load: np.ndarray, m: float, hours: int) -> np.ndarray:
    """m ln(sum exp(load / m)) over the highest ``hours`` of each row, without overflow. It spoils ``load``."""
    if hours < load.shape[1]:
        load.partition(-hours, axis=1)
        load = load[:, -hours:]
    peak = load.max(axis=1)
    load -= peak[:, None]
    load /= m
    return peak + m * np.log(np.exp(load, out=load).sum(axis=1))


def _capacity_rows(capacities: Any, output: Any, sites: int) -> np.ndarray:
    if isinstance(capacities, pd.DataFrame) and isinstance(output, pd.DataFrame):
        unknown = capacities.columns.difference(output.columns)
        if len(unknown):
            raise InputError(f"There is a capacity for site {unknown[0]!r}, but no output. Check its name.")
        capacities = capacities.reindex(columns=output.columns, fill_value=0.0)
    rows = np.asarray(capacities, dtype=float)
    if rows.ndim != 2 or rows.shape[1] != sites or not np.isfinite(rows).all():
        raise InputError(f"The capacities need a row per candidate, with MW for each of the {sites} sites.")
    return rows


def garver_value(
    load: Any, output: Any, m: float | None = None, top: float = 1.0, capacities: Any = None
) -> Any:
    r"""The capacity value in MW if risk grows as :math:`e^{L/m}` (Joubert 2016, eq. 2.5 and 6.5).

    .. math:: m \ln \frac{\sum_{t \in H_1} e^{L_t/m}}{\sum_{t \in H_2} e^{(L_t - P_t)/m}}

    Steps at which the load or any output has a gap are left out for all.

    Parameters
    ----------
    load
        :math:`L` in MW.
    output
        :math:`P` in MW: one series, or a table of time by candidate.
    m
        The rise in load that multiplies the risk by :math:`e`, in MW. The default is 4% of the peak load.
    top
        The share of hours in :math:`H_1` (the highest loads) and :math:`H_2` (the highest residual loads).
    capacities
        MW, candidate by site. ``output`` then holds the sites' capacity factors, and the candidates' series
        are formed a few at a time, so thousands need little memory.

    Returns
    -------
    float, pandas.Series or numpy.ndarray
        One value for each candidate, labelled if the candidates are.
    """
    demand, supply = paired(load, output)
    m = DEFAULT_M_SHARE * demand.max() if m is None else m
    if not (0 < m < np.inf and 0 < top <= 1):
        raise InputError(f"m must be positive and top a share in (0, 1], such as 0.05; got {m} and {top}.")
    hours = max(1, round(top * len(demand)))
    series = supply.reshape(len(demand), -1).T
    rows = None if capacities is None else _capacity_rows(capacities, output, len(series))
    if rows is not None:
        series = series.astype(float, copy=False)
    values = np.empty(len(series if rows is None else rows))
    block = max(16, _BLOCK_VALUES // len(demand))
    for first in range(0, len(values), block):
        part = slice(first, first + block)
        residual = np.subtract(demand, series[part] if rows is None else rows[part] @ series, order="C")
        values[part] = _soft_peak(residual, m, hours)
    values = _soft_peak(demand[None].copy(), m, hours) - values
    if isinstance(capacities, pd.DataFrame):
        return pd.Series(values, capacities.index, name="capacity_value_mw")
    if rows is None and isinstance(output, pd.DataFrame):
        return pd.Series(values, output.columns, name="capacity_value_mw")
    return float(values[0]) if rows is None and supply.ndim == 1 else values
