"""The same problems as cvxpy objects, to which any constraint can be added."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import cvxpy as cp
import numpy as np
import pandas as pd

from windfolio.errors import InfeasibleError, InputError
from windfolio.portfolio.moments import Moments
from windfolio.portfolio.problem import Objective, Problem
from windfolio.portfolio.siting import Siting
from windfolio.portfolio.solvers.limits import Limits, place_codes, positions
from windfolio.portfolio.solvers.models import Model, model_for
from windfolio.portfolio.solvers.variance import LeastVariance

__all__ = ["ConvexModel", "convex_model"]

TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class ConvexModel:
    """A siting problem in cvxpy, from :func:`convex_model`.

    Attributes
    ----------
    capacity : cvxpy.Expression
        New capacity by site in MW, in the order of ``sites``.
    objective : cvxpy.Minimize or cvxpy.Maximize
        Ready for ``cvxpy.Problem``, and scaled to numbers near 1.
    constraints : list of cvxpy.Constraint
        The problem's limits.
    sites : Index
        The names of the sites.
    """

    capacity: cp.Expression
    objective: cp.Minimize | cp.Maximize
    constraints: list[cp.Constraint]
    sites: pd.Index
    _model: Model = field(repr=False)

    def __getitem__(self, names: Hashable | list[Hashable]) -> cp.Expression:
        """Pick sites from ``capacity``, as ``model["name"]`` or ``model[names]``.

        Parameters
        ----------
        names : name or list of names
            The sites.

        Returns
        -------
        cvxpy.Expression
            Their new capacity in MW: a scalar for one name, and a vector for a list.
        """
        several = pd.api.types.is_list_like(names)
        found = positions(names if several else [names], self.sites, "the constraint")
        return self.capacity[found if several else int(found[0])]

    def solve(self, *extra: cp.Constraint) -> Siting:
        """The optimum under the problem's limits and any others.

        Parameters
        ----------
        *extra : cvxpy.Constraint
            Further constraints. They may use integer variables.

        Returns
        -------
        Siting
            Its ``residual`` is the solver's gap or the largest violation of a limit, whichever is greater.
        """
        problem = cp.Problem(self.objective, [*self.constraints, *extra])
        gap = _solve_integers(problem) if problem.is_mixed_integer() else _solve_continuous(problem)
        if problem.status not in cp.settings.SOLUTION_PRESENT:
            raise InfeasibleError(
                f"With the added constraints the problem is {problem.status}; without them it has a "
                "solution. Relax one of them."
            )
        limits = self._model.limits
        x = (self.capacity.value + limits.existing) / limits.scale
        violation = max(float(np.max(constraint.violation())) for constraint in self.constraints)
        # An interior-point solver approaches a bound and never lands on it.
        x = np.where(x - limits.polytope.lower < 1e-7, limits.polytope.lower, x)
        return self._model.siting(x, max(gap, violation))


def _solve_continuous(problem: cp.Problem) -> float:
    """Solve, and return the duality gap, which ``problem.solve`` does not hand out."""
    options = {"tol_gap_abs": TOLERANCE, "tol_gap_rel": TOLERANCE, "tol_feas": TOLERANCE}
    data, chain, inverse = problem.get_problem_data(cp.CLARABEL, solver_opts=options)
    raw = chain.solve_via_data(problem, data, solver_opts=options)
    problem.unpack_results(raw, chain, inverse)
    return float(max(abs(raw.obj_val - raw.obj_val_dual), raw.r_dual))


def _solve_integers(problem: cp.Problem) -> float:
    problem.solve(cp.SCIP)
    scip = (problem.solver_stats.extra_stats or {}).get("model")
    return float(scip.getGap()) if scip else np.inf


def _integer_limits(new: cp.Expression, problem: Problem, limits: Limits) -> list[cp.Constraint]:
    used = cp.Variable(len(limits.mean), boolean=True, name="used")
    constraints = [new >= problem.min_size * used, new <= cp.multiply(limits.room(), used)]
    if problem.max_sites:
        places = place_codes(problem, limits.mean.index)
        if places.max() + 1 < len(places):
            farms, used = used, cp.Variable(places.max() + 1, boolean=True, name="place")
            constraints.append(farms <= used[places])
        constraints.append(cp.sum(used) <= problem.max_sites)
    if problem.turbine_mw:
        wind = np.flatnonzero(limits.technology == "wind")
        constraints.append(
            new[wind] == problem.turbine_mw * cp.Variable(len(wind), integer=True, name="turbines")
        )
    return constraints


def convex_model(
    data: pd.DataFrame | Moments, problem: Problem | None = None, objective: Objective = "variance"
) -> ConvexModel:
    """State in cvxpy what :func:`~windfolio.portfolio.solve` solves.

    Parameters
    ----------
    data : DataFrame or Moments
        Capacity factors, time by site. Their moments will do for "variance" and "ramp".
    problem : Problem, optional
        The limits. By default the weights are not negative and sum to 1.
    objective : str, Profit or WorstHours
        "variance", "ramp", "profit" or "cvar", or one of the last two with its own settings.

    Returns
    -------
    ConvexModel
        The model, not yet solved.

    Examples
    --------
    >>> model = convex_model(cf, Problem(total=1000, min_mean=0.25))
    >>> model.solve(model["Fujian"] <= 2 * model["Gansu"])
    """
    if objective == "ratio":
        raise InputError('The ratio is not convex. Use "variance" with a min_mean, or solve().')
    problem = problem or Problem()
    model = model_for(data, problem, objective)
    limits = model.limits
    polytope = limits.with_target(problem.min_mean)
    x = cp.Variable(len(limits.mean), name="share")
    constraints = [x >= polytope.lower]
    if (capped := np.flatnonzero(np.isfinite(polytope.upper))).size:
        constraints.append(x[capped] <= polytope.upper[capped])
    for row, least, most in zip(polytope.matrix, polytope.at_least, polytope.at_most, strict=True):
        if least == most:
            constraints.append(row @ x == least)
            continue
        constraints += [row @ x >= least] if np.isfinite(least) else []
        constraints += [row @ x <= most] if np.isfinite(most) else []
    new = x * limits.scale - limits.existing
    if problem.needs_integers:
        constraints += _integer_limits(new, problem, limits)
    goal: cp.Minimize | cp.Maximize
    if isinstance(model, LeastVariance):
        # Moments are semidefinite by construction, and cvxpy's own check can fail to converge.
        cov = cp.psd_wrap(model.moments.rows(np.arange(len(limits.mean))) / model.curvature)
        goal = cp.Minimize(cp.quad_form(x, cov) + 2 * model.linear / model.curvature @ x)
    else:
        level = cp.Variable(name="level") if model.has_level else 0
        shortfall = cp.Variable(len(model.need), nonneg=True, name="shortfall")
        constraints.append(shortfall >= model.need + level - model.values @ x)
        goal = cp.Maximize(model.gain @ x + level - model.penalty * cp.mean(shortfall))
    return ConvexModel(new, goal, constraints, limits.mean.index, model)
