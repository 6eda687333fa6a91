"""Cutting planes: a small linear programme over the siting, to which each hourly dispatch adds what it learns.

A year of dispatch has tens of thousands of variables, but its cost is a convex function of a few dozen
capacities. Benders' decomposition keeps only those, and bounds the cost from below by its tangent planes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import highspy
import numpy as np
import pandas as pd
from scipy import sparse

from windfolio.errors import InputError
from windfolio.portfolio.problem import Problem
from windfolio.portfolio.samples import as_series_set, load_on, step_hours
from windfolio.portfolio.solvers.limits import Limits, compile_limits

MAX_ROUNDS = 5000
_SWEEP_ROUNDS = 20


@dataclass(frozen=True)
class Steps:
    """The steps at which every site and load has a value, with the length of one in hours."""

    index: pd.Index
    values: np.ndarray
    load: np.ndarray
    hours: float
    dropped: int


def prepare(cf: pd.DataFrame, load: pd.DataFrame | None, problem: Problem) -> tuple[Steps, Limits]:
    """Check the series and the limits of a siting that is chosen together with a dispatch."""
    if problem.needs_integers:
        raise InputError(
            "Sitings with links are solved as linear programmes. Leave out the least size, the count of sites "
            "and whole turbines."
        )
    cf = as_series_set(cf)
    if not (cf.index.is_monotonic_increasing and cf.index.is_unique):
        raise InputError("The time stamps are out of order or repeated. Sort them first.")
    demand = (
        np.ones((len(cf), 1)) if load is None else np.column_stack([load_on(cf.index, load[c]) for c in load])
    )
    values = cf.to_numpy(float)
    keep = np.isfinite(values).all(axis=1) & np.isfinite(demand).all(axis=1)
    if keep.sum() < 2:
        raise InputError(
            f"Only {keep.sum()} of {len(cf)} time steps have every value. Leave out the sites with gaps."
        )
    if not keep.all():
        values, demand = values[keep], demand[keep]
    if demand.min() < 0 or not demand.any():
        raise InputError(
            f"The load must be 0 MW or more, and not all 0; it goes down to {demand.min():g} MW."
        )
    steps = Steps(cf.index[keep], values, demand, step_hours(cf), int((~keep).sum()))
    return steps, compile_limits(problem, pd.Series(values.mean(axis=0), cf.columns))


def linear_programme(
    cost: np.ndarray, bounds: Sequence[np.ndarray], matrix: sparse.sparray, sides: Sequence[np.ndarray]
) -> highspy.Highs:
    """A quiet HiGHS model that minimises ``cost``, and starts from its last basis after a change."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    for name in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
        highs.setOptionValue(name, 1e-9)
    highs.addVars(len(cost), *bounds)
    highs.changeColsCost(len(cost), np.arange(len(cost)), cost)
    _add_rows(highs, matrix, *sides)
    return highs


def _add_rows(
    highs: highspy.Highs, matrix: np.ndarray | sparse.sparray, lower: np.ndarray, upper: np.ndarray
) -> None:
    rows = sparse.csr_array(matrix)
    highs.addRows(rows.shape[0], lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)


class NoOptimumError(RuntimeError):
    """A linear programme has no solution, or its solver failed."""


def solution_of(highs: highspy.Highs) -> highspy.HighsSolution:
    """Solve a programme that is known to have an optimum; afresh, if the old basis has gone bad."""
    for _ in range(2):
        highs.run()
        if (status := highs.getModelStatus()) == highspy.HighsModelStatus.kOptimal:
            return highs.getSolution()
        highs.clearSolver()
    raise NoOptimumError(f"The linear programme failed: {highs.modelStatusToString(status)}")


@dataclass(frozen=True)
class Verdict:
    """What a dispatch says of a proposal ``z``.

    Every feasible point meets ``cuts @ z <= sides``. ``excess`` is how far the proposal is from feasible,
    without unit, and ``feasible`` is a feasible point with the same siting, if one is at hand.
    """

    cuts: np.ndarray
    sides: np.ndarray
    excess: float
    feasible: np.ndarray | None


class Master:
    """The programme over the sites' scaled capacities, followed by further variables between given bounds."""

    def __init__(self, limits: Limits, target: float | None, lower: np.ndarray, upper: np.ndarray) -> None:
        polytope = limits.with_target(target)
        self.sites, self.size = len(polytope.lower), len(polytope.lower) + len(lower)
        self.lower, self.upper = np.r_[polytope.lower, lower], np.r_[polytope.upper, upper]
        matrix = sparse.csr_array(np.pad(polytope.matrix, ((0, 0), (0, len(lower)))))
        most = -np.r_[np.ones(self.sites), np.zeros(len(lower))]
        self._highs = linear_programme(
            most, (self.lower, self.upper), matrix, (polytope.at_least, polytope.at_most)
        )
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise InputError(
                "More capacity always helps here, so each technology needs a total or an upper limit."
            )
        #: The most capacity that the limits allow, scaled.
        self.largest = -self._highs.getObjectiveValue()
        self._kept = self._highs.getNumRow()
        self._idle = np.zeros(0, int)
        #: Whether cuts that have long been slack are dropped.
        self.forgets = True

    def copy_of_programme(self) -> highspy.Highs:
        """The programme as it stands, with its cuts and its last cost, in a solver of its own."""
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.passModel(self._highs.getLp())
        return highs

    def require(self, row: np.ndarray, at_most: float) -> None:
        """Add ``row @ z <= at_most`` for good. Call it before :meth:`minimise`."""
        _add_rows(self._highs, row[None], np.array([-np.inf]), np.array([at_most]))
        self._kept += 1

    def bound(self, variable: int, lower: float, upper: float) -> None:
        """Change one variable's bounds. The cuts stay valid."""
        self.lower[variable], self.upper[variable] = lower, upper
        self._highs.changeColBounds(variable, lower, upper)

    def minimise(
        self, cost: np.ndarray, examine: Callable[[np.ndarray], Verdict], inner: np.ndarray, tolerance: float
    ) -> tuple[np.ndarray, float]:
        """A point that no feasible one can beat, and its excess, which is within ``tolerance`` if it converged.

        ``inner`` is any feasible point. Plain cutting planes jump from corner to corner, so each round also
        examines a point between the proposal and the best feasible one (the in-out method).
        """
        self._highs.changeColsCost(self.size, np.arange(self.size), cost)
        for number in range(1, MAX_ROUNDS + 1):
            solution = solution_of(self._highs)
            outer = np.clip(solution.col_value, self.lower, self.upper)
            verdict = examine(outer)
            if verdict.excess <= tolerance:
                break
            sweep = self.forgets and number % _SWEEP_ROUNDS == 0
            self._forget(np.array(solution.row_dual)[self._kept :], sweep)
            verdicts = [verdict, examine(0.3 * outer + 0.7 * inner)]
            for found in verdicts:
                if found.feasible is not None and cost @ found.feasible <= cost @ inner:
                    inner = found.feasible
            cuts, sides = np.vstack([v.cuts for v in verdicts]), np.concatenate([v.sides for v in verdicts])
            new = cuts @ outer > sides
            _add_rows(self._highs, cuts[new], np.full(new.sum(), -np.inf), sides[new])
            self._idle = np.r_[self._idle, np.zeros(new.sum(), int)]
        return outer, verdict.excess

    def _forget(self, prices: np.ndarray, sweep: bool) -> None:
        """Drop the cuts that have long been slack, which keeps each solve small."""
        self._idle = np.where(prices == 0, self._idle + 1, 0)
        if sweep and (stale := np.flatnonzero(self._idle > _SWEEP_ROUNDS)).size:
            self._highs.deleteRows(len(stale), stale + self._kept)
            self._idle = np.delete(self._idle, stale)
