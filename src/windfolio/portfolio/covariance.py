"""Means and covariances: all that a least-variance siting needs to know of the series."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from windfolio.errors import InputError

#: Beyond this many sites a covariance is not formed whole: it would take 300 MB and more.
WHOLE_COVARIANCE_SITES = 6000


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
    of_ramps : bool
        Whether ``cov`` is that of the change between neighbouring steps.
    """

    mean: pd.Series
    cov: pd.DataFrame
    steps: int = 0
    dropped: int = 0
    load: LoadMoments | None = None
    of_ramps: bool = False

    @classmethod
    def from_covariance(cls, mean: pd.Series | np.ndarray, cov: pd.DataFrame | np.ndarray) -> "Moments":
        """Moments from figures found elsewhere. A matrix that no data could give is refused.

        Parameters
        ----------
        mean : Series or ndarray
            The mean capacity factor by site.
        cov : DataFrame or ndarray
            The covariance, site by site. A DataFrame is matched to ``mean`` by name.

        Returns
        -------
        Moments
            With no load, and 0 for ``steps``.
        """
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

    def without_load(self) -> "Moments":
        """The moments of the sites alone.

        Returns
        -------
        Moments
            Over the same steps, with None for ``load``.
        """
        alone = copy(self)
        object.__setattr__(alone, "load", None)
        return alone

    @cached_property
    def _matrix(self) -> np.ndarray:
        matrix = self.cov.to_numpy(float)
        # Rows are gathered in the solver's inner loop; by symmetry either order holds the same numbers.
        return matrix.T if matrix.flags.f_contiguous else np.ascontiguousarray(matrix)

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
        """Some rows of the covariance.

        Parameters
        ----------
        sites : ndarray of int
            Positions in ``mean``, from 0.

        Returns
        -------
        ndarray
            These sites by all sites.
        """
        return self._matrix[sites]

    def block(self, sites: np.ndarray) -> np.ndarray:
        """The covariance among some sites.

        Parameters
        ----------
        sites : ndarray of int
            Positions in ``mean``, from 0.

        Returns
        -------
        ndarray
            These sites by these sites.
        """
        return self._matrix.ravel().take(sites[:, None] * len(self._matrix) + sites)

    def select(self, sites: pd.Index | list) -> "Moments":
        """The moments of some of the sites.

        Parameters
        ----------
        sites : Index or list
            Their names.

        Returns
        -------
        Moments
            Of those sites, in that order.
        """
        load = self.load and replace(self.load, cov=self.load.cov.loc[sites])
        mean = self.mean.loc[sites]
        cov = pd.DataFrame(
            self.block(self.mean.index.get_indexer(mean.index)), mean.index, mean.index, copy=False
        )
        return Moments(mean, cov, self.steps, self.dropped, load, self.of_ramps)

    def __repr__(self) -> str:
        return f"Moments of {len(self.mean):,} sites over {self.steps:,} steps ({self.dropped:,} left out)"


class LazyMoments(Moments):
    """Moments of very many sites. A row of the covariance is computed when the solver first asks for it.

    ``compute`` gives the rows at some positions. Reading ``cov`` computes all of them.
    """

    _compute: Callable[[np.ndarray], np.ndarray]
    _known: dict[int, np.ndarray]

    def __init__(
        self,
        mean: pd.Series,
        variance: np.ndarray,
        compute: Callable[[np.ndarray], np.ndarray],
        steps: int,
        dropped: int,
        load: LoadMoments | None,
        of_ramps: bool,
    ) -> None:
        vars(self).update(mean=mean, steps=steps, dropped=dropped, load=load, of_ramps=of_ramps)
        vars(self).update(std=pd.Series(np.sqrt(variance), mean.index), _compute=compute, _known={})

    @cached_property
    def cov(self) -> pd.DataFrame:
        sites = self.mean.index
        return pd.DataFrame(self._compute(np.arange(len(sites))), sites, sites, copy=False)

    @property
    def rows_computed(self) -> int:
        """How many rows of the covariance have been needed so far."""
        return len(self._known)

    def _learn(self, sites: np.ndarray) -> list[np.ndarray]:
        if new := [site for site in dict.fromkeys(sites.tolist()) if site not in self._known]:
            rows = self._compute(np.array(new))
            # Rounding differs between an entry and its mirror image, and the solver needs them equal.
            rows[:, new] = (rows[:, new] + rows[:, new].T) / 2
            for site, row in self._known.items():
                rows[:, site] = row[new]
            self._known.update(zip(new, rows, strict=True))
        return [self._known[site] for site in sites.tolist()]

    def rows(self, sites: np.ndarray) -> np.ndarray:
        return np.array(self._learn(sites)).reshape(len(sites), len(self.mean))

    def block(self, sites: np.ndarray) -> np.ndarray:
        return np.array([row[sites] for row in self._learn(sites)]).reshape(len(sites), len(sites))
