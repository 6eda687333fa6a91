"""Moments, one problem description, its solvers, and the measures of a result.

``windfolio.portfolio.convex`` states the same problems in cvxpy, which is slow to import.
"""

from windfolio.portfolio.baselines import equal_weights, windiest_sites
from windfolio.portfolio.frontier import Frontier, frontier
from windfolio.portfolio.measures import duration_curve, firm_output, measures, output, worst_mean
from windfolio.portfolio.moments import Moments, moments
from windfolio.portfolio.optimise import solve
from windfolio.portfolio.problem import Group, Problem, Profit, WorstHours
from windfolio.portfolio.samples import ramps
from windfolio.portfolio.siting import Siting

__all__ = [
    "Frontier",
    "Group",
    "Moments",
    "Problem",
    "Profit",
    "Siting",
    "WorstHours",
    "duration_curve",
    "equal_weights",
    "firm_output",
    "frontier",
    "measures",
    "moments",
    "output",
    "ramps",
    "solve",
    "windiest_sites",
    "worst_mean",
]
