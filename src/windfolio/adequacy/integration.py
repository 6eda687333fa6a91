"""What a siting leaves to the rest of the system: the indicators of Joubert (2016), chapter 6."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from windfolio.adequacy.garver import garver_value
from windfolio.adequacy.hours import paired
from windfolio.adequacy.plant_types import PLANT_TYPES, split_by_type
from windfolio.errors import InputError
from windfolio.portfolio.samples import float_values, load_on, ramps, step_hours
from windfolio.portfolio.solvers.limits import positions

INDICATORS = ("std", "mean_abs_ramp", "credit", "credit_top", *PLANT_TYPES)
_BLOCK_VALUES = 2**24


def indicators(
    load: pd.Series,
    cf: pd.DataFrame,
    capacities: pd.DataFrame | Mapping[str, pd.Series],
    *,
    flat_load: pd.Series | None = None,
    top: float = 0.05,
    increment: float = 10.0,
) -> pd.DataFrame:
    """The indicators of the residual load, a row per siting. Steps with a gap are left out for all.

    Parameters
    ----------
    load
        MW.
    cf
        Capacity factors, time by site.
    capacities
        MW, siting by site, or a mapping of name to MW by site. A siting of no MW describes the load alone.
    flat_load
        The load without its seasonal trend. If given, ``std`` refers to it, as in the thesis.
    top
        The share of hours for ``credit_top``.
    increment
        The height in MW of a level of :func:`capacity_by_type`.

    Returns
    -------
    pandas.DataFrame
        ``std`` in MW; ``mean_abs_ramp`` in MW per step; Garver's ``credit`` over all hours and
        ``credit_top`` over the highest, as shares of the capacity; and :func:`capacity_by_type` in MW.
    """
    if isinstance(capacities, Mapping):
        capacities = pd.DataFrame(dict(capacities)).T.fillna(0.0)
    positions(capacities.columns, cf.columns, "the capacities")
    rows = capacities.reindex(columns=cf.columns, fill_value=0.0).to_numpy(float)
    if not (np.isfinite(rows) & (rows >= 0)).all():
        raise InputError("A capacity is missing or negative. Give 0 MW or more for each site.")
    paired(load, cf.iloc[:, :0])  # Refuses different steps and zones.
    values = float_values(cf)
    demand = load_on(cf.index, load)
    flat = demand if flat_load is None else load_on(cf.index, flat_load)
    whole = np.isfinite(demand + flat + values.sum(axis=1))
    if whole.sum() < 2:
        raise InputError("The load and the capacity factors share fewer than two steps without a gap.")
    adjacent = ramps(pd.Series(np.where(whole, 0.0, np.nan), cf.index)).notna().reindex(cf.index[whole][1:])
    if not whole.all():
        values, demand, flat = values[whole], demand[whole], flat[whole]

    step, neighbours, block = step_hours(cf), adjacent.to_numpy(bool), max(1, _BLOCK_VALUES // len(demand))
    result = np.full((len(rows), len(INDICATORS)), np.nan)
    for first in range(0, len(rows), block):
        outputs = rows[first : first + block].astype(values.dtype) @ values.T
        part = result[first : first + block]
        part[:, 2], part[:, 3] = (garver_value(demand, outputs.T, top=share) for share in (1.0, top))
        for found, output in zip(part, outputs, strict=True):
            residual = demand - output
            found[:2] = (flat - output).std(ddof=1), np.abs(np.diff(residual)[neighbours]).mean()
            found[4:] = split_by_type(residual, step, increment)
    nameplate = rows.sum(axis=1, keepdims=True)
    result[:, 2:4] /= np.where(nameplate > 0, nameplate, np.nan)
    return pd.DataFrame(result, capacities.index, list(INDICATORS))
