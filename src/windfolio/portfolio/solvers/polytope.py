"""A set of linear limits as arrays, and the best point in it for a linear gain."""

from dataclasses import dataclass

import numpy as np

FEASIBLE = 1e-11


@dataclass(frozen=True)
class Vertex:
    """A best point, and which rows hold it back."""

    x: np.ndarray
    binding: np.ndarray


@dataclass(frozen=True)
class Polytope:
    """``lower <= x <= upper`` and ``at_least <= matrix @ x <= at_most``.

    The first ``totals`` rows are plain sums over sets of variables that do not overlap.
    """

    lower: np.ndarray
    upper: np.ndarray
    matrix: np.ndarray
    at_least: np.ndarray
    at_most: np.ndarray
    totals: int = 0

    def violation(self, x: np.ndarray) -> float:
        """How far ``x`` is outside."""
        rows = self.matrix @ x
        excess = (self.lower - x, x - self.upper, self.at_least - rows, rows - self.at_most)
        return float(max(part.max(initial=0) for part in excess))

    def first_rows(self, count: int) -> "Polytope":
        """The same bounds with only the first rows."""
        rows = slice(count)
        limits = self.matrix[rows], self.at_least[rows], self.at_most[rows]
        return Polytope(self.lower, self.upper, *limits, min(self.totals, count))

    def restricted(self, chosen: np.ndarray, x: np.ndarray) -> "Polytope":
        """The limits on the ``chosen`` variables while the others stay as in ``x``."""
        matrix = self.matrix[:, chosen]
        rest = self.matrix @ x - matrix @ x[chosen]
        limits = matrix, self.at_least - rest, self.at_most - rest
        return Polytope(self.lower[chosen], self.upper[chosen], *limits, self.totals)

    def maximise(self, gain: np.ndarray) -> Vertex | None:
        """The point with the largest ``gain @ x``; None if the set is empty. The gain must be bounded."""
        x = self._fill_best_first(gain)
        if np.isfinite(x).all() and self.violation(x) <= FEASIBLE:
            return Vertex(x, np.arange(len(self.matrix)) < self.totals)
        return self._linear_programme(gain)

    def _fill_best_first(self, gain: np.ndarray) -> np.ndarray:
        """The optimum under the bounds and totals alone, which spares most problems a solver call."""
        x = np.where(gain > 0, self.upper, self.lower)
        for row in range(self.totals):
            members = np.flatnonzero(self.matrix[row])
            order = members[np.argsort(-gain[members], kind="stable")]
            wanted = np.clip(x[members].sum(), self.at_least[row], self.at_most[row])
            if np.isfinite(wanted):
                spare = max(wanted - self.lower[order].sum(), 0)
                room = np.minimum(self.upper[order] - self.lower[order], spare)
                x[order] = self.lower[order] + np.clip(spare - (np.cumsum(room) - room), 0, room)
        return x

    def _linear_programme(self, gain: np.ndarray) -> Vertex | None:
        from scipy.optimize import linprog

        sides = np.vstack([self.matrix, -self.matrix])
        limits = np.concatenate([self.at_most, -self.at_least])
        finite = np.isfinite(limits)
        # HiGHS now and then cannot confirm an optimum to the tightest tolerance.
        for presolve, tolerance in ((True, 1e-10), (False, 1e-10), (False, 1e-9)):
            result = linprog(
                -gain / (np.abs(gain).max() or 1),
                sides[finite],
                limits[finite],
                bounds=np.column_stack([self.lower, self.upper]),
                method="highs-ds",
                options={
                    "presolve": presolve,
                    "primal_feasibility_tolerance": 1e-10,
                    "dual_feasibility_tolerance": tolerance,
                },
            )
            if result.status != 4:
                break
        if result.status == 2:
            return None
        if not result.success:
            raise RuntimeError(f"The linear programme failed: {result.message}")
        prices = np.zeros(len(limits))
        prices[finite] = result.ineqlin.marginals
        binding = np.abs(prices).reshape(2, -1).max(axis=0) > 1e-9
        return Vertex(np.clip(result.x, self.lower, self.upper), binding)
