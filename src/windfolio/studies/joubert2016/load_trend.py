"""Load without its growth, and without its seasons (Joubert 2016, sections 5.5.1 and 7.5).

The thesis says what the results should be, not how to get them. The methods are ours.
"""

import pandas as pd

from windfolio.errors import InputError

WHOLE_YEAR_DAYS = 360
# Whole weeks, so that the weekly cycle stays in the load.
SEASON_WINDOW = "28D"


def _local(load: pd.Series, timezone: str) -> pd.DatetimeIndex:
    if getattr(load.index, "tz", None) is None or not load.index.is_monotonic_increasing:
        raise InputError("Detrending needs a load with time stamps that carry a zone, in order.")
    if not load.mean() > 0:
        raise InputError("Detrending needs a load whose mean is above 0 MW.")
    return load.index.tz_convert(timezone)


def without_annual_trend(load: pd.Series, timezone: str = "UTC") -> pd.Series:
    """Scale each calendar year to the mean of the year with the highest mean. Gaps stay gaps.

    A part of a year is scaled to the same days of that year, so that its season is not taken for growth.
    A record without a whole year is returned as it is.
    """
    local = _local(load, timezone)
    daily = load.groupby([local.year, local.day_of_year]).mean().unstack(0)
    whole = daily.count() >= WHOLE_YEAR_DAYS
    if not whole.any():
        return load
    means = load.groupby(local.year).mean()
    peak = means[whole].idxmax()
    in_part = daily.mul(0).add(daily[peak], axis=0).mean() / daily[daily[peak].notna()].mean()
    factors = (means[peak] / means).where(whole, in_part).fillna(1)
    return load * factors[local.year].to_numpy()


def without_seasonal_trend(load: pd.Series, timezone: str = "UTC") -> pd.Series:
    """Take out the mean annual cycle and keep the overall mean. Remove the annual trend first.

    The cycle is the four-week running mean, averaged over the years by day of the year. The daily and
    weekly cycles stay, and so does the different shape of a winter's day.
    """
    running = load.rolling(SEASON_WINDOW, center=True).mean()
    flat = load - running.groupby(_local(load, timezone).day_of_year).transform("mean")
    return flat + (load.mean() - flat.mean())
