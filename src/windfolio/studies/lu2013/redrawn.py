"""How well one year fixes the study's results: new years, drawn from its own weeks."""

import numpy as np
import pandas as pd

from windfolio.portfolio import Moments, ramps, solve
from windfolio.studies.lu2013.offshore import by_season

WEEK = 168


def redrawn_weeks(time: pd.DatetimeIndex, draws: int, seed: int = 0) -> list[np.ndarray]:
    """Build new years by drawing whole weeks with replacement, each season from its own weeks.

    Parameters
    ----------
    time : DatetimeIndex
        Hourly stamps that carry a time zone.
    draws : int
        The number of new years.
    seed : int
        Fixes the draws.

    Returns
    -------
    list of ndarray
        For each new year, the positions of its hours in ``time``.
    """
    random = np.random.default_rng(seed)
    seasons = [
        np.array_split(rows.to_numpy(), max(round(len(rows) / WEEK), 1))
        for rows in by_season(pd.Series(np.arange(len(time)), time)).values()
    ]
    return [
        np.concatenate([weeks[i] for weeks in seasons for i in random.integers(len(weeks), size=len(weeks))])
        for _ in range(draws)
    ]


def redrawn_results(zones: pd.DataFrame, availability: float, years: list[np.ndarray]) -> pd.DataFrame:
    """Find the mix with the least hourly change in each of several redrawn years, and measure it there.

    Parameters
    ----------
    zones : DataFrame
        Capacity factors, time by zone, from :func:`zone_output`.
    availability : float
        The share of the time, from 0 to 1, for which the firm output is met.
    years : list of ndarray
        Row positions, from :func:`redrawn_weeks`.

    Returns
    -------
    DataFrame
        A row for each year, with the entries of :func:`mix_results`. No change spans the joint of two weeks.
    """
    level, change = zones.to_numpy(float), ramps(zones).reindex(zones.index).to_numpy(float)
    periods = {"Year": zones} | by_season(zones)
    inside = {name: zones.index.isin(part.dropna().index) for name, part in periods.items()}
    known, mean, rows = ~np.isnan(change).any(axis=1), zones.mean(), []
    for year in years:
        steps = change[year[known[year]]]
        shares = solve(Moments.from_covariance(mean, np.cov(steps.T))).weights
        mix, step = level @ shares.to_numpy(), steps @ shares.to_numpy()
        row = {**shares, "std": np.nanstd(mix[year], ddof=1), "rise": step.max(), "fall": -step.min()}
        for name, within in inside.items():
            part = mix[year[within[year]]]
            average, firm = (part.mean(), np.quantile(part, 1 - availability)) if len(part) else (np.nan,) * 2
            row |= {f"mean {name}": average, f"firm {name}": firm, f"energy {name}": firm / average}
        rows.append(row)
    return pd.DataFrame(rows)
