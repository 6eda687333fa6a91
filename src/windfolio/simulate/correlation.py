"""How weather is shared between sites, and the normal correlation that gives wind speeds a stated one."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, special

from windfolio.errors import InputError

# Enough for an error below 1e-4 at Weibull shapes of 1 and more.
HERMITE_TERMS = 5


@dataclass(frozen=True)
class DistanceDecay:
    r"""Correlation :math:`\sum_k w_k e^{-d/r_k}` between two sites :math:`d` km apart.

    Parameters
    ----------
    weights
        The :math:`w_k`. What their sum leaves of 1 is weather that a site shares with no other.
    ranges_km
        The :math:`r_k`. An infinite range is weather common to all sites.
    """

    weights: tuple[float, ...]
    ranges_km: tuple[float, ...]

    def __post_init__(self) -> None:
        for name in ("weights", "ranges_km"):
            object.__setattr__(self, name, tuple(map(float, np.atleast_1d(getattr(self, name)))))
        if len(self.weights) != len(self.ranges_km) or not all(km > 0 for km in self.ranges_km):
            raise InputError(f"{self} needs one positive range for each weight.")
        if not (all(weight >= 0 for weight in self.weights) and sum(self.weights) <= 1 + 1e-9):
            raise InputError(f"The weights of {self} must not be negative and must sum to at most 1.")

    def __call__(self, km: ArrayLike) -> np.ndarray:
        """The correlation at some distances.

        Parameters
        ----------
        km : array-like
            Distances in km.

        Returns
        -------
        ndarray
            Correlations, in the shape of ``km``. At 0 km it is the sum of the weights.
        """
        km = np.asarray(km, dtype=float)
        total = np.zeros(km.shape)
        for weight, range_km in zip(self.weights, self.ranges_km, strict=True):
            total += weight * np.exp(km / -range_km)
        return total

    @classmethod
    def fit(
        cls, km: Sequence[ArrayLike] | np.ndarray, correlation: ArrayLike, terms: int = 2
    ) -> "DistanceDecay":
        """The decay with weights summing to 1 that is closest, in least squares, to observed correlations.

        Parameters
        ----------
        km : array-like
            For each correlation, a distance or a bin ``(from, to)`` in km. Within a bin, pairs are taken to
            grow more numerous in proportion to distance, as on a plane.
        correlation : array-like
            The observed correlations.
        terms : int
            The number of exponentials, 1 to 3.

        Returns
        -------
        DistanceDecay
            The best fit from several starting points.
        """
        from scipy.optimize import least_squares

        edges, target = np.asarray(km, dtype=float), np.asarray(correlation, dtype=float)
        usable = np.isfinite(target).all() and np.isfinite(edges).all() and (edges > 0).any()
        if len(edges) != target.size or not usable or (edges < 0).any() or terms not in (1, 2, 3):
            raise InputError(
                "Give one distance or bin in km for each correlation, no gaps, and 1 to 3 terms."
            )
        edges = edges.reshape(target.size, -1)
        points = np.linspace(edges[:, 0], edges[:, -1], 41, axis=1)[:, 1::2]

        def decay(x: np.ndarray) -> DistanceDecay:
            return cls(tuple(special.softmax(np.r_[0, x[terms:]])), tuple(np.exp(x[:terms])))

        def misfit(x: np.ndarray) -> np.ndarray:
            return np.average(decay(x)(points), axis=1, weights=points + 1e-9) - target

        starts = combinations(np.log(edges.max() * np.array([0.03, 0.2, 1, 5])), terms)
        fits = [
            least_squares(misfit, np.r_[start, np.zeros(terms - 1)], bounds=(-15, 15)) for start in starts
        ]
        return decay(min(fits, key=lambda fit: fit.cost).x)


def _hermite_coefficients(shape: np.ndarray) -> np.ndarray:
    """Each site's standardised Weibull speed as a series in Hermite polynomials of a normal: term by site."""
    z, weights = special.roots_hermitenorm(48)
    orders = np.arange(1, HERMITE_TERMS + 1)[:, None]
    basis = special.eval_hermitenorm(orders, z) * weights / np.sqrt(special.factorial(orders))
    coefficients = basis @ (-special.log_ndtr(-z))[:, None] ** (1 / shape)
    return coefficients / np.linalg.norm(coefficients, axis=0)


def latent_correlation(speed_correlation: np.ndarray, shape: np.ndarray) -> np.ndarray:
    r"""The correlation that normals need for their Weibull transforms to have ``speed_correlation``.

    By Mehler's formula, normals with correlation :math:`\rho` give speeds with correlation
    :math:`\sum_n a_n b_n \rho^n`, where :math:`a` and :math:`b` are the Hermite coefficients of the two
    transforms. Newton's method inverts that. A target out of reach gives a value beyond -1 or 1.
    """
    coefficients = _hermite_coefficients(shape)
    latent = np.array(speed_correlation, dtype=float)
    for row, target in enumerate(speed_correlation):
        products, rho = coefficients[:, row, None] * coefficients[:, :row], latent[row, :row]
        for _ in range(8):
            value, slope = np.zeros(row), np.zeros(row)
            for product in products[::-1]:
                slope = slope * rho + value + product
                value = (value + product) * rho
            step = (value - target[:row]) / np.maximum(slope, 0.1)
            rho -= step
            np.clip(rho, -1.5, 1.5, out=rho)
            if np.abs(step).max(initial=0) < 1e-3:
                break
        latent[:row, row] = rho
    return latent


def correlation_factor(matrix: np.ndarray, names: Sequence[object], max_repair: float) -> np.ndarray:
    """A lower triangular ``L`` with ``L @ L.T`` equal to a correlation matrix.

    An indefinite matrix has its negative eigenvalues removed, if that moves no entry by more than
    ``max_repair``. Otherwise it is refused.
    """
    # The ridge lets perfectly correlated sites through.
    ridge = 1e-10 * np.eye(len(matrix))
    try:
        return linalg.cholesky(matrix + ridge, lower=True)
    except linalg.LinAlgError:
        values, vectors = linalg.eigh(matrix, driver="evd")
    root = vectors * np.sqrt(values.clip(0))
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    repaired = root @ root.T
    change = np.abs(repaired - matrix)
    if change.max() > max_repair:
        first, second = np.unravel_index(change.argmax(), change.shape)
        raise InputError(
            "No weather has these correlations: they contradict each other or the margins. "
            f"Repair would move that of {names[first]!r} and {names[second]!r} by {change.max():.3f}. "
            f"Correct the matrix, or raise max_repair from {max_repair}."
        )
    return linalg.cholesky(repaired + ridge, lower=True)
