"""One entry for every objective."""

import pandas as pd

from windfolio.portfolio.moments import Moments
from windfolio.portfolio.problem import Objective, Problem, resolve_objective
from windfolio.portfolio.shortfall import LeastShortfall
from windfolio.portfolio.siting import Siting
from windfolio.portfolio.variance import LeastVariance, moments_for

Model = LeastVariance | LeastShortfall


def model_for(data: pd.DataFrame | Moments, problem: Problem, objective: Objective) -> Model:
    """The checked data, limits and objective that every solver starts from."""
    objective = resolve_objective(objective)
    if isinstance(objective, str):
        return LeastVariance(moments_for(data, problem, of_ramps=objective == "ramp"), problem)
    return LeastShortfall(data, problem, objective)


def solve(
    data: pd.DataFrame | Moments, problem: Problem | None = None, objective: Objective = "variance"
) -> Siting:
    """The best siting under a problem's limits.

    Parameters
    ----------
    data : DataFrame or Moments
        Capacity factors, time by site. Their moments will do for "variance" and "ramp".
    problem : Problem, optional
        The limits. By default the weights are not negative and sum to 1.
    objective : str, Profit or WorstHours
        "variance" or "ramp" for the least standard deviation of the output or of its change per step;
        "profit" or "cvar" for :class:`Profit` or :class:`WorstHours` with their defaults.

    Raises
    ------
    InfeasibleError
        If no siting meets the limits. It says which limit binds and what is reachable.
    """
    problem = problem or Problem()
    model = model_for(data, problem, objective)
    return model.solve(problem.min_mean) if isinstance(model, LeastVariance) else model.solve()
