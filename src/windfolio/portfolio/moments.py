"""Means and covariances: all that a least-variance siting needs to know of the series."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.linalg.blas import get_blas_funcs

from windfolio.errors import InputError
from windfolio.portfolio.samples import Samples, as_series_set, complete_samples, ramps

BLOCK_STEPS = 4096
# Up to here float64 costs little. Beyond, float32 halves the time at an error near 1e-7 of the variance.
DOUBLE_PRECISION_SITES = 1000


@dataclass(frozen=True)
class LoadMoments:
    """A load (MW), its variance (MW²) and its covariance with each site's capacity factor (MW)."""

    series: pd.Series = field(repr=False)
    variance: float
    cov: pd.Series = field(repr=False)


@dataclass(frozen=True, repr=False)
class Moments:
    """Mean and covariance of capacity factors, with the divisor n - 1.

    Attributes
    ----------
    mean : Series
        Mean capacity factor by site.
    cov : DataFrame
        Site by site: the covariance of the capacity factors, or of their changes if ``of_ramps``.
    steps, dropped : int
        Time steps used, and left out for a gap.
    load : LoadMoments or None
        The same for a load, if one was given.
    """

    mean: pd.Series
    cov: pd.DataFrame
    steps: int = 0
    dropped: int = 0
    load: LoadMoments | None = None
    of_ramps: bool = False

    @classmethod
    def from_covariance(cls, mean: pd.Series | np.ndarray, cov: pd.DataFrame | np.ndarray) -> "Moments":
        """Moments from figures found elsewhere. A matrix that no data could give is refused."""
        mean = pd.Series(mean, dtype=float)
        if np.shape(cov) != (len(mean), len(mean)):
            raise InputError(f"{len(mean)} means need a square covariance of that size, not {np.shape(cov)}.")
        if isinstance(cov, pd.DataFrame):
            cov = cov.reindex(index=mean.index, columns=mean.index)
        matrix = np.asarray(cov, float)
        if not (np.isfinite(matrix).all() and np.isfinite(mean).all()):
            raise InputError("The moments have a gap, or the covariance names other sites than the means.")
        if not np.allclose(matrix, matrix.T):
            raise InputError("The covariance is not symmetric. Check it for a mistyped entry.")
        spectrum = np.linalg.eigvalsh(matrix)
        if spectrum[0] < -1e-7 * abs(spectrum[-1]):
            raise InputError(
                f"The covariance is indefinite (eigenvalue {spectrum[0]:.3g}): some siting would have a "
                "negative variance. Estimate it from steps that all sites share, as windfolio.moments does."
            )
        return cls(mean, pd.DataFrame(matrix, mean.index, mean.index))

    @cached_property
    def _matrix(self) -> np.ndarray:
        matrix = self.cov.to_numpy(float)
        # Rows are gathered in the solver's inner loop; by symmetry either order holds the same numbers.
        return matrix.T if matrix.flags.f_contiguous else matrix

    @cached_property
    def std(self) -> pd.Series:
        """Standard deviation by site."""
        return pd.Series(np.sqrt(np.maximum(self._matrix.diagonal(), 0)), self.mean.index)

    @property
    def corr(self) -> pd.DataFrame:
        """Correlation, site by site; NaN for a constant site."""
        std = self.std.where(self.std > 0).to_numpy()
        return self.cov / np.outer(std, std)

    def rows(self, sites: np.ndarray) -> np.ndarray:
        """The rows of the covariance at these positions."""
        return self._matrix[sites]

    def block(self, sites: np.ndarray) -> np.ndarray:
        """The covariance among the sites at these positions."""
        return self._matrix[sites[:, None], sites]

    def select(self, sites: pd.Index | list) -> "Moments":
        """The moments of some of the sites."""
        load = self.load and replace(self.load, cov=self.load.cov.loc[sites])
        return replace(self, mean=self.mean.loc[sites], cov=self.cov.loc[sites, sites], load=load)

    def __repr__(self) -> str:
        return f"Moments of {len(self.mean):,} sites over {self.steps:,} steps ({self.dropped:,} left out)"


def moments(cf: pd.DataFrame, load: pd.Series | None = None, *, of_ramps: bool = False) -> Moments:
    """Means and covariances of a series set, over the steps at which no site has a gap.

    Parameters
    ----------
    cf : DataFrame
        Capacity factors, time by site.
    load : Series, optional
        Load in MW, for problems that steady the output less the load.
    of_ramps : bool
        Take the covariance of the change between neighbouring steps. The mean stays that of the output.
    """
    cf = as_series_set(cf)
    samples = complete_samples(cf, load)
    mean, dropped = samples.mean, samples.dropped
    if of_ramps:
        samples = complete_samples(ramps(cf), None if load is None else ramps(load))
    steps = len(samples.values)
    matrix = scatter(samples.values, samples.mean.to_numpy())
    matrix /= steps - 1
    cov = pd.DataFrame(matrix, cf.columns, cf.columns, copy=False)
    return Moments(mean, cov, steps, dropped, load_moments(samples, load), of_ramps)


def scatter(values: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """The sum over rows of the outer product of ``values - centre``, block by block."""
    steps, sites = values.shape
    # With few steps the matrix is singular, and float32 rounding would make it indefinite.
    dtype = np.float32 if sites > DOUBLE_PRECISION_SITES and steps > 2 * sites else np.float64
    syrk = get_blas_funcs("syrk", dtype=dtype)
    by_site = values.flags.f_contiguous
    buffer = np.empty((min(steps, BLOCK_STEPS), sites), dtype, order="F" if by_site else "C")
    product = np.zeros((sites, sites), dtype, order="F")
    total = np.zeros((sites, sites), order="F")
    centre = centre.astype(np.result_type(values.dtype, dtype))
    for start in range(0, steps, BLOCK_STEPS):
        rows = values[start : start + BLOCK_STEPS]
        block = np.subtract(rows, centre, out=buffer[: len(rows)], casting="same_kind")
        total += syrk(1.0, block if by_site else block.T, trans=by_site, c=product, overwrite_c=True)
    del buffer, block, product
    total += np.triu(total, 1).T
    return total


def weighted_sums(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    """``weights @ values`` in float64, without a float64 copy of ``values``."""
    if values.dtype == np.float64:
        return weights @ values
    return np.einsum("t,ts->s", weights, values, dtype=float)


def load_moments(samples: Samples, load: pd.Series | None) -> LoadMoments | None:
    """The moments of the load over the steps of ``samples``."""
    if load is None or samples.load is None:
        return None
    centred = samples.load - samples.load.mean()
    cov = weighted_sums(centred, samples.values) / (len(centred) - 1)
    return LoadMoments(load, float(centred.var(ddof=1)), pd.Series(cov, samples.mean.index))
