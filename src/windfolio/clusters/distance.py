"""Euclidean distances between series, from one matrix product."""

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from windfolio.errors import InputError
from windfolio.portfolio.samples import as_series_set, complete_samples, float_values
from windfolio.portfolio.solvers.scatter import centred_products

BLOCK_STEPS = 2048
# From this many multiplications on, the first pass is made in float32, which halves its time.
SINGLE_PRECISION_WORK = 1e9
# A squared distance below this share of the two squared lengths has lost too many digits to cancellation.
TRUSTED_SHARE = {np.float32: 2e-2, np.float64: 1e-5}


def distances(cf: pd.DataFrame) -> pd.DataFrame:
    r"""The Euclidean distance between every two series (Joubert 2016, eq. 4.2).

    It uses :math:`\|x - y\|^2 = x^T x + y^T y - 2 x^T y`. That difference cancels for series that are nearly
    alike, so each group of such series is measured again from one of its own members. The relative error
    stays below 1e-5, and copies are at distance 0.

    Parameters
    ----------
    cf : DataFrame
        Capacity factors, time by site. Steps with a gap at any site are left out.

    Returns
    -------
    DataFrame
        Site by site, in the unit of ``cf``. It grows with the root of the number of steps.
    """
    cf = as_series_set(cf)
    values = float_values(cf)
    dtype = np.float32 if values.size * values.shape[1] > SINGLE_PRECISION_WORK else np.float64
    with np.errstate(invalid="ignore"):
        gram = _gram(values, dtype)
    if len(values) < 2 or not np.isfinite(gram).all():
        values = complete_samples(cf).values
        gram = _gram(values, dtype)
    squared, groups = _squared(gram, TRUSTED_SHARE[dtype])
    while groups:
        members = groups.pop()
        # The member that serves as origin is measured exactly, so the groups shrink and this ends.
        again, closer = _squared(_gram(values, np.float64, members), TRUSTED_SHARE[np.float64])
        squared[np.ix_(members, members)] = again
        groups += [members[group] for group in closer]
    return pd.DataFrame(np.sqrt(squared), cf.columns, cf.columns, copy=False)


def _gram(values: np.ndarray, dtype: type, members: np.ndarray | None = None) -> np.ndarray:
    """Inner products of all columns about their mean series, or of ``members`` about the first of them."""
    if members is not None:
        return centred_products(values, lambda rows: rows[:, :1], dtype, BLOCK_STEPS, members)
    # Any origin near the series will do, so a sample of them saves a pass over all.
    sample = slice(None, None, max(1, values.shape[1] // 16))
    return centred_products(
        values, lambda rows: rows[:, sample].mean(axis=1, keepdims=True), dtype, BLOCK_STEPS
    )


def _squared(gram: np.ndarray, trusted_share: float) -> tuple[np.ndarray, list[np.ndarray]]:
    """Squared distances, and the groups of series that are linked by untrustworthy ones."""
    lengths = np.add.outer(gram.diagonal(), gram.diagonal())
    squared = np.maximum(lengths - 2 * gram, 0)
    _, group = connected_components(squared < trusted_share * lengths, directed=False)
    return squared, [np.flatnonzero(group == label) for label in np.flatnonzero(np.bincount(group) > 1)]


def checked_matrix(distance: pd.DataFrame) -> np.ndarray:
    """The values of a distance matrix. Series passed in its place are refused."""
    matrix = np.asarray(distance, dtype=float)
    square = matrix.ndim == 2 and len(matrix) == matrix.shape[1] > 0
    if not (square and (matrix >= 0).all() and np.allclose(matrix, matrix.T) and not matrix.diagonal().any()):
        raise InputError("This needs a symmetric matrix of distances, site by site. Use distances(cf).")
    return matrix
