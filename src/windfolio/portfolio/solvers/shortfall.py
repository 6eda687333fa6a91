r"""Exact solutions for the objectives that punish only shortage: profit, and the worst hours.

Both maximise a linear gain less the mean of a hinge, :math:`(b_t - x^T P_t)^+`. As a linear programme
that has a row per hour. Here the hinge is rounded off over a narrow band instead, and Newton's method
runs on a working set of sites. The band shrinks until the answer is within ``GAP`` of a dual bound,
which holds for the true hinge and for all sites.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from windfolio.errors import InputError
from windfolio.portfolio.measures import worst_mean
from windfolio.portfolio.problem import Problem, Profit, WorstHours, objective_name
from windfolio.portfolio.samples import complete_samples
from windfolio.portfolio.siting import Siting
from windfolio.portfolio.solvers.limits import compile_limits
from windfolio.portfolio.solvers.polytope import Polytope
from windfolio.portfolio.solvers.quadratic import Point, entering, minimise
from windfolio.portfolio.solvers.scatter import weighted_sums

GAP = 1e-7
BANDS = 0.05 * 0.2 ** np.arange(12)
# A gap is relative to the objective, but to no less than this share of capacity.
SMALLEST_VALUE = 1e-2
#: A tall matrix, as stretches of its rows with their values. It can be gone through many times.
Stretches = Iterable[tuple[slice, np.ndarray]]


@dataclass(frozen=True)
class _Dense:
    matrix: np.ndarray

    def rows(self, sites: np.ndarray) -> np.ndarray:
        return self.matrix[sites]

    def block(self, sites: np.ndarray) -> np.ndarray:
        return self.matrix[sites[:, None], sites]


class LeastShortfall:
    """Maximise ``gain @ x + level - penalty * mean((need + level - values @ x)+)``.

    For the worst hours ``level`` is a variable, the value at risk (Rockafellar and Uryasev 2000). For
    profit it is 0.
    """

    def __init__(self, cf: pd.DataFrame, problem: Problem, objective: Profit | WorstHours) -> None:
        if not isinstance(cf, pd.DataFrame | np.ndarray):
            raise InputError(
                f"The objective {objective_name(objective)!r} needs the series themselves, not their moments."
            )
        samples = complete_samples(cf, problem.load)
        self._state(problem, objective, samples.mean, samples.load, len(samples.values))
        self.values = samples.values - self.promise if self.promise else samples.values

    def _state(
        self,
        problem: Problem,
        objective: Profit | WorstHours,
        mean: pd.Series,
        load: np.ndarray | None,
        steps: int,
    ) -> None:
        """Set all but the values, which are the capacity factors less ``promise``."""
        self.objective, self.promise = objective, 0.0
        self.limits = compile_limits(problem, mean)
        self.polytope = self.limits.with_target(problem.min_mean)
        self._require_bounded()
        self.load = np.zeros(steps) if load is None else load / self.limits.scale
        if isinstance(objective, WorstHours):
            self.gain, self.need, self.penalty = np.zeros(len(mean)), self.load, 1 / objective.share
        elif problem.load is not None:
            self.gain, self.need, self.penalty = mean.to_numpy(), self.load, objective.penalty
        else:
            self.gain, self.penalty = mean.to_numpy(), objective.penalty
            self.need = np.full(steps, objective.commitment)
            totals = self.limits.rows[: self.polytope.totals]
            if objective.of_all_built and any(row.at_least != row.at_most for row in totals):
                # Each MW then brings its own promise.
                self.promise, self.need = objective.commitment, 0 * self.need
        self.has_level = isinstance(objective, WorstHours)

    def _require_bounded(self) -> None:
        matrix = self.polytope.matrix
        caps = np.isfinite(self.polytope.at_most) & (matrix >= 0).all(axis=1)
        capped = (matrix[caps] > 0).any(axis=0) | np.isfinite(self.polytope.upper)
        for row in self.limits.rows[: self.polytope.totals]:
            if not capped[row.coefficients > 0].all():
                name = objective_name(self.objective)
                raise InputError(f"More capacity always raises {name}, so {row.name} needs an upper limit.")

    def output(self, x: np.ndarray) -> np.ndarray:
        """The output at each step, as a share of ``limits.scale``."""
        used = np.flatnonzero(x)
        return self.values[:, used] @ x[used]

    def value(self, x: np.ndarray) -> float:
        """The true objective, as a share of ``limits.scale``."""
        surplus = self.output(x) - self.need
        if self.has_level:
            return worst_mean(surplus, 1 / self.penalty)
        return float(self.gain @ x + self.penalty * np.minimum(surplus, 0).mean())

    def tangent(self, x: np.ndarray) -> tuple[np.ndarray, float]:
        """The slopes and the constant of a plane that touches the objective at ``x`` and is nowhere below."""
        surplus, steps = self.output(x) - self.need, len(self.need)
        if self.has_level:
            count = steps / self.penalty
            worst = np.argpartition(surplus, min(int(count), steps - 1))[: int(count) + 1]
            pressure = np.clip(count - np.arange(len(worst)), 0, 1) / count
        else:
            worst = np.flatnonzero(surplus < 0)
            pressure = np.full(len(worst), self.penalty / steps)
        return self.gain + pressure @ self.values[worst], -float(pressure @ self.need[worst])

    def siting(self, x: np.ndarray, residual: float) -> Siting:
        """The result for any ``x``."""
        std = (self.output(x) - self.load).std(ddof=1) * self.limits.scale
        name, value = objective_name(self.objective), self.value(x) * self.limits.scale
        return Siting.of(x, self.limits, std=std, objective=name, value=value, residual=residual)

    def solve(self) -> Siting:
        """The optimum, with its certified gap as the residual."""
        x, bound = self._optimum()
        value = self.value(x)
        gap = max(bound - value, 0) / max(abs(value), SMALLEST_VALUE)
        return self.siting(x, max(gap, self.polytope.violation(x)))

    def _optimum(self) -> tuple[np.ndarray, float]:
        """The best ``x``, and a value that no siting exceeds."""
        x = self.limits.windiest.x.copy()
        return x, self._climb(x, self.polytope)[0]

    def _climb(self, x: np.ndarray, polytope: Polytope) -> tuple[float, np.ndarray, np.ndarray]:
        """Move ``x`` to the optimum within ``polytope``.

        Returns a value that no point of it exceeds, the weights of the steps that prove so, and the prices of
        the rows.
        """
        level = float(np.quantile(self.output(x) - self.need, 1 / self.penalty)) if self.has_level else 0.0
        chosen = np.flatnonzero(x > polytope.lower)
        proof = np.inf, np.empty(0), np.empty(0)
        for band in BANDS:
            for _ in range(len(x) + 1):
                level, pressure, prices = self._newton(x, level, chosen, band)
                slopes = self.gain + self._sums(pressure, exact=False)
                promise = (slopes + prices @ polytope.matrix) * (polytope.upper > polytope.lower)
                # Sites at zero that are close to entering stay, or they would go in and out for ever.
                keep = (x[chosen] > polytope.lower[chosen]) | (promise[chosen] > -band)
                promise[chosen] = 0
                newcomers = entering(promise, max(0.02 * band, 1e-9))
                chosen = np.union1d(chosen[keep] if len(newcomers) else chosen, newcomers)
                if not len(newcomers):
                    break
            if band < 1e-3:
                pressure = self._balanced(pressure)
                bound = self._highest(self.gain + self._sums(pressure, exact=True), pressure, polytope)[0]
                proof = (bound, pressure, prices) if bound < proof[0] else proof
                if self._is_proven(x, proof[0]):
                    break
        return proof

    def _is_proven(self, x: np.ndarray, bound: float) -> bool:
        value = self.value(x)
        return bound - value <= GAP * max(abs(value), SMALLEST_VALUE)

    def _balanced(self, pressure: np.ndarray) -> np.ndarray:
        """The level drops out of a bound only if the weights sum to 1."""
        if not self.has_level:
            return pressure
        room = self.penalty / len(pressure) - pressure if pressure.sum() < 1 else pressure
        return pressure + (1 - pressure.sum()) * room / (room.sum() or 1)

    def _highest(
        self, worth: np.ndarray, pressure: np.ndarray, polytope: Polytope
    ) -> tuple[float, np.ndarray]:
        """Any weights from 0 to the penalty put a plane above the hinge; this is its top, and where it lies."""
        vertex = polytope.maximise(worth)
        assert vertex is not None
        return float(worth @ vertex.x - pressure @ self.need), vertex.x

    def _sums(self, pressure: np.ndarray, *, exact: bool) -> np.ndarray:
        """Each site's sum over the steps, with these weights."""
        if exact:
            return weighted_sums(pressure, self.values)
        return pressure.astype(self.values.dtype) @ self.values

    def _columns(self, chosen: np.ndarray) -> Stretches:
        """The values of the chosen sites in float64, and a last column of -1 for the level."""
        columns = np.empty((len(self.values), len(chosen) + 1), order="F")
        columns[:, :-1], columns[:, -1] = self.values[:, chosen], -1
        return [(slice(None), columns)]

    def _newton(
        self, x: np.ndarray, level: float, chosen: np.ndarray, band: float
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """Move the chosen sites of ``x``, and the level, to the optimum of the rounded objective.

        Returns the level, the slope of the penalty at each step, and the prices of the rows.
        """
        columns = self._columns(chosen)
        z, gain = np.append(x[chosen], level), np.append(self.gain[chosen], float(self.has_level))
        others = x.copy()
        others[chosen] = 0
        lack = self.need - self.output(others) - product(columns, z)
        polytope = self._with_level(self.polytope.restricted(chosen, x))
        weight = self.penalty / len(lack)
        for _ in range(200):
            ascent, hessian = gain.copy(), np.zeros((len(z), len(z)))
            for rows, part in columns:
                ascent += weight * (_rounded_step(lack[rows], band) @ part)
                near = part[np.abs(lack[rows]) < band]
                hessian += near.T @ near * (weight / (2 * band))
            curvature = max(hessian.diagonal().max(), 1.0)
            start = Point.at(z, polytope)
            point = minimise(_Dense(hessian), -ascent - hessian @ z, polytope, start, curvature)
            step = point.x - z
            change = product(columns, step)
            length = _best_length(gain @ step, weight, lack, change, band)
            z, lack = point.x if length == 1 else z + length * step, lack - length * change
            if ascent @ step <= 1e-6 * band**2 + 1e-15 or length == 0:
                break
        x[chosen] = z[:-1]
        return float(z[-1]), weight * _rounded_step(lack, band), point.prices

    def _with_level(self, polytope: Polytope) -> Polytope:
        # Any box that holds the optimum will do; it keeps a step finite when the band is empty.
        reach = 1e3 * (1 + np.abs(self.need).max()) if self.has_level else 0.0
        matrix = np.column_stack([polytope.matrix, np.zeros(len(polytope.matrix))])
        lower, upper = np.append(polytope.lower, -reach), np.append(polytope.upper, reach)
        return Polytope(lower, upper, matrix, polytope.at_least, polytope.at_most)


def product(matrix: Stretches, vector: np.ndarray) -> np.ndarray:
    """``matrix @ vector``."""
    return np.concatenate([part @ vector for _, part in matrix])


def _rounded_step(lack: np.ndarray, band: float) -> np.ndarray:
    """The slope of the rounded hinge: 0 below the band, 1 above it, linear inside."""
    return np.clip(0.5 + lack / (2 * band), 0, 1)


def _best_length(gain: float, weight: float, lack: np.ndarray, change: np.ndarray, band: float) -> float:
    """The share of a step, from 0 to 1, at which the rounded objective stops rising."""
    after = lack - change
    short = np.minimum(lack, after) >= band
    bending = ~short & (np.maximum(lack, after) > -band)
    steady, lack, change = gain + weight * change[short].sum(), lack[bending], change[bending]

    def slope(length: float) -> float:
        return float(steady + weight * (_rounded_step(lack - length * change, band) @ change))

    if slope(1) >= -1e-15:
        return 1.0
    return float(brentq(slope, 0, 1, xtol=1e-16, disp=False)) if slope(0) > 0 else 0.0
