r"""An exact working-set solver for :math:`\min \frac12 x^T H x + c^T x` over a polytope.

Few sites get weight at the optimum. So each round solves the optimality equations on the free variables
alone, prices all the others, and frees those that would lower the objective. Only the rows of :math:`H`
that belong to sites in use are ever read.

A round first *leaps*: DAQP, a dense active-set solver, says which limits hold among the sites in play, and
the equations for that guess are solved exactly. On a degenerate problem the guess can fail, and then the
round *walks* as the textbook primal active-set method does, one bound at a time. Either way the objective
never rises.
"""

from dataclasses import dataclass
from typing import Protocol

import daqp
import numpy as np
from scipy.linalg.lapack import dgesdd, dgesv

from windfolio.portfolio.solvers.polytope import FEASIBLE, Polytope

LOWER, FREE, UPPER = -1, 0, 1
OPTIMAL = 1e-11
# Added to the diagonal for the step only, so a singular H is harmless and the optimum does not move.
RIDGE = 1e-12
PIVOT = 1e-10
ENTERING = 32
# Rounds without progress before the solver turns to slower and surer rules.
PATIENCE = 10
# DAQP needs a definite matrix. Optimality is judged without this ridge.
GUESS_RIDGE = 1e-10
DAQP_FREE, DAQP_AT_UPPER, DAQP_AT_LOWER, DAQP_EQUALITY = 0, 1, 3, 5


class Hessian(Protocol):
    """A positive semidefinite matrix that hands out the parts asked for."""

    def rows(self, sites: np.ndarray) -> np.ndarray: ...

    def block(self, sites: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class Point:
    """A feasible point. ``side`` tells for each variable, then each row, at which limit it is held.

    ``prices`` are the multipliers of the rows. ``residual`` is the largest violation of the optimality
    conditions, with the gradient in units of ``curvature``.
    """

    x: np.ndarray
    side: np.ndarray
    prices: np.ndarray
    residual: float = np.inf
    #: ``H @ x``, if known.
    product: np.ndarray | None = None

    @classmethod
    def at(cls, x: np.ndarray, polytope: Polytope) -> "Point":
        """A cold start at a feasible ``x``."""
        side = np.where(x <= polytope.lower, LOWER, np.where(x >= polytope.upper, UPPER, FREE))
        rows = len(polytope.matrix)
        return cls(x, np.concatenate([side, np.full(rows, FREE)]), np.zeros(rows))


def minimise(
    hessian: Hessian, linear: np.ndarray, polytope: Polytope, start: Point, curvature: float
) -> Point:
    """The optimum, from a feasible ``start``. ``curvature`` is the size of the largest entries of H."""
    solver = _Solver(hessian, polytope, curvature or 1.0)
    x, side, size = start.x, start.side.copy(), len(start.x)
    # A row whose limit has moved since the start was solved holds nothing now, though it may well again.
    expected, loose = side.copy(), np.abs(polytope.matrix @ x - solver.held_at(side)[size:]) > 10 * FEASIBLE
    side[size:][loose] = FREE
    product = solver.product(x) if start.product is None else start.product
    gradient, stalled = (product + linear) / solver.curvature, 0
    if start.product is not None and size > ENTERING:
        # The sites that were closest to entering are the likeliest to do so now.
        distance = np.where(side[:size] == LOWER, product + linear - start.prices @ polytope.matrix, np.inf)
        near = np.argpartition(distance, ENTERING // 2)[: ENTERING // 2]
        side[near[(side[near] == LOWER) & solver.movable[near]]] = FREE
    for _ in range(100 + 20 * len(side)):
        move = None if stalled > PATIENCE else _Face(solver, x, side, gradient, widened=True).leap(expected)
        x, side, prices, fall = move or _Face(solver, x, side, gradient).walk(by_index=stalled > 2 * PATIENCE)
        product = solver.product(x)
        gradient = (product + linear) / solver.curvature
        reduced = np.concatenate([gradient - prices @ polytope.matrix, prices])
        promise = reduced * side * solver.movable
        drift = np.abs(reduced[side == FREE]).max(initial=0)
        tolerance = OPTIMAL * max(1.0, np.abs(gradient).max())
        stalled = stalled + 1 if fall <= 1e-15 else 0
        if promise.max() <= tolerance and (drift <= tolerance or stalled):
            break
        side[entering(promise, tolerance, stalled)] = FREE
        expected = side
    residual = max(promise.max(), drift, polytope.violation(x))
    return Point(x, side, prices * solver.curvature, float(residual), product)


def entering(promise: np.ndarray, tolerance: float, stalled: int = 0) -> np.ndarray:
    """The limits to let go of."""
    wanted = np.flatnonzero(promise > tolerance)
    if stalled > 2 * PATIENCE:
        return wanted[:1]  # Bland's rule, which cannot cycle.
    if stalled > PATIENCE and len(wanted):
        return wanted[[promise[wanted].argmax()]]
    if len(wanted) <= ENTERING:
        return wanted
    # The best of each stretch, and only a few of the best overall: those tend to be
    # neighbours, of which one will stay.
    width = -(-len(wanted) // ENTERING)
    stretches = np.resize(wanted, (ENTERING, width))
    spread = stretches[np.arange(ENTERING), promise[stretches].argmax(axis=1)]
    return np.union1d(spread, wanted[np.argpartition(-promise[wanted], ENTERING // 4)[: ENTERING // 4]])


def daqp_limits(
    low: np.ndarray, high: np.ndarray, matrix: np.ndarray, expected: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The upper and lower limits of the variables and rows, and their ``expected`` sides, as DAQP takes them."""
    equal = (low == high) & np.concatenate([np.ones(matrix.shape[1], bool), matrix.any(axis=1)])
    hints = np.array([DAQP_AT_LOWER, DAQP_FREE, DAQP_AT_UPPER])[expected - LOWER]
    return (
        np.minimum(high, 1e30),
        np.maximum(low, -1e30),
        np.where(equal, DAQP_EQUALITY, hints).astype(np.intc),
    )


class _Solver:
    """What stays the same from round to round."""

    def __init__(self, hessian: Hessian, polytope: Polytope, curvature: float) -> None:
        self.hessian, self.polytope, self.curvature = hessian, polytope, curvature
        self.low = np.concatenate([polytope.lower, polytope.at_least])
        self.high = np.concatenate([polytope.upper, polytope.at_most])
        self.movable = self.low < self.high

    def held_at(self, side: np.ndarray) -> np.ndarray:
        return np.where(side == UPPER, self.high, self.low)

    def product(self, x: np.ndarray) -> np.ndarray:
        used = np.flatnonzero(x)
        return x[used] @ self.hessian.rows(used)


Move = tuple[np.ndarray, np.ndarray, np.ndarray, float]


class _Face:
    """One round: the free variables, then the rows, as offsets from the round's starting point.

    If ``widened``, the variables at their upper bounds are in play too.
    """

    def __init__(
        self, solver: _Solver, x: np.ndarray, side: np.ndarray, gradient: np.ndarray, widened: bool = False
    ) -> None:
        self.solver, self.x, self.all_sides = solver, x, side
        self.sites = np.flatnonzero(side[: len(x)] != LOWER if widened else side[: len(x)] == FREE)
        self.size = len(self.sites)
        self.members = np.concatenate([self.sites, np.arange(len(x), len(side))])
        self.hessian = solver.hessian.block(self.sites) / solver.curvature
        self.gradient = gradient[self.sites]
        self.matrix = solver.polytope.matrix[:, self.sites]
        here = np.concatenate([x[self.sites], solver.polytope.matrix @ x])
        self.low, self.high = solver.low[self.members] - here, solver.high[self.members] - here

    def leap(self, expected: np.ndarray) -> Move | None:
        """Go to the optimum among the variables in play. None unless that ends feasible and no higher."""
        side = self._guess(expected[self.members])
        if side is None or not self._independent(side):
            return None
        offset = np.where(side == FREE, 0, np.where(side == UPPER, self.high, self.low))[: self.size]
        step, prices = self._newton(offset, side)
        reached = self._with_rows(offset + step)
        if not ((reached <= self.high + FEASIBLE) & (reached >= self.low - FEASIBLE)).all():
            return None
        move = self._finish(offset + step, side, prices)
        return move if move[3] >= 0 else None

    def _guess(self, expected: np.ndarray) -> np.ndarray | None:
        if not self.size:
            return None
        definite, matrix = self.hessian + GUESS_RIDGE * np.eye(self.size), np.ascontiguousarray(self.matrix)
        limits = daqp_limits(self.low, self.high, matrix, expected)
        *_, status, about = daqp.solve(definite, self.gradient, matrix, *limits, primal_tol=FEASIBLE)
        return np.sign(about["lam"]).astype(int) if status > 0 else None

    def walk(self, by_index: bool) -> Move:
        """Go towards the optimum of the face, and fix the first thing in the way, until none is."""
        side, offset = self.all_sides[self.members], np.zeros(self.size)
        while True:
            step, prices = self._newton(offset, side, restore_rows=False)
            obstacle = self._first_in_the_way(offset, step, side, by_index)
            if obstacle is None:
                return self._finish(offset + step, side, prices)
            length, side = obstacle
            offset = offset + length * step

    def _first_in_the_way(
        self, offset: np.ndarray, step: np.ndarray, side: np.ndarray, by_index: bool
    ) -> tuple[float, np.ndarray] | None:
        """The share of the step that stays feasible, and the sides with the obstacle held."""
        at, along = self._with_rows(offset), self._with_rows(step)
        room = np.maximum(np.where(along > 0, self.high - at, at - self.low), 0)
        speed = np.abs(along)
        blocking = np.flatnonzero((side == FREE) & (speed > room + 1e-13))
        while len(blocking):
            # Among near ties the fastest mover leaves the best-conditioned equations.
            reach = ((room[blocking] + 1e-14) / speed[blocking]).min()
            ties = blocking[room[blocking] / speed[blocking] <= reach]
            first = ties[0] if by_index else ties[speed[ties].argmax()]
            held = side.copy()
            held[first] = UPPER if along[first] > 0 else LOWER
            if self._independent(held):
                return room[first] / speed[first], held
            blocking = blocking[blocking != first]  # The held limits imply this one; it moved by rounding.
        return None

    def _with_rows(self, offset: np.ndarray) -> np.ndarray:
        return np.concatenate([offset, self.matrix @ offset])

    def _newton(
        self, offset: np.ndarray, side: np.ndarray, restore_rows: bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """The step to the optimum with ``side`` held, and the prices of the rows."""
        unknown = side == FREE
        unknown[self.size :] ^= True
        free, unknowns = int(unknown[: self.size].sum()), np.flatnonzero(unknown)
        right = -(self.gradient + self.hessian @ offset)
        held = np.where(side == UPPER, self.high, self.low)[self.size :] - self.matrix @ offset
        right = np.concatenate([right, held if restore_rows else np.zeros(len(held))])[unknowns]
        sites = unknowns[:free]
        held_rows = self.matrix[unknown[self.size :]][:, sites]
        answer, ridge = np.zeros(len(side)), RIDGE
        while len(unknowns):
            equations = np.zeros((len(unknowns), len(unknowns)))
            equations[:free, :free] = self.hessian.take(sites, 0).take(sites, 1)
            equations[free:, :free], equations[:free, free:] = held_rows, held_rows.T
            equations.flat[: free * (len(unknowns) + 1) : len(unknowns) + 1] += ridge
            _, _, solution, singular = dgesv(equations.T, right, overwrite_a=True)
            answer[unknowns] = np.nan if singular else solution
            step = answer[: self.size]
            # Rounding can leave a singular H slightly indefinite, and the step would then go uphill.
            if not step @ self.hessian @ step < -0.5 * ridge * (step @ step):
                break
            ridge *= 100
        return answer[: self.size], -answer[self.size :]

    def _independent(self, side: np.ndarray) -> bool:
        """Whether the held rows are independent on the free variables, as ``walk`` needs."""
        held = self.matrix[side[self.size :] != FREE][:, side[: self.size] == FREE]
        if len(held) > held.shape[1]:
            return False
        return not len(held) or bool(dgesdd(held.T, compute_uv=False)[1][-1] > PIVOT)

    def _finish(self, offset: np.ndarray, side: np.ndarray, prices: np.ndarray) -> Move:
        x, sides = self.x.copy(), self.all_sides.copy()
        sides[self.members] = side
        low, high, own = self.solver.low[self.sites], self.solver.high[self.sites], side[: self.size]
        inside = np.minimum(np.maximum(x[self.sites] + offset, low), high)
        x[self.sites] = np.where(own == FREE, inside, np.where(own == UPPER, high, low))
        return x, sides, prices, -float(offset @ (self.gradient + 0.5 * self.hessian @ offset))
