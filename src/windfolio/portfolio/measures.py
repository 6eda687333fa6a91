"""How steady and dependable the output of a siting is."""

from functools import partial

import numpy as np
import pandas as pd

from windfolio.portfolio.samples import Table, ramps, step_hours
from windfolio.portfolio.solvers.limits import positions
from windfolio.series.archive import Archive


def output(cf: pd.DataFrame | Archive, capacity: Table) -> Table:
    """The combined output of a siting, or of several in one pass.

    Parameters
    ----------
    cf : DataFrame or Archive
        Capacity factors, time by site.
    capacity : Series or DataFrame
        MW by site, or a table of site by plan.

    Returns
    -------
    Series or DataFrame
        MW by time, or time by plan; NaN where a site with capacity has a gap.
    """
    plans = pd.DataFrame(capacity)
    plans = plans[(plans != 0).any(axis=1)]
    combine = partial(_combined, positions(plans.index, cf.columns, "the capacities"), plans.to_numpy(float))
    values = cf.map_rows(combine) if isinstance(cf, Archive) else combine(cf.to_numpy())
    series = pd.DataFrame(values, cf.index, plans.columns)
    return series if isinstance(capacity, pd.DataFrame) else series.iloc[:, 0].rename("output")


def _combined(sites: np.ndarray, plans: np.ndarray, values: np.ndarray) -> np.ndarray:
    outputs = []
    for plan in plans.T:
        built = sites[plan != 0]
        whole = np.array_equal(built, np.arange(values.shape[1]))
        outputs.append(np.einsum("ts,s->t", values if whole else values[:, built], plan[plan != 0]))
    return np.column_stack(outputs)


def worst_mean(values: np.ndarray | pd.Series, share: float = 0.05) -> float:
    """The mean of the lowest values: the conditional value at risk.

    Parameters
    ----------
    values : ndarray or Series
        The output at each step, in any unit. Gaps are left out.
    share : float
        The share of the values that count, above 0 and up to 1. The one on the boundary counts in part.

    Returns
    -------
    float
        In the unit of ``values``.
    """
    values = np.asarray(values, float)
    ordered = np.sort(values[~np.isnan(values)])
    count = share * len(ordered)
    return float(np.clip(count - np.arange(len(ordered)), 0, 1) @ ordered / count)


def firm_output(series: pd.Series, availability: float) -> float:
    """The output that is met or exceeded for a share of the time.

    Parameters
    ----------
    series : Series
        The output at each step, in MW or as a capacity factor. Gaps are left out.
    availability : float
        That share, from 0 to 1.

    Returns
    -------
    float
        The quantile at ``1 - availability``, in the unit of ``series``.
    """
    return float(series.quantile(1 - availability))


def duration_curve(series: pd.Series, points: int = 401) -> pd.Series:
    """The output that is met or exceeded, against the share of time.

    Parameters
    ----------
    series : Series
        The output at each step, in MW or as a capacity factor. Gaps are left out.
    points : int
        The number of evenly spaced shares.

    Returns
    -------
    Series
        In the unit of ``series``, indexed by ``time_percent`` from 0 to 100.
    """
    shares = np.linspace(0, 1, points)
    return pd.Series(series.quantile(1 - shares).to_numpy(), pd.Index(100 * shares, name="time_percent"))


def lulls(series: pd.Series, threshold: float) -> pd.DataFrame:
    """The unbroken spells of low output. A gap in time or in the values ends one.

    Parameters
    ----------
    series : Series
        The output at each step, in any unit. Without time stamps a step counts as an hour.
    threshold : float
        A step is in a lull if it is below this, in the same unit.

    Returns
    -------
    DataFrame
        A row for each spell, longest first: ``start``, ``hours``, the ``lowest`` value, and the ``deficit``
        below the threshold, in the series' unit times hours.
    """
    below = series < threshold
    goes_on = (ramps(series).notna().reindex(series.index, fill_value=False)) & below.shift(fill_value=False)
    step = step_hours(series)
    steps = pd.DataFrame(
        {"start": series.index, "hours": step, "lowest": series, "deficit": (threshold - series) * step}
    )
    spells = steps[below].groupby((~goes_on).cumsum()[below])
    table = spells.agg({"start": "first", "hours": "sum", "lowest": "min", "deficit": "sum"})
    return table.sort_values(["hours", "deficit"], ascending=False, ignore_index=True)


def measures(series: pd.Series, worst_share: float = 0.05) -> pd.Series:
    """How steady and dependable an output is.

    Parameters
    ----------
    series : Series
        The output at each step, in any unit. Gaps are left out, and no ramp spans one.
    worst_share : float
        The share of the steps that count as the worst.

    Returns
    -------
    Series
        In the unit of ``series``: ``mean`` and ``std``; ``ramp_std`` and ``mean_abs_ramp`` of the change per
        step; ``firm``, the output exceeded in all but the worst steps; and ``worst_mean``, the mean over
        those.
    """
    change = ramps(series)
    return pd.Series(
        {
            "mean": series.mean(),
            "std": series.std(),
            "ramp_std": change.std(),
            "mean_abs_ramp": change.abs().mean(),
            "firm": firm_output(series, 1 - worst_share),
            "worst_mean": worst_mean(series, worst_share),
        }
    )
