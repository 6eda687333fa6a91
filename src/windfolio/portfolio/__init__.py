"""Moments, one problem description, its solvers, and the measures of a result.

``windfolio.portfolio.convex`` states the same problems in cvxpy, which is slow to import.
"""

from windfolio._moved import moved_from
from windfolio.portfolio.baselines import equal_weights, windiest_sites
from windfolio.portfolio.buildable import substitutes
from windfolio.portfolio.frontier import Frontier, frontier
from windfolio.portfolio.measures import duration_curve, firm_output, lulls, measures, output, worst_mean
from windfolio.portfolio.moments import Moments, moments
from windfolio.portfolio.optimise import solve
from windfolio.portfolio.problem import Group, Problem, Profit, WorstHours
from windfolio.portfolio.samples import ramps
from windfolio.portfolio.siting import Siting
from windfolio.portfolio.validation import Bootstrap, bootstrap, folds, held_out, shrink, shrinkage_intensity

__all__ = [
    "Bootstrap",
    "Frontier",
    "Group",
    "Moments",
    "Problem",
    "Profit",
    "Siting",
    "WorstHours",
    "bootstrap",
    "duration_curve",
    "equal_weights",
    "firm_output",
    "folds",
    "frontier",
    "held_out",
    "lulls",
    "measures",
    "moments",
    "output",
    "ramps",
    "shrink",
    "shrinkage_intensity",
    "solve",
    "substitutes",
    "windiest_sites",
    "worst_mean",
]
__getattr__ = moved_from(__name__)
