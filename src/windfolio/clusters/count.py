"""How many clusters: the centroid-error rule and the L-method (Joubert 2016, section 4.6)."""

from bisect import bisect_left

import numpy as np
import pandas as pd

from windfolio.clusters.members import codes_of
from windfolio.clusters.partition import cluster, partitions
from windfolio.clusters.quality import validity
from windfolio.errors import InputError
from windfolio.portfolio.samples import complete_samples

KNEE_MEASURES = ["between", "within", "silhouette", "calinski_harabasz"]


class _CentroidError:
    """Eq. 4.11 for many clusterings. Nested ones share most clusters, and each is measured only once."""

    def __init__(self, cf: pd.DataFrame) -> None:
        self.sites, self.series = cf.columns, np.ascontiguousarray(complete_samples(cf).values.T)
        self.known: dict[bytes, float] = {}

    def __call__(self, labels: pd.Series) -> float:
        codes, names = codes_of(labels, self.sites)
        return sum(self._of(np.flatnonzero(codes == code)) for code in range(len(names))) / self.series.size

    def _of(self, members: np.ndarray) -> float:
        if (key := members.tobytes()) not in self.known:
            rows = [self.series[member] for member in members]
            centroid = sum(rows[1:], rows[0]) / len(rows)
            self.known[key] = sum(float(np.abs(row - centroid).sum()) for row in rows)
        return self.known[key]


def centroid_errors(cf: pd.DataFrame, labels: pd.DataFrame) -> pd.Series:
    """The mean absolute difference between a series and its cluster's mean series (Joubert 2016, eq. 4.11).

    Parameters
    ----------
    cf : DataFrame
        Capacity factors, time by site. Steps with a gap at any site are left out.
    labels : DataFrame
        Site by clustering, from :func:`partitions`.

    Returns
    -------
    Series
        The error as a share of capacity, for each column of ``labels``.
    """
    error = _CentroidError(cf)
    return pd.Series([error(one) for _, one in labels.items()], labels.columns, name="centroid_error")


def count_by_centroid_error(
    cf: pd.DataFrame, distance: pd.DataFrame, method: str = "ward", limit: float = 0.1
) -> int:
    """The fewest clusters whose centroid error is below a limit: the rule of Joubert (2016) for wind.

    The clusterings of "pam" are not nested, so its count is found by bisection. It is one at which the
    error crosses the limit.

    Parameters
    ----------
    cf : DataFrame
        Capacity factors, time by site. Steps with a gap at any site are left out.
    distance : DataFrame
        Site by site, from :func:`distances`.
    method : str
        "ward", "complete", "average" or "pam", as in :func:`cluster`.
    limit : float
        As a share of capacity. The default is the thesis's.

    Returns
    -------
    int
        The number of clusters.
    """
    if not limit > 0:
        raise InputError(f"The centroid error is a share of capacity above 0, such as 0.1, not {limit}.")
    error, counts = _CentroidError(cf), range(1, len(distance) + 1)
    if method == "pam":
        return 1 + bisect_left(counts, True, key=lambda k: error(cluster(distance, k, method)) < limit)
    nested = partitions(distance, counts, method)
    return next(count for count in counts if error(nested[count]) < limit)


def l_method(curve: pd.Series) -> int:
    """The knee of a curve: where two straight lines fit best (Joubert 2016, eq. 4.12).

    The knee belongs to both lines, as in the thesis, and each has at least three points.

    Parameters
    ----------
    curve : Series
        A measure, indexed by the number of clusters. It needs five finite values or more.

    Returns
    -------
    int
        The number of clusters at the knee.
    """
    curve = curve[np.isfinite(curve)].sort_index()
    x, y = curve.index.to_numpy(float), curve.to_numpy(float)
    if len(x) < 5:
        raise InputError(f"The L-method needs a measure for five or more counts of clusters, not {len(x)}.")

    def misfit(part: slice) -> float:
        line = np.polyfit(x[part], y[part], 1)
        return float(np.sqrt(np.mean((np.polyval(line, x[part]) - y[part]) ** 2)))

    def total(knee: int) -> float:
        return (x[knee] - 1) * misfit(slice(knee + 1)) + (x[-1] - x[knee]) * misfit(slice(knee, None))

    return int(x[min(range(2, len(x) - 2), key=total)])


def knees(distance: pd.DataFrame, method: str = "ward", most: int = 100) -> pd.Series:
    """The knees of four measures, by :func:`l_method`. The rule of Joubert (2016) for PV is their mean.

    Parameters
    ----------
    distance : DataFrame
        Site by site, from :func:`distances`.
    method : str
        "ward", "complete", "average" or "pam", as in :func:`cluster`.
    most : int
        The measures run from 2 to this many clusters. The knees move with it, and the thesis's text does not
        state it; 100 is our choice.

    Returns
    -------
    Series
        A number of clusters for each of ``between``, ``within``, ``silhouette`` and ``calinski_harabasz``.
    """
    counts = range(2, min(most, len(distance) - 1) + 1)
    return validity(distance, partitions(distance, counts, method))[KNEE_MEASURES].apply(l_method)
