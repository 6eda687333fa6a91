"""How steady and dependable the output of a siting is."""

from functools import partial

import numpy as np
import pandas as pd

from windfolio.portfolio.samples import Table, ramps, step_hours
from windfolio.portfolio.solvers.limits import positions
from windfolio.series.archive import Archive


def output(cf: pd.DataFrame | Archive, capacity: Table) -> Table:
    """The combined output in MW at each step; NaN where a site with capacity has a gap.

    ``capacity`` is MW by site. A DataFrame of site by plan gives time by plan, in one pass over an archive.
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
    """The mean of the lowest ``share`` of the values; the one on the boundary counts in part."""
    values = np.asarray(values, float)
    ordered = np.sort(values[~np.isnan(values)])
    count = share * len(ordered)
    return float(np.clip(count - np.arange(len(ordered)), 0, 1) @ ordered / count)


def firm_output(series: pd.Series, availability: float) -> float:
    """The output that is met or exceeded for this share of the time."""
    return float(series.quantile(1 - availability))


def duration_curve(series: pd.Series, points: int = 401) -> pd.Series:
    """The output that is met or exceeded, against the share of time in per cent."""
    shares = np.linspace(0, 1, points)
    return pd.Series(series.quantile(1 - shares).to_numpy(), pd.Index(100 * shares, name="time_percent"))


def lulls(series: pd.Series, threshold: float) -> pd.DataFrame:
    """The unbroken spells below ``threshold``, longest first. A gap in time or in the values ends one.

    The columns are ``start``, ``hours``, the ``lowest`` value, and the ``deficit`` below the threshold,
    in the series' unit times hours. Without time stamps a step counts as an hour.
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
    """Figures of an output series, in its unit. Gaps are left out, and no ramp spans one.

    ``mean`` and ``std``; ``ramp_std`` and ``mean_abs_ramp`` of the change per step; ``firm``, the output
    exceeded in all but the worst share of steps; and ``worst_mean``, the mean over that share.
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
