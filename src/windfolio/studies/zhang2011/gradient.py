r"""The stochastic gradient algorithm of Zhang (2011), chapter 5, and the exact optimum of its policies.

Each hour moves the weights along that hour's gradient and projects them back:
:math:`x \leftarrow \Pi(x + \alpha_n \nabla C_n(x))`. The hours depend on each other, so the loop is compiled.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numba import njit

from windfolio.errors import InputError
from windfolio.portfolio.optimise import solve
from windfolio.portfolio.problem import Profit
from windfolio.portfolio.samples import complete_samples
from windfolio.portfolio.solvers.limits import per_site


@dataclass(frozen=True)
class Policy:
    r"""An hour's contribution, for one turbine's power :math:`P_i` at each site in MW (section 4.2).

    .. math:: C = a \, x^T P - b \sum_i x_i^k (P_i - \bar P_i)^2 - p \, (c - x^T P)^+

    Attributes
    ----------
    reward, roughness, penalty, commitment_mw : float
        :math:`a`, :math:`b`, :math:`p` and :math:`c`. A policy has a roughness or a penalty, not both.
    squared : bool
        :math:`k = 2`, as the text has Policy 2, in place of the :math:`k = 1` of the appendix's code.
    smoothing : float
        :math:`\bar P` keeps this share of its last value each hour.
    printed_gradient : bool
        Follow the appendix's :math:`(a - p (c - x^T P)^+) P` in place of the gradient of the profit,
        :math:`(a + p \, [x^T P < c]) P`.
    """

    reward: float = 0.0
    roughness: float = 0.0
    penalty: float = 0.0
    commitment_mw: float = 0.0
    squared: bool = False
    smoothing: float = 0.9
    printed_gradient: bool = False

    def __post_init__(self) -> None:
        if not all(0 <= value < np.inf for value in (self.reward, self.roughness, self.penalty)):
            raise InputError("A policy's reward, roughness and penalty must be 0 or more.")
        if self.penalty and (self.roughness or not self.reward):
            raise InputError("A policy with a penalty needs a reward, and no roughness.")
        if self.squared and (self.reward or not self.roughness):
            raise InputError("A policy with squared weights has only a roughness.")
        if not 0 <= self.smoothing <= 1:
            raise InputError(f"The smoothing must lie between 0 and 1, not {self.smoothing}.")


def mcclain(count: int, target: float = 0.02) -> np.ndarray:
    r"""Steps :math:`\alpha_n = \alpha_{n-1} / (1 + \alpha_{n-1} - \bar\alpha)` from 1 (eq. 5.35).

    Parameters
    ----------
    count : int
        The number of steps.
    target : float
        :math:`\bar\alpha`. The steps fall like :math:`1/n` and then level off at it. The default is the
        appendix's.

    Returns
    -------
    ndarray
        The size of each step.
    """
    n = np.arange(1, count + 1)
    return target / (1 - (1 - target) ** n) if target else 1 / n


def harmonic(count: int, delay: float = 1.0) -> np.ndarray:
    r"""Steps :math:`\alpha_n = a / (a + n - 1)`.

    Parameters
    ----------
    count : int
        The number of steps.
    delay : float
        :math:`a`. The default gives :math:`1/n` (eq. 5.33); with a larger one the steps fall later.

    Returns
    -------
    ndarray
        The size of each step, from 1 down.
    """
    return delay / (delay + np.arange(count))


def polynomial(count: int, exponent: float = 0.6) -> np.ndarray:
    r"""Steps :math:`\alpha_n = n^{-\beta}`.

    Parameters
    ----------
    count : int
        The number of steps.
    exponent : float
        :math:`\beta`. From above 0.5 up to 1, the steps meet the assumptions of the proof of convergence.

    Returns
    -------
    ndarray
        The size of each step, from 1 down.
    """
    return np.arange(1, count + 1) ** -float(exponent)


def project_simplex(point: np.ndarray | list[float]) -> np.ndarray:
    """The Euclidean projection onto the simplex.

    Parameters
    ----------
    point : array-like
        A finite number for each site.

    Returns
    -------
    ndarray
        The nearest weights that are not negative and sum to 1.
    """
    weights = np.array(point, float)
    if weights.ndim != 1 or not weights.size or not np.isfinite(weights).all():
        raise InputError("Only a list of finite numbers can be projected onto the simplex.")
    weights -= weights.max()
    _project(weights, -1.0)
    return weights


_FAST = {"reassoc", "contract", "nsz"}


@njit(cache=True, fastmath=_FAST)
def _project(x: np.ndarray, shift: float) -> None:
    """Subtract the one shift that leaves a sum of 1 above zero. Newton's method finds it without a sort.

    Some entry must exceed the first guess. From the second round on, the count of entries can only fall.
    """
    previous = len(x) + 1
    for attempt in range(len(x) + 2):
        total, count = 0.0, 0
        for i in range(len(x)):
            above = x[i] > shift
            total += x[i] if above else 0.0
            count += above
        if count == previous or (attempt > 1 and count > previous):
            break
        shift, previous = (total - 1) / count, count
    for i in range(len(x)):
        x[i] = max(x[i] - shift, 0.0)


@njit(cache=True, fastmath=_FAST)
def _climb(
    cf: np.ndarray,
    rated: float,
    x: np.ndarray,
    smooth: np.ndarray,
    steps: np.ndarray,
    first: int,
    terms: tuple[float, float, float, float, float],
    squared: bool,
    printed: bool,
) -> None:
    reward, roughness, penalty, commitment, smoothing = terms
    for n in range(len(steps)):
        hour, step, gain = cf[(first + n) % len(cf)], steps[n], reward
        if penalty:
            lack = commitment
            for i in range(len(x)):
                lack -= x[i] * hour[i] * rated
            if lack > 0:
                gain += -penalty * lack if printed else penalty
        # The mean move, weighted by x, is a guess at the shift that the largest new weight must exceed.
        guess = 0.0
        for i in range(len(x)):
            power = rated * hour[i]
            move = gain * power
            if roughness:
                smooth[i] = smoothing * smooth[i] + (1 - smoothing) * power + 1e-100
                move -= roughness * (power - smooth[i]) ** 2 * (2 * x[i] if squared else 1.0)
            guess += x[i] * move
            x[i] += step * move
        _project(x, step * guess)


@njit(cache=True, fastmath=_FAST)
def _mean_square_surprise(cf: np.ndarray, smoothing: float) -> np.ndarray:
    smooth, total = cf[0].astype(np.float64), np.zeros(cf.shape[1])
    for n in range(len(cf)):
        hour = cf[n]
        for i in range(len(smooth)):
            # The tiny term keeps a long calm from decaying into subnormal numbers, which are slow.
            smooth[i] = smoothing * smooth[i] + (1 - smoothing) * hour[i] + 1e-100
            total[i] += (hour[i] - smooth[i]) ** 2
    return total / len(cf)


class StochasticGradient:
    """The algorithm of chapter 5, and the exact optimum of its policies, on one series set.

    Parameters
    ----------
    cf : DataFrame
        Capacity factors, time by site. Hours with a gap are left out.
    rated_mw : float
        One turbine's rating in MW, which turns them into the power :math:`P` of :class:`Policy`.
    """

    def __init__(self, cf: pd.DataFrame, rated_mw: float = 1.0) -> None:
        samples = complete_samples(cf)
        self._values, self._mean = np.ascontiguousarray(samples.values), samples.mean
        self._rated, self._surprise = float(rated_mw), dict[float, np.ndarray]()
        #: The steps in one pass over the data.
        self.hours = len(self._values)

    def run(
        self, policy: Policy, steps: np.ndarray, start: pd.Series | None = None, snapshots: int = 1
    ) -> pd.DataFrame:
        """Take one step along the gradient per hour, and project back onto the simplex.

        Parameters
        ----------
        policy : Policy
            What each hour contributes.
        steps : array
            The size of each step, scale factor included. More steps than hours go round the data again.
        start : Series, optional
            The first weights; equal by default.
        snapshots : int
            How many rows to keep, spaced evenly in the logarithm of the step count, which is the index.

        Returns
        -------
        DataFrame
            The weights, snapshot by site. The last row is the result.
        """
        steps, sites = np.asarray(steps, float), self._mean.index
        if steps.ndim != 1 or not steps.size or not ((steps >= 0) & (steps < 1e6)).all():
            raise InputError("The steps must be a list of numbers from 0 to a million.")
        x = project_simplex(per_site(start, sites, 0.0, "the start"))
        smooth = self._rated * self._values[0].astype(float)
        terms = (policy.reward, policy.roughness, policy.penalty, policy.commitment_mw, policy.smoothing)
        kinds = (tuple(map(float, terms)), bool(policy.squared), bool(policy.printed_gradient))
        done, kept = 0, {}
        for stop in np.unique(np.geomspace(len(steps), 1, max(snapshots, 1)).round().astype(int)).tolist():
            _climb(self._values, self._rated, x, smooth, steps[done:stop], done, *kinds)  # type: ignore[arg-type]
            done, kept[stop] = stop, x.copy()
        return pd.DataFrame(np.array(list(kept.values())), pd.Index(kept, name="step"), sites)

    def _cost(self, policy: Policy) -> np.ndarray:
        if policy.roughness and policy.smoothing not in self._surprise:
            self._surprise[policy.smoothing] = _mean_square_surprise(self._values, float(policy.smoothing))
        return (
            policy.roughness
            * self._rated**2
            * self._surprise.get(policy.smoothing, np.zeros(len(self._mean)))
        )

    def value(self, policy: Policy, weights: pd.Series | pd.DataFrame) -> float | pd.Series:
        """The mean contribution over all hours.

        Parameters
        ----------
        policy : Policy
            What each hour contributes.
        weights : Series or DataFrame
            Shares by site, or a row of them for each siting.

        Returns
        -------
        float or Series
            The mean of :math:`C` in :class:`Policy`, for the siting or for each row.
        """
        table = pd.DataFrame([weights]) if isinstance(weights, pd.Series) else weights
        x = table.reindex(columns=self._mean.index, fill_value=0.0).to_numpy()
        value = policy.reward * self._rated * (x @ self._mean.to_numpy()) - x ** (
            1 + policy.squared
        ) @ self._cost(policy)
        if policy.penalty:
            lack = policy.commitment_mw - self._rated * (self._values @ x.T.astype(self._values.dtype))
            value -= policy.penalty * np.maximum(lack, 0).mean(axis=0, dtype=float)
        return float(value[0]) if isinstance(weights, pd.Series) else pd.Series(value, table.index)

    def optimum(self, policy: Policy) -> pd.Series:
        """The weights that truly maximise :meth:`value`.

        Parameters
        ----------
        policy : Policy
            What each hour contributes.

        Returns
        -------
        Series
            Shares by site. For a policy that is linear in them, one site has all.
        """
        sites, cost = self._mean.index, self._cost(policy)
        if policy.penalty:
            profit = Profit(policy.commitment_mw / self._rated, policy.penalty / policy.reward)
            return solve(pd.DataFrame(self._values, columns=sites, copy=False), objective=profit).weights
        if policy.squared and cost.all():
            return pd.Series(1 / cost / (1 / cost).sum(), sites, name="weight")
        best = np.argmax(policy.reward * self._rated * self._mean.to_numpy() - cost)
        return pd.Series((np.arange(len(sites)) == best).astype(float), sites, name="weight")
