"""The continuous solver that belongs to each objective."""

import pandas as pd

from windfolio.portfolio.moments import Moments
from windfolio.portfolio.problem import Objective, Problem, resolve_objective
from windfolio.portfolio.siting import Siting
from windfolio.portfolio.solvers.shortfall import LeastShortfall
from windfolio.portfolio.solvers.shortfall_in_blocks import ShortfallInBlocks
from windfolio.portfolio.solvers.variance import BestRatio, LeastVariance, moments_for
from windfolio.series.archive import Archive

Model = LeastVariance | LeastShortfall


def model_for(data: pd.DataFrame | Moments, problem: Problem, objective: Objective) -> Model:
    """The checked data, limits and objective that every solver starts from."""
    objective = resolve_objective(objective)
    if isinstance(objective, str):
        kind = BestRatio if objective == "ratio" else LeastVariance
        return kind(moments_for(data, problem, of_ramps=objective == "ramp"), problem)
    if isinstance(data, Archive):
        return ShortfallInBlocks(data, problem, objective)
    return LeastShortfall(data, problem, objective)


def solve_continuous(data: pd.DataFrame | Moments, problem: Problem, objective: Objective) -> Siting:
    """The optimum when any capacity may be built, however small."""
    model = model_for(data, problem, objective)
    return model.solve(problem.min_mean) if isinstance(model, LeastVariance) else model.solve()
