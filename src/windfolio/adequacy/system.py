"""A fleet of conventional units that serves a load, and how often it fails to."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windfolio.adequacy.hours import paired
from windfolio.adequacy.outage import OutageTable, outage_table
from windfolio.adequacy.unit_list import checked_units
from windfolio.data.bundled import published
from windfolio.errors import InputError
from windfolio.portfolio.samples import is_stamped, step_hours


@dataclass(frozen=True, eq=False)
class PowerSystem:
    """Conventional units and their load, on one node with no maintenance or storage.

    Each index is a total over the steps that the load and the ``output`` (MW, subtracted from the load) both
    cover.

    Parameters
    ----------
    units
        ``capacity_mw``, ``forced_outage_rate`` and optionally ``count``.
    load
        MW. Without time stamps, its steps are hours.
    """

    units: pd.DataFrame
    load: pd.Series
    table: OutageTable = field(init=False, repr=False)

    def __post_init__(self) -> None:
        paired(self.load, 0.0)
        object.__setattr__(self, "load", pd.Series(self.load, dtype=float, copy=True))
        object.__setattr__(self, "units", checked_units(self.units))
        object.__setattr__(self, "table", outage_table(self.units))

    @property
    def capacity_mw(self) -> float:
        """The installed conventional capacity."""
        return float(self.units["capacity_mw"] @ self.units["count"])

    @property
    def mean_outage_mw(self) -> float:
        """The capacity that is out on average: Garver's estimate of ``m`` (Joubert 2016, eq. 2.6)."""
        return float(self.units.prod(axis=1).sum())

    def with_output(self, output: Any) -> tuple[np.ndarray, np.ndarray]:
        """The load and an output, on the steps at which neither has a gap.

        Parameters
        ----------
        output : array-like
            MW: one number, or a series. It is paired by time if both have stamps, and otherwise by position.

        Returns
        -------
        load, output : ndarray
            MW, of equal length.
        """
        load, supply = paired(self.load, output)
        if supply.ndim != 1:
            raise InputError("The output must be one series in MW. Sum the columns of the farms first.")
        return load, supply.astype(float)

    def lole(self, output: ArrayLike = 0.0) -> float:
        """The loss-of-load expectation.

        Parameters
        ----------
        output : array-like
            MW that are subtracted from the load: one number, or a series.

        Returns
        -------
        float
            The hours of the whole period in which the load is expected to exceed the available capacity.
        """
        return float(self.table.lolp(np.subtract(*self.with_output(output))).sum() * step_hours(self.load))

    def eens(self, output: ArrayLike = 0.0) -> float:
        """The expected energy not served.

        Parameters
        ----------
        output : array-like
            MW that are subtracted from the load: one number, or a series.

        Returns
        -------
        float
            MWh over the whole period.
        """
        return float(
            self.table.shortfall(np.subtract(*self.with_output(output))).sum() * step_hours(self.load)
        )

    def daily_lole(self, output: ArrayLike = 0.0) -> float:
        """The loss-of-load expectation from each day's peak. Days follow the load's time zone.

        Parameters
        ----------
        output : array-like
            MW that are subtracted from the load: one number, or a series.

        Returns
        -------
        float
            Days in the whole period.
        """
        days = (
            pd.factorize(self.load.index.date)[0]
            if is_stamped(self.load)
            else np.arange(len(self.load)) // 24
        )
        day, _ = paired(self.load * 0 + days, output)
        peaks = pd.Series(np.subtract(*self.with_output(output))).groupby(day).max()
        return float(self.table.lolp(peaks).sum())


def rts79(peak_mw: float = 2850.0) -> PowerSystem:
    """The IEEE Reliability Test System of 1979.

    The load has no year. It is stamped from 1 January 2001, a Monday like its first day.

    Parameters
    ----------
    peak_mw : float
        The load is scaled to this peak in MW. The default is the published one.

    Returns
    -------
    PowerSystem
        32 units of 3,405 MW in all, and 52 weeks of hourly load.
    """
    hourly = published("ieee-1979-hourly")
    days = published("ieee-1979-weekly").merge(
        published("ieee-1979-daily"), how="cross", suffixes=("", "_day")
    )
    shapes = hourly[days["season"] + "_" + days["kind"]].to_numpy().T
    share = shapes * (days["percent"] * days["percent_day"]).to_numpy()[:, None] / 100**3
    time = pd.date_range("2001-01-01", periods=share.size, freq="h", tz="UTC", name="time")
    return PowerSystem(published("ieee-1979-units"), pd.Series(peak_mw * share.ravel(), time, name="load"))
