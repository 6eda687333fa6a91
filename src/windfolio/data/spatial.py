"""Statistics of pairs of sites against the distance between them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def by_distance(matrix: ArrayLike, km: ArrayLike, edges: Sequence[float]) -> pd.Series:
    """The mean of a site-by-site ``matrix`` over the pairs in each band of distance; NaN for no pairs."""
    upper = np.triu_indices(len(np.asarray(km)), 1)
    pairs = pd.Series(np.asarray(matrix)[upper])
    return pairs.groupby(pd.cut(np.asarray(km)[upper], list(edges)), observed=False).mean()
