"""Conventional capacity by type, from how long each level of load lasts (Joubert 2016, section 6.5)."""

from typing import Any

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.portfolio.samples import step_hours

PLANT_TYPES = ("peaker", "load_following", "base_load")
#: Table 6.1: the longest spell in hours that a peaker serves, and that a load-following plant serves.
LONGEST_HOURS = (5, 168)
MOST_LEVELS = 10**7


def capacity_by_type(load: Any, increment: float = 10.0, by: str = "spells") -> pd.Series:
    """The MW of peaker, load-following and base-load plant that a load or residual load calls for.

    At each level 0, ``increment``, 2 ``increment``, ... MW, the spells at or above it are classed by their
    length, and the increment is shared between the types as the spells are. Gaps are closed up, since a
    spell that ended at each would turn base load into peaks.

    Parameters
    ----------
    load : array-like
        MW. Without time stamps a step counts as an hour.
    increment : float
        The height of a level in MW. The default is the thesis's.
    by : str
        "spells" shares by the number of spells, as the thesis's method does; "hours" by the time in them.

    Returns
    -------
    Series
        MW of ``peaker`` (spells up to 5 hours), ``load_following`` (up to 168) and ``base_load``, by Table
        6.1 of Joubert (2016).
    """
    values = np.asarray(load, dtype=float)
    if values.ndim != 1 or not np.isfinite(values).any():
        raise InputError("The capacity by type needs one series of load with at least one value.")
    found = split_by_type(values[np.isfinite(values)], step_hours(load), increment, by)
    return pd.Series(found, list(PLANT_TYPES), name="capacity_mw")


def split_by_type(load: np.ndarray, step: float, increment: float = 10.0, by: str = "spells") -> np.ndarray:
    """:func:`capacity_by_type` for an array without gaps, at steps of ``step`` hours.

    A spell of n steps holds n - k + 1 windows of k steps. So the spells of k steps or more number the
    windows of k steps less those of k + 1, and one histogram of the windows' minima counts them at all
    levels at once.
    """
    if by not in ("spells", "hours") or not increment > 0:
        raise InputError(f'by is "spells" or "hours" and the increment above 0 MW; got {by!r}, {increment}.')
    if load.max() / increment > MOST_LEVELS:
        raise InputError(f"A peak of {load.max():g} has too many levels of {increment:g}. Is it in MW?")
    reached = np.maximum(np.floor(load / increment) + 1, 0).astype(np.int32)
    levels = int(reached.max())

    def windows(minima: np.ndarray) -> np.ndarray:
        return np.bincount(minima, minlength=levels + 1)[:0:-1].cumsum()

    at_least, minima, width = [], reached, 1
    for length in (1, *(int(hours / step + 1e-9) + 1 for hours in LONGEST_HOURS)):
        while width < length:
            shift = min(width, length - width)
            minima, width = np.minimum(minima[shift:], minima[:-shift]), width + shift
        count = windows(minima)
        spells = count - windows(np.minimum(minima[1:], minima[:-1]))
        at_least.append(spells if by == "spells" else count + (length - 1) * spells)
    return increment * (-np.diff(at_least, axis=0, append=0) / at_least[0]).sum(axis=1)
