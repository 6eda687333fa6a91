"""How good a clustering is, judged from the distance matrix alone (Joubert 2016, section 4.5)."""

import numpy as np
import pandas as pd

from windfolio.clusters.distance import checked_matrix
from windfolio.clusters.members import codes_of, membership

MEASURES = ("between", "within", "silhouette", "calinski_harabasz", "dunn")


def validity(distance: pd.DataFrame, labels: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
    """Five measures of how good a clustering is (Joubert 2016, section 4.5).

    ``between`` and ``within`` are the mean distance over the pairs of sites in different clusters and in
    the same one. ``silhouette`` is eq. 4.7, with 0 for a site that is alone. ``calinski_harabasz`` is
    eq. 4.8. ``dunn`` is the least distance between clusters over the greatest inside one. Higher is better
    for all but ``within``. A measure that one cluster, or one site per cluster, leaves undefined is NaN.

    Parameters
    ----------
    distance : DataFrame
        Site by site, from :func:`distances`.
    labels : Series or DataFrame
        The cluster of each site, or a table from :func:`partitions`.

    Returns
    -------
    Series or DataFrame
        The five measures, or a row of them for each column of ``labels``. ``between`` and ``within`` have the
        unit of ``distance``, and the others none.
    """
    matrix = checked_matrix(distance)
    squared = matrix**2
    table = labels.to_frame() if isinstance(labels, pd.Series) else labels
    with np.errstate(divide="ignore", invalid="ignore"):
        rows = [_measures(matrix, squared, codes_of(one, distance.index)[0]) for _, one in table.items()]
    result = pd.DataFrame(rows, table.columns, list(MEASURES))
    return result.iloc[0] if isinstance(labels, pd.Series) else result


def _measures(matrix: np.ndarray, squared: np.ndarray, codes: np.ndarray) -> list[float]:
    sites, sizes = len(codes), np.bincount(codes)
    own, member = (codes, np.arange(sites)), membership(codes)
    sums = member @ matrix
    inside, pairs_inside = sums[own].sum(), (sizes * (sizes - 1)).sum()
    within = inside / pairs_inside
    if len(sizes) == 1:
        return [np.nan, within, np.nan, np.nan, np.nan]
    between = (sums.sum() - inside) / (sites * (sites - 1) - pairs_inside)
    if len(sizes) == sites:
        return [between, np.nan, np.nan, np.nan, np.nan]

    to_own, to_others = sums[own] / (sizes[codes] - 1), sums / sizes[:, None]
    to_others[own] = np.inf
    to_next = to_others.min(axis=0)
    silhouette = np.nan_to_num((to_next - to_own) / np.maximum(to_next, to_own)).mean()

    # The scatter about a centroid is the sum of the squared distances over twice the number of members.
    scatter = ((member @ squared)[own] / sizes[codes]).sum() / 2
    explained = squared.sum() / (2 * sites) - scatter
    calinski_harabasz = (explained / (len(sizes) - 1)) / (scatter / (sites - len(sizes)))

    same = codes[:, None] == codes
    dunn = matrix.min(where=~same, initial=np.inf) / matrix.max(where=same, initial=0)
    return [between, within, silhouette, calinski_harabasz, dunn]
