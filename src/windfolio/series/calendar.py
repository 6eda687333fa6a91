"""Series of different years are paired by month, day and time of day."""

from typing import Any

import numpy as np
import pandas as pd

from windfolio.errors import InputError

_DAY_SECONDS = 86_400


def _keys(times: pd.DatetimeIndex) -> np.ndarray:
    seconds = (times.hour * 60 + times.minute) * 60 + times.second
    return np.asarray((times.month * 100 + times.day).astype("int64") * _DAY_SECONDS + seconds)


def calendar_rows(own: pd.DatetimeIndex, wanted: pd.DatetimeIndex, *, repeat_28th: bool = True) -> np.ndarray:
    """For each ``wanted`` stamp, the position of the first ``own`` one with its date and time; else -1.

    With ``repeat_28th``, 28 February stands in where ``own`` has no leap day.
    """
    keys, first = np.unique(_keys(own), return_index=True)
    known, positions = pd.Index(keys), np.append(first, -1)
    rows = positions[known.get_indexer(_keys(wanted))]
    leap_day = (rows < 0) & (wanted.month == 2) & (wanted.day == 29) & repeat_28th
    rows[leap_day] = positions[known.get_indexer(_keys(wanted[leap_day]) - _DAY_SECONDS)]
    return rows


def at_rows(values: Any, rows: np.ndarray, index: pd.Index) -> Any:
    """The ``rows`` of a series or table, on ``index``. A row of -1 is a gap."""
    return values.reset_index(drop=True).reindex(rows).set_axis(index)


def on_hours_of(load: pd.Series, series: Any) -> Any:
    """Lay one year of a series over a load that belongs to no year, such as that of RTS-79.

    Parameters
    ----------
    load : pandas.Series
        Only its hourly time stamps are used.
    series : pandas.Series or pandas.DataFrame
        Values in any unit. Finer steps are averaged to hours. It must cover 90% of the load's hours.

    Returns
    -------
    pandas.Series or pandas.DataFrame
        On the load's stamps, the first value with the same month, day and hour; a gap where there is none.
    """
    hourly = series.resample("h").mean().dropna(how="all")
    clock = load.index.tz_localize(None).floor("h")
    rows = calendar_rows(hourly.index, clock, repeat_28th=False)
    if (covered := (rows >= 0).mean()) < 0.9:
        raise InputError(f"The weather covers {covered:.0%} of the load's hours. Give a whole year of hours.")
    return at_rows(hourly, rows, load.index)
