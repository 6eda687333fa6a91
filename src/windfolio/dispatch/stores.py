"""What can firm up the wind: a store, and hydropower with a budget for each season."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.zones import parse_zone


@dataclass(frozen=True)
class Storage:
    """A store of energy. The default is no store.

    Parameters
    ----------
    power_mw : float
        The most that it charges or discharges, in MW.
    energy_mwh : float
        What it can deliver when full, in MWh.
    efficiency : float
        That of the round trip, above 0 and up to 1. The default lies between pumped hydro and batteries.
    """

    power_mw: float = 0.0
    energy_mwh: float = 0.0
    efficiency: float = 0.8

    def __post_init__(self) -> None:
        if not (0 <= self.power_mw < np.inf and 0 <= self.energy_mwh < np.inf):
            raise InputError(
                f"A store has 0 or more MW and MWh, not {self.power_mw:g} and {self.energy_mwh:g}."
            )
        if bool(self.power_mw) != bool(self.energy_mwh):
            raise InputError("A store needs both its power in MW and its energy in MWh. Give the other too.")
        if not 0 < self.efficiency <= 1:
            raise InputError(
                f"The efficiency is above 0 and at most 1, such as 0.8, not {self.efficiency:g}."
            )


@dataclass(frozen=True)
class Hydro:
    """Hydropower that may run at any time, within a budget of water for each season.

    Parameters
    ----------
    power_mw : float
        Its greatest output in MW.
    capacity_factors : float or sequence of float
        The budgets, as shares of running at full power throughout: four for the calendar quarters, twelve for
        the months, or one for the year. Water that is left at the end of its season is lost.
    timezone : str
        That of the calendar.
    """

    power_mw: float
    capacity_factors: float | Sequence[float]
    timezone: str = "UTC"

    def __post_init__(self) -> None:
        factors = np.atleast_1d(np.asarray(self.capacity_factors, float))
        if not 0 <= self.power_mw < np.inf:
            raise InputError(f"Hydropower has 0 MW or more, not {self.power_mw:g}.")
        if factors.shape not in [(1,), (4,), (12,)] or not ((factors >= 0) & (factors <= 1)).all():
            raise InputError(
                f"The hydro budget is 1, 4 or 12 capacity factors from 0 to 1, not {self.capacity_factors}."
            )

    def seasons(self, index: pd.Index) -> list[tuple[slice, float]]:
        """Cut a period into its seasons.

        Parameters
        ----------
        index : DatetimeIndex
            The stamps, in order.

        Returns
        -------
        list of (slice, float)
            The positions of each season's steps, and its budget in MW times steps.
        """
        if not isinstance(index, pd.DatetimeIndex):
            raise InputError("A hydro budget needs dates. Index the series by time.")
        factors = np.atleast_1d(np.asarray(self.capacity_factors, float))
        local = index if index.tz is None else index.tz_convert(parse_zone(self.timezone))
        season = np.asarray((12 * local.year + local.month - 1) * len(factors) // 12)
        edges = np.r_[0, np.flatnonzero(np.diff(season)) + 1, len(index)]
        return [
            (slice(start, stop), self.power_mw * factors[season[start] % len(factors)] * (stop - start))
            for start, stop in pairwise(edges)
        ]
