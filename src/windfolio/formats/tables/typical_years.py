"""A typical year takes each month from another year. Here it becomes one unbroken year."""

import calendar

import numpy as np
import pandas as pd


def is_typical(local: pd.DatetimeIndex) -> bool:
    """Whether the stamps fill a calendar year once, with whole months of years that lie apart."""
    if local.max() - local.min() <= pd.Timedelta(days=367):
        return False
    days = local.normalize().unique()
    return (
        360 <= len(days) <= 366 and len((12 * days.year + days.month).unique()) == days.month.nunique() == 12
    )


def in_year(local: pd.DatetimeIndex, year: int) -> pd.DatetimeIndex:
    """The same dates and times in ``year``; NaT for a leap day that it lacks."""
    months = np.datetime64(f"{year}-01") + (local.month.to_numpy() - 1)
    since = local - local.normalize() + pd.to_timedelta(local.day - 1, unit="D")
    moved = (pd.DatetimeIndex(months.astype("datetime64[us]")) + since).as_unit("us")
    return moved if calendar.isleap(year) else moved.where(moved.month == local.month)
