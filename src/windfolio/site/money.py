"""What a siting costs a year and for each MWh, and what it earns at given prices."""

from typing import Any

import numpy as np
import pandas as pd

from windfolio.portfolio.samples import HOURS_A_YEAR, step_hours
from windfolio.site.request import Request

#: A month can be the worst only if this share of its steps has both an output and a price.
LEAST_OF_A_MONTH = 0.8


def annuity(rate: float, years: float) -> float:
    """The share of an investment that is paid each year to repay it with interest: the capital recovery factor."""
    return float(rate / -np.expm1(-years * np.log1p(rate))) if rate else 1 / years


def annual_cost_per_mw(table: pd.DataFrame, request: Request, notes: list[str]) -> pd.Series | None:
    """By candidate, the annuity of a MW and its running cost. It is None if no site has a cost."""
    if table["cost_per_mw"].isna().all():
        return None
    rate, years = request.use("discount_rate"), request.use("lifetime")
    running = table["running_cost_per_mw"]
    unstated = " A running cost that is not given counts as 0 (--running-cost)." * bool(running.isna().any())
    notes.append(
        f"Costs are spread over {years:g} years (--lifetime) at a discount rate of {100 * rate:g}% "
        f"(--discount-rate).{unstated}"
    )
    return table["cost_per_mw"] * annuity(rate, years) + running.fillna(0)


def costs_of(new: pd.DataFrame, per_mw: pd.Series, mean_cf: pd.Series) -> pd.DataFrame:
    """For each column of ``new`` MW by site, the cost a year and per MWh; NaN if a farm has no cost."""
    annual = new.mul(per_mw, axis=0).where(new > 0, 0.0).sum(skipna=False)
    energy = mean_cf @ new * HOURS_A_YEAR
    return pd.DataFrame(
        {"annual_cost": annual, "annual_mwh": energy, "cost_per_mwh": annual / energy.where(energy > 0)}
    )


def earnings_of(output: pd.Series, prices: pd.Series) -> dict[str, Any]:
    """The revenue of an output in MW, over the steps that have a price. Months are those of UTC."""
    hourly = (output * prices).dropna()
    sold = output[hourly.index].mean()
    months = hourly.groupby(hourly.index.tz_localize(None).to_period("M")).agg(["mean", "size"])
    hours = 24 * months.index.days_in_month.to_numpy()
    monthly = (months["mean"] * hours)[months["size"] * step_hours(output) >= LEAST_OF_A_MONTH * hours]
    return {
        "annual_revenue": hourly.mean() * HOURS_A_YEAR,
        "capture_price": hourly.mean() / sold if sold > 0 else np.nan,
        "mean_price": prices[hourly.index].mean(),
        "hourly_revenue_std": hourly.std(),
        "worst_month": str(monthly.idxmin()) if len(monthly) else None,
        "worst_month_revenue": monthly.min(),
    }
