"""One entry for every objective."""

import pandas as pd

from windfolio.portfolio.buildable import TIME_LIMIT, solve_buildable
from windfolio.portfolio.moments import Moments
from windfolio.portfolio.problem import Objective, Problem
from windfolio.portfolio.siting import Siting
from windfolio.portfolio.solvers.models import solve_continuous


def solve(
    data: pd.DataFrame | Moments,
    problem: Problem | None = None,
    objective: Objective = "variance",
    *,
    time_limit: float = TIME_LIMIT,
    start: Siting | None = None,
) -> Siting:
    """The best siting under a problem's limits.

    Parameters
    ----------
    data : DataFrame, Archive or Moments
        Capacity factors, time by site. Their moments will do for "variance", "ramp" and "ratio".
    problem : Problem, optional
        The limits. By default the weights are not negative and sum to 1.
    objective : str, Profit or WorstHours
        "variance" or "ramp" for the least standard deviation of the output or of its change per step;
        "ratio" for the least standard deviation per unit of the wind fleet's mean capacity factor;
        "profit" or "cvar" for :class:`Profit` or :class:`WorstHours` with their defaults.
    time_limit : float
        The most seconds for the search if the problem needs integers. The result's ``residual`` is then
        the gap to a bound that holds for all sites: what is unproven, not what is lost. A search for a
        variance, a ramp or a ratio counts its work, and ends well before the limit unless the machine is
        very slow, so its answer is the same on every run. A higher limit allows more work.
    start : Siting, optional
        A siting that is known to meet the limits. That search never returns a worse one.

    Returns
    -------
    Siting
        MW by site, with the objective's value in MW.

    Raises
    ------
    InfeasibleError
        If no siting meets the limits. It says which limit binds and what is reachable.
    """
    problem = problem or Problem()
    if problem.needs_integers:
        return solve_buildable(data, problem, objective, time_limit, start=start)
    return solve_continuous(data, problem, objective)
