"""A least-variance siting with whole-number limits as arrays, and the count of the work spent on it."""

from copy import copy
from dataclasses import dataclass, replace
from time import monotonic

import daqp
import numpy as np
from scipy.linalg.lapack import dpotrf

from windfolio.portfolio.problem import Problem
from windfolio.portfolio.solvers.limits import place_codes
from windfolio.portfolio.solvers.quadratic import GUESS_RIDGE
from windfolio.portfolio.solvers.shortfall import SMALLEST_VALUE
from windfolio.portfolio.solvers.variance import BestRatio, LeastVariance

#: A search ends once no siting can be better by this share of the value.
GAP = 1e-5
#: A limit may be broken by this much, and a smaller farm is the solver's rounding.
SLACK = 1e-9
#: The least size of a farm if the problem sets none, so that a lower bound above 0 always marks a farm.
SPECK = 1e-13
#: Counted work may fill this share of the time limit, so that a slow or busy machine gets through it too.
WORK_SHARE = 0.25
FIRM_RIDGE = 1e-5


class Work:
    """A budget in counted seconds. Each step is charged by its size, so every machine takes the same steps.

    The clock only ends a search that would overrun the time limit.
    """

    def __init__(self, time_limit: float) -> None:
        self.time_limit = time_limit
        self.deadline, self.left = monotonic() + time_limit, WORK_SHARE * min(time_limit, 1e6)

    def charge(self, microseconds: float) -> None:
        self.left -= 1e-6 * microseconds

    def lasts(self, reserve: float = 0.0) -> bool:
        """Whether more than ``reserve`` counted seconds are left, and any time."""
        return self.left > reserve and monotonic() < self.deadline


@dataclass(frozen=True)
class Plan:
    """The ``sizes`` of farms at some ``sites``, their loss, and the ``prices`` of the rows."""

    sites: np.ndarray
    sizes: np.ndarray
    loss: float
    prices: np.ndarray


class Farms:
    r"""New capacity :math:`y` at the sites of a ``pool``, as shares of the problem's scale.

    The variance is ``y @ cov @ y + 2 * linear @ y + constant``, in units of the largest variance of a site.
    The *loss* is the variance, or for a ``ratio`` the variance over the squared mean. A site has no farm or
    one from ``least`` to ``most``, in multiples of its ``step`` unless that is 0. At most ``count`` of the
    ``places`` have farms, and ``at_least <= matrix @ y <= at_most``. The last row is the mean.
    """

    def __init__(self, model: LeastVariance, problem: Problem, pool: np.ndarray, work: Work) -> None:
        limits, self.pool, self.work = model.limits, pool, work
        polytope, base = limits.with_target(problem.min_mean), limits.existing / limits.scale
        standing = np.flatnonzero(base)
        self.ratio = isinstance(model, BestRatio)
        self.unit = limits.scale * np.sqrt(model.curvature)
        self.floor = SMALLEST_VALUE * limits.scale / self.unit
        self.cov = model.moments.rows(pool)
        if len(pool) < len(base):
            self.cov = self.cov.take(pool, 1)
        self.cov /= model.curvature
        self.linear = (base[standing] @ model.moments.rows(standing) + model.linear)[pool] / model.curvature
        self.constant = (model.std(base) / self.unit) ** 2
        taken = polytope.matrix @ base
        self.matrix, self.base_mean = np.ascontiguousarray(polytope.matrix[:, pool]), float(taken[-1])
        self.at_least, self.at_most = polytope.at_least - taken, polytope.at_most - taken
        lower, self.most = (polytope.lower - base)[pool], limits.room()[pool] / limits.scale
        self.required = lower > SLACK
        self.least = np.maximum(lower, max(problem.min_size / limits.scale, SPECK))
        self.step = (limits.technology[pool] == "wind") * (problem.turbine_mw or 0.0) / limits.scale
        self.least = np.maximum(self.rounded(self.least - SLACK, np.ceil, self.least), self.step)
        self.most = self.rounded(self.most + SLACK, np.floor, self.most)
        self.most = np.where(self.most < self.least - SLACK, 0, np.maximum(self.most, self.least))
        #: The most new capacity in all.
        self.total = float(np.minimum(self.at_most, self.matrix @ self.most)[: polytope.totals].sum())
        fitting = int(min((self.total + SLACK) / self.least.min(), len(pool)))
        self.count, self.places = fitting, np.arange(len(pool))
        if problem.max_sites and problem.max_sites < fitting:
            self.count = int(problem.max_sites)
            self.places = np.unique(place_codes(problem, limits.mean.index)[pool], return_inverse=True)[1]

    def per_mean(self, means: tuple[float, float], *plans: Plan) -> tuple["Farms", list[Plan]]:
        r"""A relaxation of a ratio whose loss is a plain variance, and these plans in its terms.

        Its sizes are :math:`\sigma_i y_i / \mu`, for a mean :math:`\mu` within ``means``. The fleet's fixed
        total turns every constant into a multiple of the sizes, and the first row then fixes the mean.
        """
        scaled, one = copy(self), self.matrix[0] / self.at_most[0]
        cross = np.outer(self.linear + self.constant / 2 * one, one)
        scaled.cov = self.cov + cross + cross.T
        std = np.sqrt(scaled.cov.diagonal().clip(1e-12))
        scaled.cov /= np.outer(std, std)
        rows = [self.matrix[-1] + self.base_mean * one]
        for sign, amounts in ((1, self.at_least), (-1, self.at_most)):
            limits = zip(self.matrix[1:], amounts[1:], strict=True)
            rows += [sign * (row - amount * one) for row, amount in limits if np.isfinite(amount)]
        scaled.matrix = np.array(rows) / std
        scaled.at_least = np.append(1.0, np.zeros(len(rows) - 1))
        scaled.at_most = np.append(1.0, np.full(len(rows) - 1, np.inf))
        scaled.least, scaled.most = self.least * std / means[1], self.most * std / means[0]
        scaled.linear = scaled.step = np.zeros(len(std))
        scaled.ratio, scaled.constant, scaled.total = False, 0.0, np.inf
        sizes = [plan.sizes * std[plan.sites] / self.mean(plan.sites, plan.sizes) for plan in plans]
        return scaled, [scaled.priced(plan.sites, y) for plan, y in zip(plans, sizes, strict=True)]

    def priced(self, sites: np.ndarray, sizes: np.ndarray) -> Plan:
        """These farms, with the rows' prices at the best sizes for their sites, however small."""
        plan = self.plan(sites, sizes)
        best = self.sized(sites, (self.least * self.required)[sites], self.most[sites], plan)
        return replace(plan, prices=(best or plan).prices)

    def rounded(self, y: np.ndarray, how: np.ufunc, otherwise: np.ndarray) -> np.ndarray:
        """``y`` in whole turbines, and ``otherwise`` at the sites that have none."""
        return np.where(self.step > 0, how(y / np.where(self.step > 0, self.step, 1)) * self.step, otherwise)

    def plan(self, sites: np.ndarray, sizes: np.ndarray, prices: np.ndarray | None = None) -> Plan:
        """These farms with their loss."""
        loss = max(sizes @ (self.block(sites) @ sizes + 2 * self.linear[sites]) + self.constant, 0.0)
        if self.ratio:
            mean = self.mean(sites, sizes)
            loss = loss / mean**2 if mean > SLACK else np.inf
        return Plan(sites, sizes, float(loss), np.zeros(len(self.matrix)) if prices is None else prices)

    def allows(self, sites: np.ndarray, sizes: np.ndarray) -> bool:
        """Whether farms of these sizes, none too large and none of the required missing, meet the limits."""
        if len(set(self.places[sites])) > self.count or (sizes < self.least[sites] - SLACK).any():
            return False
        y = np.bincount(sites, sizes, len(self.pool))
        rows = self.matrix @ y
        broken = (np.abs(self.rounded(y, np.rint, y) - y), self.at_least - rows, rows - self.at_most)
        return all(part.max() <= 3 * SLACK for part in broken)

    def block(self, sites: np.ndarray) -> np.ndarray:
        return self.cov[sites[:, None], sites]

    def mean(self, sites: np.ndarray, sizes: np.ndarray) -> float:
        return float(self.matrix[-1, sites] @ sizes) + self.base_mean

    def reward(self, plan: Plan | None) -> float:
        """Half the price of the mean at which a lower variance, less the mean's worth, is a better ratio."""
        if not (self.ratio and plan and plan.loss < np.inf):
            return 0.0
        return plan.loss * self.mean(plan.sites, plan.sizes)

    def cutoff(self, loss: float) -> float:
        """The loss that a siting must beat to count as better than one with this ``loss``."""
        value = np.sqrt(loss)
        return float(max(value - GAP * max(value, self.floor), 0) ** 2) if loss < np.inf else loss

    def sized(self, sites: np.ndarray, low: np.ndarray, high: np.ndarray, near: Plan | None) -> Plan | None:
        """The best sizes of farms at these sites, not yet in whole turbines; None if none are found.

        For a ratio the mean gets the reward of a plan that is ``near``, then that of each answer in turn.
        """
        block, matrix, plan = self.block(sites), self.matrix.take(sites, 1), None
        limits = np.concatenate([low, self.at_least]), np.concatenate([high, self.at_most])
        for _ in range(8 if self.ratio else 1):
            reward = self.reward(plan or near)
            found = self.minimum(block, self.linear[sites] - reward * matrix[-1], matrix, *limits)
            if found is None:
                break
            plan = self.plan(sites, *found)
            if abs(self.reward(plan) - reward) <= 1e-3 * reward:
                break
        return plan

    def minimum(
        self, hessian: np.ndarray, linear: np.ndarray, matrix: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """Where ``y @ hessian @ y + 2 * linear @ y`` is least, and half the rows' prices; None if DAQP fails.

        ``low`` and ``high`` limit the variables and then the rows.
        """
        if not len(linear):
            return None
        identity = np.eye(len(linear))
        found = self._by_daqp(hessian + GUESS_RIDGE * identity, linear, matrix, low, high)
        if found or dpotrf(hessian - FIRM_RIDGE * identity)[1] == 0:
            return found
        # A nearly singular matrix can defeat DAQP. A firm ridge about each answer in turn leads to the same point.
        y = np.zeros(len(linear))
        for _ in range(3):
            found = self._by_daqp(hessian + FIRM_RIDGE * identity, linear - FIRM_RIDGE * y, matrix, low, high)
            if found is None:
                break
            y = found[0]
        return found

    def _by_daqp(
        self, hessian: np.ndarray, linear: np.ndarray, matrix: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray] | None:
        size = len(linear)
        self.work.charge(70 + size**2 / 10 + size**3 / 1000)
        y, _, status, about = daqp.solve(hessian, linear, matrix, high, low, primal_tol=SLACK / 10)
        reached = np.concatenate([y, matrix @ y])
        if status <= 0 or not np.maximum(reached - high, low - reached).max() <= SLACK:
            return None
        return y, -about["lam"][size:]
