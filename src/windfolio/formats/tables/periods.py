"""Days that are cut into numbered hours or periods, as markets publish them."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

_PER_DAY = (24, 48, 96, 144, 288)


@dataclass(frozen=True)
class Periods:
    """Each row's day, and the ``minutes`` from midnight that its number implies, in steps of ``length``."""

    days: pd.DatetimeIndex
    minutes: np.ndarray
    length: float

    @property
    def overlong(self) -> np.ndarray:
        """The rows that a day of 24 hours has no room for."""
        return self.minutes >= 1440

    def counted_on(self, zone: tzinfo) -> pd.DatetimeIndex:
        """The start in UTC of each row of a 23 or 25 hour day whose numbers run on through the clock change.

        Other rows, which the clock numbers, are NaT.
        """
        codes, days = pd.factorize(self.days)
        opens, closes = (
            ends.tz_localize(zone, ambiguous=np.ones(len(days), bool), nonexistent="shift_forward")
            for ends in (days, days + pd.Timedelta(days=1))
        )
        room = ((closes - opens) / pd.Timedelta(minutes=1)).to_numpy()
        last = pd.Series(self.minutes).groupby(codes).max().to_numpy()
        clock = self.days + pd.to_timedelta(self.minutes, unit="min")
        skipped = clock.tz_localize(zone, ambiguous=np.ones(len(clock), bool), nonexistent="NaT").isna()
        short = (np.bincount(codes, skipped) > 0) & (last < room)
        long = (last >= 1440) & (last < room)
        times = opens.tz_convert("UTC")[codes] + pd.to_timedelta(self.minutes, unit="min")
        return times.where((short | long)[codes]).as_unit("us")


def periods_per_day(numbers: np.ndarray, first: int) -> int | None:
    """How many periods a day has, if ``numbers`` count them from ``first``. One day may have an hour more."""
    count = numbers.max() - first + 1
    whole = numbers.min() >= first and not (numbers % 1).any()
    return next((n for n in _PER_DAY if whole and n <= count <= n * 25 / 24), None)


def with_repeat_in_place(hours: np.ndarray) -> np.ndarray:
    """Hours from 1 in which a 25 that stands between 2 and 3 is the hour before it once more."""
    before, after = np.roll(hours, 1), np.roll(hours, -1)
    return np.where((hours == 25) & (before <= 4) & (after == before + 1), before, hours)
