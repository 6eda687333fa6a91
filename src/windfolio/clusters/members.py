"""From sites to their clusters, and back."""

import numpy as np
import pandas as pd
from scipy import sparse

from windfolio.errors import InputError

SOUTHERN_SEASONS = ("summer", "autumn", "winter", "spring")


def codes_of(labels: pd.Series, sites: pd.Index) -> tuple[np.ndarray, pd.Index]:
    """For each of ``sites`` the position of its cluster, and the clusters' names in order."""
    codes, names = pd.factorize(labels.reindex(sites), sort=True)
    if (codes < 0).any():
        raise InputError(f"Site {sites[codes.argmin()]!r} is in no cluster. Cluster the same sites.")
    return codes, names.rename("cluster")


def membership(codes: np.ndarray) -> sparse.csr_array:
    """Cluster by site: 1 for a member."""
    return sparse.csr_array((np.ones(len(codes)), (codes, np.arange(len(codes)))))


def _shares(labels: pd.Series, weights: pd.Series | None) -> pd.Series:
    weights = pd.Series(1.0, labels.index) if weights is None else weights.reindex(labels.index)
    totals = weights.groupby(labels).transform("sum")
    if not (np.isfinite(weights) & (weights >= 0) & (totals > 0)).all():
        raise InputError("Each site needs a finite weight of 0 or more, and each cluster one above 0.")
    return weights / totals


def centroids(cf: pd.DataFrame, labels: pd.Series, weights: pd.Series | None = None) -> pd.DataFrame:
    """Each cluster's mean series. A gap at one member is a gap of its cluster.

    Parameters
    ----------
    cf : DataFrame
        Capacity factors, time by site.
    labels : Series
        The cluster of each site, from :func:`cluster`.
    weights : Series, optional
        Weights by site in any unit, such as the room in MW. By default the members count alike.

    Returns
    -------
    DataFrame
        Capacity factors, time by cluster.
    """
    codes, names = codes_of(labels, cf.columns)
    shares, values = _shares(labels[cf.columns], weights).to_numpy(), cf.to_numpy()
    means = np.empty((len(cf), len(names)), order="F")
    for code in range(len(names)):
        members = np.flatnonzero((codes == code) & (shares > 0))
        means[:, code] = np.einsum("ts,s->t", values[:, members], shares[members])
    return pd.DataFrame(means, cf.index, names, copy=False)


def spread(capacity: pd.Series, labels: pd.Series, weights: pd.Series | None = None) -> pd.Series:
    """Share each cluster's capacity among its members: the siting that a centroid stands for.

    Parameters
    ----------
    capacity : Series
        MW by cluster. A cluster that is left out gets none.
    labels : Series
        The cluster of each site, from :func:`cluster`.
    weights : Series, optional
        The weights by site that :func:`centroids` was given. By default the shares are equal.

    Returns
    -------
    Series
        MW by site.
    """
    unknown = capacity.index.difference(labels.unique())
    if len(unknown):
        raise InputError(f"There is a capacity for cluster {unknown[0]!r}, which has no sites.")
    return (labels.map(capacity).fillna(0) * _shares(labels, weights)).rename("capacity_mw")


def spread_randomly(capacity: pd.Series, labels: pd.Series, draws: int, seed: int = 0) -> pd.DataFrame:
    """Share each cluster's capacity by uniform random weights, without regard to caps per site.

    Parameters
    ----------
    capacity : Series
        MW by cluster.
    labels : Series
        The cluster of each site, from :func:`cluster`.
    draws : int
        The number of sitings.
    seed : int
        Fixes the draws.

    Returns
    -------
    DataFrame
        MW, draw by site.
    """
    weights = 1 - np.random.default_rng(seed).random((draws, len(labels)))
    rows = [spread(capacity, labels, pd.Series(row, labels.index)) for row in weights]
    return pd.DataFrame(rows, pd.RangeIndex(draws, name="draw"))


def daily_profiles(series: pd.Series, timezone: str = "UTC", southern: bool = False) -> pd.DataFrame:
    """The mean of a series by local hour and season.

    Parameters
    ----------
    series : Series
        Values in any unit, with stamps that have a time zone.
    timezone : str
        The zone whose clock gives the hours, such as "Africa/Johannesburg".
    southern : bool
        Call December to February summer, and not winter.

    Returns
    -------
    DataFrame
        Hour by season, in the unit of ``series``. A season without data has no column.
    """
    local = series.index.tz_convert(timezone)
    season = np.array(SOUTHERN_SEASONS)[(local.month // 3 + (0 if southern else 2)) % 4]
    table = series.groupby([local.hour.rename("hour"), season]).mean().unstack()
    return table[[name for name in SOUTHERN_SEASONS if name in table]]
