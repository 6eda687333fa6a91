"""Four ways from one distance matrix to clusters (Joubert 2016, section 4.4)."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from windfolio.clusters.distance import checked_matrix
from windfolio.errors import InputError, nearest_hint

HIERARCHICAL = ("ward", "complete", "average")
METHODS = (*HIERARCHICAL, "pam")


def tree(distance: pd.DataFrame, method: str = "ward") -> np.ndarray:
    """The merges of a hierarchical clustering.

    Parameters
    ----------
    distance : DataFrame
        Site by site, from :func:`distances`.
    method : str
        "ward", "complete" or "average" linkage.

    Returns
    -------
    ndarray
        The linkage matrix of ``scipy.cluster.hierarchy``: a row for each merge.
    """
    if method not in HIERARCHICAL:
        raise InputError(f"There is no hierarchical method {method!r}. {nearest_hint(method, HIERARCHICAL)}")
    matrix = checked_matrix(distance)
    return linkage(squareform(matrix, checks=False), method) if len(matrix) > 1 else np.empty((0, 4))


def cluster(distance: pd.DataFrame, count: int, method: str = "ward") -> pd.Series:
    """Divide the sites into clusters of similar series (Joubert 2016, section 4.4).

    Parameters
    ----------
    distance : DataFrame
        Site by site, from :func:`distances`.
    count : int
        The number of clusters.
    method : str
        "ward", "complete" or "average" linkage, or "pam": partitioning around medoids from the greedy start
        of the original algorithm, so that it needs no seed.

    Returns
    -------
    Series
        The cluster of each site, numbered from 1 in the order of the sites.
    """
    return partitions(distance, [count], method)[count].rename("cluster")


def named_clusters(distance: pd.DataFrame, count: int, name: str, method: str = "ward") -> pd.Series:
    """The result of :func:`cluster` as names, so that the clusters of several technologies can stand together.

    Parameters
    ----------
    distance : DataFrame
        Site by site, from :func:`distances`.
    count : int
        The most clusters. With fewer sites than that, each is a cluster.
    name : str
        What comes before each number.
    method : str
        As in :func:`cluster`.

    Returns
    -------
    Series
        The cluster of each site, such as "wind 3".
    """
    return f"{name} " + cluster(distance, min(count, len(distance)), method).astype(str)


def partitions(distance: pd.DataFrame, counts: Iterable[int], method: str = "ward") -> pd.DataFrame:
    """The result of :func:`cluster` for several numbers of clusters.

    Parameters
    ----------
    distance : DataFrame
        Site by site, from :func:`distances`.
    counts : iterable of int
        The numbers, each from 1 to that of the sites.
    method : str
        "ward", "complete", "average" or "pam", as in :func:`cluster`.

    Returns
    -------
    DataFrame
        The cluster of each site, site by count.
    """
    if method not in METHODS:
        raise InputError(f"There is no clustering method {method!r}. {nearest_hint(method, METHODS)}")
    matrix, counts = checked_matrix(distance), list(counts)
    for count in counts:
        if not (1 <= count <= len(matrix) and count % 1 == 0):
            raise InputError(f"{len(matrix):,} sites make 1 to {len(matrix):,} clusters, not {count}.")
    if method == "pam":
        found = {count: _around_medoids(matrix, int(count)) for count in counts}
    else:
        wanted = set(counts)
        found = {count: labels.copy() for count, labels in _cuts(tree(distance, method)) if count in wanted}
    numbered = {count: pd.factorize(found[count])[0] + 1 for count in counts}
    return pd.DataFrame(numbered, distance.index).rename_axis(columns="clusters")


def _cuts(merges: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Labels after each merge. A cut by height would skip counts where heights tie."""
    sites = len(merges) + 1
    labels = np.arange(sites)
    yield sites, labels
    for step, (left, right) in enumerate(merges[:, :2]):
        labels[(labels == left) | (labels == right)] = sites + step
        yield sites - step - 1, labels


def _around_medoids(matrix: np.ndarray, count: int) -> np.ndarray:
    import kmedoids

    # FastPAM1 makes the same swaps as PAM, in less time.
    labels = kmedoids.fastpam1(np.ascontiguousarray(matrix), count, max_iter=10_000, init="build").labels
    labels = pd.factorize(labels)[0]
    # With fewer distinct series than clusters, copies have to be parted.
    copies = np.flatnonzero(pd.Index(labels).duplicated())[: count - labels.max() - 1]
    labels[copies] = labels.max() + 1 + np.arange(len(copies))
    return labels
