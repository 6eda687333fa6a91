"""The time steps that an optimisation may use: complete ones, and changes between neighbours."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.source import HOUR, usual_step

Table = TypeVar("Table", pd.DataFrame, pd.Series)


@dataclass(frozen=True)
class Samples:
    """The steps at which every site, and the load if there is one, has a value."""

    values: np.ndarray
    load: np.ndarray | None
    mean: pd.Series
    dropped: int


HOURS_A_YEAR = 8766


def as_series_set(cf: pd.DataFrame | np.ndarray) -> pd.DataFrame:
    """Check that ``cf`` is a table of numbers with one distinct name per site."""
    cf = cf if isinstance(cf, pd.DataFrame) else pd.DataFrame(cf, copy=False)
    if cf.shape[1] == 0:
        raise InputError("The series set has no sites. Give a table with a column per site.")
    if cf.columns.has_duplicates:
        twice = cf.columns[cf.columns.duplicated()][0]
        raise InputError(f"Two sites are named {twice!r}. Give each its own name.")
    for dtype in set(cf.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            name = cf.columns[cf.dtypes == dtype][0]
            raise InputError(f"Column {name!r} holds {dtype}, not numbers. Drop it or make it the index.")
    return cf


def float_values(cf: pd.DataFrame) -> np.ndarray:
    """The values in float32 if they all are, which spares a copy, and otherwise in float64."""
    return cf.to_numpy() if set(cf.dtypes) == {np.dtype("float32")} else cf.to_numpy(float)


def is_stamped(series: Any) -> bool:
    """Whether a series or table carries time stamps."""
    return isinstance(getattr(series, "index", None), pd.DatetimeIndex)


def step_hours(series: Any) -> float:
    """The length of one time step: the commonest spacing of the stamps, or an hour if there are none."""
    return usual_step(series.index.sort_values()) / HOUR if is_stamped(series) else 1.0


def load_on(index: pd.Index, load: pd.Series) -> np.ndarray:
    """The load at each step of ``index``, NaN where it has none."""
    if load.index.equals(index):
        return load.to_numpy(float)
    if not index.isin(load.index).any():
        raise InputError(
            f"The load ({load.index.min()} to {load.index.max()}) and the capacity factors "
            f"({index.min()} to {index.max()}) share no time step. Put them on one calendar."
        )
    return load.reindex(index).to_numpy(float)


def complete_samples(cf: pd.DataFrame, load: pd.Series | None = None) -> Samples:
    """Leave out every step with a gap.

    Covariances taken pair by pair over different steps can be indefinite, so all sites share the steps.
    """
    cf = as_series_set(cf)
    values = float_values(cf)
    demand = None if load is None else load_on(cf.index, load)
    sums = values.sum(axis=0, dtype=float)
    keep = np.ones(len(values), bool) if demand is None else np.isfinite(demand)
    if not np.isfinite(sums).all():
        keep &= np.isfinite(values).all(axis=1)
    if keep.sum() < 2:
        raise InputError(too_few_steps(cf.isna().sum(), int(keep.sum()), len(cf)))
    if not keep.all():
        values, demand = values[keep], None if demand is None else demand[keep]
        sums = values.sum(axis=0, dtype=float)
    return Samples(values, demand, pd.Series(sums / len(values), cf.columns), int((~keep).sum()))


def too_few_steps(gaps: pd.Series, complete: int, steps: int) -> str:
    """The message for series that share fewer than two steps, given each site's count of gaps."""
    worst = ", ".join(f"{site!r} ({count})" for site, count in gaps[gaps > 0].nlargest(3).items())
    cure = f"Most gaps: {worst}. Leave those sites out." if worst else "Give a longer series."
    return f"Only {complete} of {steps} time steps have a value at every site; two are needed. {cure}"


def ramps(series: Table) -> Table:
    """The change from each step to the next.

    Parameters
    ----------
    series : Series or DataFrame
        In time order. The step is the most common distance between stamps, so a table cut to its winters
        works too.

    Returns
    -------
    Series or DataFrame
        In the unit of ``series`` per step, from the second stamp on. A change across a gap in time is NaN.
    """
    change = series.diff()
    if len(series) > 1 and (
        isinstance(series.index, pd.DatetimeIndex) or pd.api.types.is_integer_dtype(series.index)
    ):
        if not series.index.is_monotonic_increasing:
            raise InputError("The time stamps are out of order, so changes mean nothing. Sort them first.")
        distance = series.index.to_series().diff()
        change.loc[(distance != distance.mode().iloc[0]).to_numpy()] = np.nan
    return change.iloc[1:]
