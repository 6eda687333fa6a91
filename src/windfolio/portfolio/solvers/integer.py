"""A siting problem on some candidate sites as a mixed-integer programme, solved by SCIP."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Conshdlr, Model, quicksum

from windfolio.portfolio.problem import Problem
from windfolio.portfolio.solvers.discrete import GAP
from windfolio.portfolio.solvers.limits import Limits, place_codes
from windfolio.portfolio.solvers.shortfall import LeastShortfall
from windfolio.portfolio.solvers.variance import LeastVariance

# SCIP's tolerances are absolute, so the loss is scaled up until they are far below the gap.
MAGNIFY = 1e3


@dataclass(frozen=True)
class Search:
    """What SCIP found: new MW by site (None if nothing), and the best value possible on the candidates."""

    capacity: np.ndarray | None
    bound: float
    infeasible: bool


class IntegerProgramme:
    """New capacity ``y`` at the candidates, as shares of ``limits.scale``, and whether each is ``used``."""

    def __init__(self, limits: Limits, problem: Problem, candidates: np.ndarray) -> None:
        self.limits, self.candidates, self.problem = limits, candidates, problem
        self.base = limits.existing / limits.scale
        self.scip = scip = Model()
        scip.hideOutput()
        scip.setParams({"limits/gap": GAP, "numerics/feastol": 1e-7, "nlp/disable": True})
        scip.setSeparating(SCIP_PARAMSETTING.FAST)
        scip.setHeuristics(SCIP_PARAMSETTING.FAST)
        polytope, room = limits.with_target(problem.min_mean), limits.room() / limits.scale
        least = np.clip(polytope.lower - self.base, 0, room)
        self.y = [scip.addVar(lb=least[site], ub=room[site]) for site in candidates]
        self.used = [scip.addVar(vtype="B") for _ in candidates]
        for site, y, used in zip(candidates, self.y, self.used, strict=True):
            scip.addCons(y <= room[site] * used)
            scip.addCons(y >= problem.min_size / limits.scale * used)
            if problem.turbine_mw and limits.technology[site] == "wind":
                scip.addCons(y * (limits.scale / problem.turbine_mw) == scip.addVar(vtype="I"))
        if problem.max_sites:
            scip.addCons(quicksum(self._places_used()) <= problem.max_sites)
        for row, least, most in zip(polytope.matrix, polytope.at_least, polytope.at_most, strict=True):
            if np.isfinite(least):
                scip.addCons(self._linear(row) >= least)
            if np.isfinite(most):
                scip.addCons(self._linear(row) <= most)

    def _places_used(self) -> Iterator[Any]:
        places = place_codes(self.problem, self.limits.mean.index)[self.candidates]
        for place in dict.fromkeys(places):
            farms = [self.used[farm] for farm in np.flatnonzero(places == place)]
            if len(farms) == 1:
                yield farms[0]
                continue
            yield (any_farm := self.scip.addVar(vtype="B"))
            for farm in farms:
                self.scip.addCons(farm <= any_farm)

    def _linear(self, coefficients: np.ndarray) -> Any:
        """``coefficients @ x`` for all sites' whole capacity."""
        terms = zip(coefficients[self.candidates].tolist(), self.y, strict=True)
        return quicksum(factor * y for factor, y in terms) + float(coefficients @ self.base)

    def x(self, solution: Any) -> np.ndarray:
        """Every site's whole capacity in a solution, or in the current relaxation if that is None."""
        x = self.base.copy()
        x[self.candidates] += [self.scip.getSolVal(solution, y) for y in self.y]
        return x

    def any_siting(self, seconds: float) -> Search:
        """Search for a siting that meets the limits, or for the proof that none does."""
        return self._search(seconds, lambda bound: bound)

    def highest_mean(self, seconds: float) -> Search:
        """Search for the highest mean capacity factor."""
        self.scip.setObjective(self._linear(self.limits.polytope.matrix[-1]), "maximize")
        return self._search(seconds, lambda bound: bound)

    def least_variance(self, model: LeastVariance, seconds: float) -> Search:
        """Search for the least variance."""
        unit = model.curvature / MAGNIFY
        self.scip.setObjective(self._variance(model, unit))
        return self._search(seconds, lambda bound: float(np.sqrt(max(bound, 0) * unit) * self.limits.scale))

    def _variance(self, model: LeastVariance, unit: float) -> Any:
        """The variance over ``unit``, as a linear expression in variables that bound its terms.

        A diagonal is split off the covariance. SCIP tightens each of its terms by the site's ``used``
        (a perspective cut), which closes most of the gap that a limit on the count of sites opens.
        """
        scip = self.scip
        cov = model.moments.block(self.candidates) / unit
        diagonal = _separable_part(cov)
        spectrum, vectors = np.linalg.eigh(cov - np.diag(diagonal))
        factors = [
            quicksum(weight * y for weight, y in zip((np.sqrt(value) * vector).tolist(), self.y, strict=True))
            for value, vector in zip(spectrum, vectors.T, strict=True)
            if value > 1e-9
        ]
        squares = []
        for factor in factors:
            level = scip.addVar(lb=None)
            scip.addCons(level == factor)
            squares.append(level * level)
        squares += [
            weight * y * y for weight, y in zip(diagonal.tolist(), self.y, strict=True) if weight > 1e-9
        ]
        terms = [scip.addVar() for _ in squares]
        for term, square in zip(terms, squares, strict=True):
            scip.addCons(square <= term)
        standing = np.flatnonzero(self.base)
        slopes = 2 * (self.base[standing] @ model.moments.rows(standing) + model.linear) / unit
        constant = (model.std(self.base) / self.limits.scale) ** 2 / unit - slopes @ self.base
        return quicksum(terms) + self._linear(slopes) + float(constant)

    def least_shortfall(self, model: LeastShortfall, seconds: float) -> Search:
        """Search for the best profit or worst hours. Tangent planes stand in for the row per hour."""
        value = self.scip.addVar(lb=None)
        planes = _Tangents(self, model, value)
        self.scip.addCons(planes.below_tangent(self.limits.windiest.x))
        self.scip.includeConshdlr(planes, "tangents", "", sepafreq=1, enfopriority=-1, chckpriority=-1)
        self.scip.addPyCons(self.scip.createCons(planes, "tangents"))
        # Presolving cannot see planes that do not exist yet.
        self.scip.setPresolve(SCIP_PARAMSETTING.OFF)
        self.scip.setParams({"misc/usesymmetry": 0, "limits/absgap": GAP * MAGNIFY / 100})
        self.scip.setObjective(value, "maximize")
        return self._search(seconds, lambda bound: bound / MAGNIFY * self.limits.scale)

    def _search(self, seconds: float, in_units: Any) -> Search:
        scip = self.scip
        scip.setParam("limits/time", max(seconds, 0.05))
        scip.optimize()
        if scip.getStatus() == "userinterrupt":
            raise KeyboardInterrupt
        capacity = None
        if scip.getNSols():
            solution = scip.getBestSol()
            capacity = (self.x(solution) - self.base) * self.limits.scale
            capacity[self.candidates] *= [round(scip.getSolVal(solution, used)) for used in self.used]
        return Search(capacity, in_units(scip.getDualbound()), scip.getStatus() == "infeasible")


def _separable_part(cov: np.ndarray) -> np.ndarray:
    """A diagonal with a large sum that leaves ``cov`` semidefinite: a barrier method, entry by entry."""
    diagonal, size = np.zeros(len(cov)), cov.diagonal().mean()
    if np.linalg.eigvalsh(cov)[0] <= 1e-9 * size:
        return diagonal
    for barrier in size * np.geomspace(0.3, 0.003, 60):
        inverse = np.linalg.inv(cov - np.diag(diagonal))
        for i in range(len(cov)):
            change = max(1 / inverse[i, i] - barrier, -diagonal[i])
            diagonal[i] += change
            inverse += np.outer(inverse[i], inverse[i]) * (change / (1 - change * inverse[i, i]))
    return diagonal if np.linalg.eigvalsh(cov - np.diag(diagonal))[0] >= 0 else np.zeros(len(cov))


class _Tangents(Conshdlr):
    """Keeps ``value`` below the objective, by adding its tangent wherever SCIP overshoots."""

    def __init__(self, programme: IntegerProgramme, shortfall: LeastShortfall, value: Any) -> None:
        self.programme, self.shortfall, self.value = programme, shortfall, value

    def below_tangent(self, x: np.ndarray) -> Any:
        slopes, constant = self.shortfall.tangent(x)
        return self.value <= MAGNIFY * (self.programme._linear(slopes) + constant)

    def _overshoots(self, solution: Any, margin: float) -> bool:
        x = self.programme.x(solution)
        slopes, constant = self.shortfall.tangent(x)
        true = MAGNIFY * (slopes @ x + constant)
        return bool(
            self.model.getSolVal(solution, self.value) > true + margin * max(abs(true), MAGNIFY / 100)
        )

    def _cut(self, margin: float, otherwise: Any) -> dict[str, Any]:
        if not self._overshoots(None, margin):
            return {"result": otherwise}
        self.model.addCons(
            self.below_tangent(self.programme.x(None)), removable=True, dynamic=True, check=False
        )
        return {"result": SCIP_RESULT.CONSADDED}

    def conscheck(self, constraints: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE if self._overshoots(solution, GAP) else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *arguments: Any) -> dict[str, Any]:
        return self._cut(GAP, SCIP_RESULT.FEASIBLE)

    def consenfops(self, *arguments: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.SOLVELP}

    def conssepalp(self, *arguments: Any) -> dict[str, Any]:
        return self._cut(3e-3, SCIP_RESULT.DIDNOTFIND)

    def conslock(self, constraint: Any, kind: Any, up: int, down: int) -> None:
        for variable in (*self.programme.y, self.value):
            self.model.addVarLocksType(variable, kind, up + down, up + down)
