"""The least-variance siting at any mean target, each solved from the nearest one already known."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from windfolio.errors import InputError
from windfolio.portfolio.moments import LoadMoments, Moments, moments
from windfolio.portfolio.problem import Problem
from windfolio.portfolio.siting import Siting
from windfolio.portfolio.solvers.limits import compile_limits
from windfolio.portfolio.solvers.polytope import Polytope
from windfolio.portfolio.solvers.quadratic import FREE, Point, minimise
from windfolio.portfolio.solvers.sweep import sweep

# A reward for the mean too small to move a unique optimum; among equal variances it picks the windiest.
TIE_BREAK = 1e-8
# The targets in one sweep. More of them share a factorisation, but over more sites.
BATCH = 8


def moments_for(data: pd.DataFrame | Moments, problem: Problem, of_ramps: bool) -> Moments:
    """The moments that a problem needs: computed from a series set, or checked if given."""
    if not isinstance(data, Moments):
        return moments(data, problem.load, of_ramps=of_ramps)
    if data.of_ramps != of_ramps:
        raise InputError(f"This objective needs moments(cf, of_ramps={of_ramps}), or the series themselves.")
    if problem.load is not None and not (data.load and data.load.series.equals(problem.load)):
        raise InputError("These moments were not taken with the problem's load. Use moments(cf, load).")
    return data


class LeastVariance:
    r"""Minimise :math:`\operatorname{Var}(x^T P_t - L_t)` under one problem's limits."""

    def __init__(self, data: Moments, problem: Problem) -> None:
        self.moments = data
        self.limits = compile_limits(problem, data.mean)
        self.load: LoadMoments | None = None if problem.load is None else data.load
        self.linear = np.zeros(len(data.mean))
        if self.load:
            self.linear = -self.load.cov.to_numpy() / self.limits.scale
        self.curvature = float(data.std.to_numpy().max() ** 2) or 1.0
        self._solved: dict[float, Point] = {}

    def at(self, target: float | None) -> Point:
        """The optimum whose mean capacity factor is at least ``target``."""
        polytope = self.limits.with_target(target)
        target = float(polytope.at_least[-1])
        if self._steadiest_meets(target):
            return self._solved[-np.inf]
        if target not in self._solved:
            above = min((known for known in self._solved if known > target), default=None)
            self._solved[target] = self._from(above, polytope)
        return self._solved[target]

    def along(self, targets: list[float]) -> dict[float, Point]:
        """The optima for many targets, from the highest down, in batches that grow where the frontier is straight."""
        falling, solved = sorted(set(targets), reverse=True), {}
        due, batch = 0, BATCH
        for position, target in enumerate(falling):
            solved[target] = point = self.at(target)
            if position < due:
                continue
            ahead = [lower for lower in falling[position + 1 :][:batch] if not self._steadiest_meets(lower)]
            if len(ahead) > 1 and self._binds(point):
                swept = sweep(self.moments, self.linear, self.limits.polytope, point, ahead, self.curvature)
                self._solved = {key: one for key, one in swept.items() if self._binds(one)} | self._solved
                straight = ahead[-1] in swept and np.array_equal(swept[ahead[-1]].side, point.side)
                due, batch = position + len(ahead), 2 * batch if straight else BATCH
        return solved

    def _steadiest_meets(self, target: float) -> bool:
        steadiest = self._solved.get(-np.inf)
        return steadiest is not None and target <= self.limits.fleet_mean(steadiest.x)

    def _binds(self, point: Point) -> bool:
        """Whether the target costs variance. If not, there may be ties, which only ``_from`` breaks."""
        return bool(point.prices[-1] > TIE_BREAK * self.curvature)

    def _from(self, above: float | None, polytope: Polytope) -> Point:
        # The optimum for a higher target is feasible for this one.
        start = Point.at(self.limits.windiest.x, polytope) if above is None else self._solved[above]
        if above is not None and start.side[-1] == FREE:
            return start  # The higher target did not bind, so neither does this one.
        point = minimise(self.moments, self.linear, polytope, start, self.curvature)
        if not self._binds(point):
            tilt = TIE_BREAK * self.curvature * polytope.matrix[-1]
            for linear in (self.linear - tilt, self.linear):
                point = minimise(self.moments, linear, polytope, point, self.curvature)
        return point

    def std(self, x: np.ndarray, product: np.ndarray | None = None) -> float:
        """The standard deviation of the output less any load, MW. ``product`` is the covariance times ``x``."""
        if product is None:
            used = np.flatnonzero(x)
            spread = x[used] @ self.moments.block(used) @ x[used]
        else:
            spread = x @ product
        variance = (spread + 2 * self.linear @ x) * self.limits.scale**2
        return float(np.sqrt(max(variance + (self.load.variance if self.load else 0), 0)))

    def siting(self, x: np.ndarray, residual: float) -> Siting:
        """The result for any ``x``."""
        std, objective = self.std(x), "ramp" if self.moments.of_ramps else "variance"
        return Siting.of(x, self.limits, std=std, objective=objective, value=std, residual=residual)

    def solve(self, target: float | None) -> Siting:
        """The least-variance siting for a mean target."""
        point = self.at(target)
        return self.siting(point.x, point.residual)

    @cached_property
    def lowest_mean(self) -> float:
        """The mean at which the frontier begins."""
        return min(self.limits.fleet_mean(self.at(None).x), self.limits.highest_mean)

    @cached_property
    def best_ratio_mean(self) -> float:
        r"""The mean at which :math:`\sigma / \mu` is least.

        There :math:`\lambda \mu = \sigma^2`, where :math:`\lambda` is the price of the target. The
        difference of the two sides is piecewise linear in :math:`\mu`, so a root finder ends quickly.
        """

        def slope(target: float) -> float:
            point = self.at(target)
            variance = (self.std(point.x) / self.limits.scale) ** 2
            # The small margins settle ties for the higher mean: a site that never produces dilutes any
            # siting without changing its ratio.
            return float(point.prices[-1] * target - (1 + 1e-9) * variance - 1e-13 * self.curvature)

        low, high = self.lowest_mean, self.limits.highest_mean
        if high - low <= 1e-9 or slope(high) <= 0:
            return high
        return low if slope(low) >= 0 else float(brentq(slope, low, high, xtol=1e-13, maxiter=200))


class BestRatio(LeastVariance):
    """Minimise the standard deviation per unit of the fleet's mean capacity factor."""

    def siting(self, x: np.ndarray, residual: float) -> Siting:
        """The result for any ``x``. One that produces nothing is the worst, however steady."""
        found = super().siting(x, residual)
        return replace(found, objective="ratio", value=found.std / found.mean_cf if found.mean_cf else np.inf)

    def solve(self, target: float | None) -> Siting:
        """The best ratio at this mean or above. Along the frontier the ratio falls and then rises."""
        return super().solve(max(self.best_ratio_mean, target or 0.0))

    def means_within(self, ratio: float) -> tuple[float, float]:
        """The least and the highest mean of any siting that has this ratio or a better one."""

        def excess(target: float) -> float:
            return self.std(self.at(target).x) - ratio * target

        best, high = self.best_ratio_mean, self.limits.highest_mean
        if excess(best) >= 0:
            return best, best
        # A site that never produces has no variance either, and would put the lower end at 0.
        low = 0.01 * best
        return (
            low if excess(low) <= 0 else float(brentq(excess, low, best)),
            high if excess(high) <= 0 else float(brentq(excess, best, high)),
        )
