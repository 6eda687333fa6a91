"""How weather remembers its past: the ARMA model of Zhang (2011), section 3.3."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from windfolio.errors import InputError


@dataclass(frozen=True)
class Arma:
    r"""A stationary hourly process, scaled to unit variance.

    .. math:: X_t = \sum_i \phi_i X_{t-i} + e_t - \sum_j \theta_j e_{t-j}

    Parameters
    ----------
    ar, ma
        The coefficients :math:`\phi` and :math:`\theta`. With neither, the hours are independent.
    """

    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        for name in ("ar", "ma"):
            object.__setattr__(self, name, tuple(map(float, np.atleast_1d(getattr(self, name)))))
        if not np.isfinite(self.ar + self.ma).all():
            raise InputError(f"The coefficients of {self} must be finite numbers.")
        if np.any(np.abs(np.roots(self._polynomials()[1])) >= 1 - 1e-9):
            raise InputError(f"{self} is not stationary: its swings grow without limit. Lower the AR terms.")

    def _polynomials(self) -> tuple[np.ndarray, np.ndarray]:
        both = np.zeros((2, 1 + max(len(self.ar), len(self.ma), 1)))
        both[:, 0] = 1
        both[0, 1 : 1 + len(self.ma)] = np.negative(self.ma)
        both[1, 1 : 1 + len(self.ar)] = np.negative(self.ar)
        return both[0], both[1]

    def unit_filter(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The filter that turns independent standard normal values into this process.

        Returns
        -------
        b, a : ndarray
            The coefficients for ``scipy.signal.lfilter``.
        state : ndarray
            The covariance of the filter's stationary state, from which to draw a start.
        """
        b, a = self._polynomials()
        gain = b[1:] - a[1:]
        state = linalg.solve_discrete_lyapunov(linalg.companion(a).T, np.outer(gain, gain))
        variance = 1 + state[0, 0]
        return b / np.sqrt(variance), a, state / variance

    def autocorrelation(self, lags: int) -> np.ndarray:
        """The correlation of the process with itself some hours later.

        Parameters
        ----------
        lags : int
            The longest lag in hours.

        Returns
        -------
        ndarray
            The correlation at 1, 2, ... ``lags`` hours.
        """
        b, a, state = self.unit_filter()
        step = linalg.companion(a).T
        shared = step @ state[:, 0] + (b[1:] - a[1:] * b[0]) * b[0]
        result = np.empty(lags)
        for lag in range(lags):
            result[lag], shared = shared[0], step @ shared
        return result

    @classmethod
    def fit(cls, autocorrelation: ArrayLike, order: int = 2) -> "Arma":
        """The process that is closest to observed autocorrelations.

        Errors count relative to one minus the correlation, so the hourly change is matched as well as the
        slow decay.

        Parameters
        ----------
        autocorrelation : array-like
            The correlations at 1, 2, ... hours; at least ``2 * order - 1`` of them.
        order : int
            The number of AR terms. There is one MA term fewer.

        Returns
        -------
        Arma
            A stationary ARMA(order, order - 1).
        """
        from scipy.optimize import least_squares

        target = np.asarray(autocorrelation, dtype=float)
        if order < 1 or target.size < 2 * order - 1 or not np.all(np.abs(target) < 1):
            raise InputError(
                f"An ARMA fit of order {order} needs an order of at least 1 and {2 * order - 1} or more "
                "autocorrelations between -1 and 1, starting at a lag of one hour."
            )

        def coefficients(partial: np.ndarray) -> tuple[float, ...]:
            # The Durbin-Levinson recursion maps any values in (-1, 1) to a stationary model.
            terms = np.empty(0)
            for value in partial:
                terms = np.append(terms - value * terms[::-1], value)
            return tuple(terms)

        def model(x: np.ndarray) -> Arma:
            return cls(coefficients(x[:order]), coefficients(x[order:]))

        def misfit(x: np.ndarray) -> np.ndarray:
            return (model(x).autocorrelation(target.size) - target) / (1 - target)

        starts = [np.r_[target[0] * 0.99, np.full(2 * order - 2, rest)] for rest in (-0.5, 0, 0.5)]
        fits = [least_squares(misfit, start, bounds=(-0.999, 0.999)) for start in starts]
        return model(min(fits, key=lambda fit: fit.cost).x)
