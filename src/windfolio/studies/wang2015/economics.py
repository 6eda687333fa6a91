"""The money in the planning model: eq. 4 to 7 of Wang et al. (2015)."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windfolio.adequacy.assessment import HOURS_PER_YEAR
from windfolio.errors import InputError


def annual_share(rate: float, years: float) -> float:
    """The share of an investment that repays it if paid at the start of each year.

    This is the capital recovery factor divided by ``1 + rate``, as in Table 2 of the paper.

    Parameters
    ----------
    rate : float
        The yearly interest rate, such as 0.08.
    years : float
        The payback period in years.

    Returns
    -------
    float
        The share paid each year.
    """
    return rate / (1 + rate) / (1 - (1 + rate) ** -years) if rate > 1e-9 else 1 / years


@dataclass(frozen=True, kw_only=True)
class Economics:
    """Prices, in one currency.

    Parameters
    ----------
    rate
        The yearly interest rate, such as 0.08.
    wind_years, thermal_years
        The payback periods.
    wind_per_kw, thermal_per_kw
        The investment in a wind farm, and in the thermal plant that its firm capacity replaces.
    upkeep_per_kw
        A farm's yearly operation and maintenance.
    price_per_mwh
        The value of wind energy.
    """

    rate: float
    wind_years: float
    thermal_years: float
    wind_per_kw: float
    thermal_per_kw: float
    upkeep_per_kw: float
    price_per_mwh: float

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            if not 0 <= getattr(self, name) < np.inf:
                raise InputError(f"{name} is {getattr(self, name)}. Give a number of at least 0.")
        if self.rate >= 1 or min(self.wind_years, self.thermal_years) < 1:
            raise InputError("The rate is a share below 1, such as 0.08, and payback takes at least a year.")

    def discount(self, years: int) -> np.ndarray:
        r"""The present value of one unit of money in each year. The first year is not discounted.

        Parameters
        ----------
        years : int
            The number of years.

        Returns
        -------
        ndarray
            :math:`(1 + r)^{1-a}` for the years :math:`a = 1, 2, \dots`
        """
        return (1 + self.rate) ** -np.arange(years, dtype=float)

    def yearly_cost_per_mw(self, farms: pd.DataFrame | None = None) -> float | pd.Series:
        """A wind farm's annualised investment plus its upkeep (eq. 4).

        Parameters
        ----------
        farms : DataFrame, optional
            By farm. Its columns ``wind_per_kw`` and ``upkeep_per_kw``, if any, override those prices.

        Returns
        -------
        float or Series
            Money per MW and year; by farm if a price is overridden.
        """
        own = {} if farms is None else farms
        investment = annual_share(self.rate, self.wind_years) * own.get("wind_per_kw", self.wind_per_kw)
        return 1000 * (investment + own.get("upkeep_per_kw", self.upkeep_per_kw))

    @property
    def yearly_value_per_firm_mw(self) -> float:
        """The annualised thermal investment that one firm MW avoids (eq. 6)."""
        return 1000 * annual_share(self.rate, self.thermal_years) * self.thermal_per_kw

    def present_values(
        self, capacity_mw: ArrayLike, capacity_factor: ArrayLike, credit: ArrayLike
    ) -> pd.Series:
        """The present cost and benefits of a plan, from its yearly figures (eq. 4 to 7).

        Parameters
        ----------
        capacity_mw : array-like
            The MW that stand in each year.
        capacity_factor, credit : array-like
            Each year's mean output and capacity value, as shares of that capacity.

        Returns
        -------
        Series
            ``cost``, ``energy_benefit``, ``capacity_benefit`` and ``net_cost``, in the currency of the
            prices.
        """
        weighted = np.asarray(capacity_mw, dtype=float) * self.discount(np.size(capacity_mw))
        cost = weighted.sum() * self.yearly_cost_per_mw()
        energy = weighted @ np.asarray(capacity_factor) * HOURS_PER_YEAR * self.price_per_mwh
        firm = weighted @ np.asarray(credit) * self.yearly_value_per_firm_mw
        return pd.Series(
            {
                "cost": cost,
                "energy_benefit": energy,
                "capacity_benefit": firm,
                "net_cost": cost - energy - firm,
            }
        )
