"""Estimates of one wind speed, combined as a portfolio."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.portfolio import Moments, frontier, solve
from windfolio.portfolio.solvers.limits import per_site


@dataclass(frozen=True, eq=False)
class Blend:
    """A weighted mean of estimates.

    Attributes
    ----------
    weights : Series
        By source. They sum to 1.
    speed, uncertainty : float
        The blended speed and its standard uncertainty, in m/s.
    """

    weights: pd.Series
    speed: float
    uncertainty: float


@dataclass(frozen=True, eq=False)
class Estimates:
    """Estimates of the mean wind speed at one point and height.

    Attributes
    ----------
    speed : Series
        The estimate of each source, m/s.
    cov : DataFrame
        The covariance of their errors, (m/s)². It is not that of the speeds, which share the weather.
    """

    speed: pd.Series
    cov: pd.DataFrame

    def __post_init__(self) -> None:
        if self.speed.empty or self.speed.index.has_duplicates:
            raise InputError("Give at least one estimate, and a different name to each.")
        if not (self.speed > 0).all():
            raise InputError(f"The speed of {(self.speed > 0).idxmin()!r} must be a number above 0 m/s.")
        object.__setattr__(self, "cov", Moments.from_covariance(self.speed, self.cov).cov)

    @classmethod
    def from_uncertainties(
        cls,
        speed: pd.Series | Mapping[str, float],
        uncertainty: pd.Series | Mapping[str, float] | float,
        correlation: pd.DataFrame | np.ndarray | float,
    ) -> "Estimates":
        r"""Estimates with the covariance :math:`r_{ij} \sigma_i \sigma_j` (the paper's eq. 5).

        Parameters
        ----------
        speed : Series or mapping
            The estimate of each source, in m/s.
        uncertainty : Series, mapping or float
            The standard uncertainty :math:`\sigma` in m/s: by source, or one for all.
        correlation : DataFrame, ndarray or float
            :math:`r`, that of the errors: a matrix, or one number for every pair.

        Returns
        -------
        Estimates
            In the order of ``speed``.
        """
        speed = pd.Series(speed, dtype=float)
        names, size = speed.index, len(speed)
        sigma = per_site(uncertainty, names, np.nan, "the uncertainty")
        if isinstance(correlation, pd.DataFrame):
            correlation = correlation.reindex(index=names, columns=names)
        matrix = np.asarray(correlation, float)
        matrix = matrix if matrix.ndim else np.where(np.eye(size), 1.0, matrix)
        if matrix.shape != (size, size) or not (
            (np.abs(matrix) <= 1).all() and np.allclose(matrix.diagonal(), 1)
        ):
            raise InputError(
                "Each pair of estimates needs a correlation from -1 to 1, and each with itself 1."
            )
        if not np.allclose(matrix, matrix.T):
            row, column = np.argwhere(~np.isclose(matrix, matrix.T))[0]
            raise InputError(f"{names[row]!r} and {names[column]!r} have two correlations. Make them equal.")
        if np.linalg.eigvalsh(matrix)[0] < -1e-8:
            raise InputError(
                "The correlations contradict one another: some blend would have a negative variance. "
                "Two sources that both follow a third closely must also follow each other."
            )
        return cls(speed, pd.DataFrame(matrix * np.outer(sigma, sigma), names, names))

    @classmethod
    def from_errors(cls, speed: pd.Series, errors: pd.DataFrame) -> "Estimates":
        """Estimates whose covariance is the mean product of past errors.

        Parameters
        ----------
        speed : Series
            The estimate of each source, in m/s.
        errors : DataFrame
            In m/s, period by source, with more periods than sources. Periods with a gap are left out.

        Returns
        -------
        Estimates
            The errors are not centred, so a steady bias counts as uncertainty.
        """
        errors = errors.dropna()
        if len(errors) <= errors.shape[1]:
            raise InputError(
                f"{len(errors)} complete periods cannot give the covariance of {errors.shape[1]} sources. "
                "Average over shorter periods, or give a longer record."
            )
        return cls(speed, errors.T @ errors / len(errors))

    @property
    def uncertainty(self) -> pd.Series:
        """The standard uncertainty of each source, m/s."""
        return pd.Series(np.sqrt(np.diag(self.cov)), self.speed.index)

    @property
    def correlation(self) -> pd.DataFrame:
        """The correlation of the errors."""
        return Moments(self.speed, self.cov).corr

    def with_shared(self, uncertainty: float) -> "Estimates":
        """Add an error that all sources share, and that no blend can reduce.

        Parameters
        ----------
        uncertainty : float
            Its standard deviation in m/s.

        Returns
        -------
        Estimates
            With its square added to every entry of the covariance.
        """
        return Estimates(self.speed, self.cov + uncertainty**2)

    def blend(self, weights: pd.Series | Mapping[Hashable, float] | None = None) -> Blend:
        r"""The blend with given weights (eq. 1 to 4).

        Parameters
        ----------
        weights : Series or mapping, optional
            By source, summing to 1. By default, the plain average.

        Returns
        -------
        Blend
            Its speed :math:`w^T v` and its uncertainty :math:`\sqrt{w^T \Sigma w}`.
        """
        names = self.speed.index
        w = per_site(1 / len(names) if weights is None else weights, names, 0.0, "the weights", signed=True)
        if abs(w.sum() - 1) > 1e-6:
            raise InputError(f"The weights sum to {w.sum():g}. Make them sum to 1.")
        variance = max(w @ self.cov.to_numpy() @ w, 0)
        return Blend(pd.Series(w, names, name="weight"), float(w @ self.speed), float(np.sqrt(variance)))

    def least_uncertain(self, *, negative_weights: bool = False) -> Blend:
        r"""The blend with the least uncertainty.

        Parameters
        ----------
        negative_weights : bool
            Allow them. The weights are then :math:`\Sigma^{-1} 1 / (1^T \Sigma^{-1} 1)`, which can give a
            speed outside all the estimates and lean hard on the correlations.

        Returns
        -------
        Blend
            Its weights, speed and uncertainty.
        """
        if not negative_weights:
            return self.blend(solve(Moments(self.speed, self.cov)).weights)
        size = len(self.speed)
        # The bordered system also holds when the covariance is singular.
        system = np.pad(self.cov.to_numpy() / (self.cov.max(axis=None) or 1), (0, 1), constant_values=1.0)
        system[-1, -1] = 0
        weights = np.linalg.lstsq(system, np.eye(size + 1)[-1], rcond=None)[0][:-1]
        return self.blend(pd.Series(weights, self.speed.index))

    def frontier(self, points: int = 25) -> pd.Series:
        """The least uncertainty at each blended speed, from the lowest estimate to the highest.

        Both branches are given: unlike a return, a higher estimate is not better.

        Parameters
        ----------
        points : int
            The number of values on each branch. The two share the least uncertain one.

        Returns
        -------
        Series
            The uncertainty, indexed by the speed, both in m/s.
        """
        mirrored = self.speed.max() + self.speed.min() - self.speed
        lower, upper = (
            frontier(Moments(speed, self.cov), points=points).weights for speed in (mirrored, self.speed)
        )
        blends = [self.blend(weights) for _, weights in pd.concat([lower.iloc[:0:-1], upper]).iterrows()]
        speeds = pd.Index([blend.speed for blend in blends], name="speed")
        return pd.Series([blend.uncertainty for blend in blends], speeds, name="uncertainty")
