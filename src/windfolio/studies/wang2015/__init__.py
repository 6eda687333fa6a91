"""Wang et al. (2015): which farm to build in which year, when capacity credit counts."""

from windfolio.studies.wang2015.economics import Economics, annual_share
from windfolio.studies.wang2015.exact import ExactResult, solve_exact
from windfolio.studies.wang2015.genetic import GeneticResult, solve_genetic
from windfolio.studies.wang2015.ordinal import (
    OrdinalResult,
    curve_class,
    sample_plans,
    solve_ordinal,
    subset_size,
)
from windfolio.studies.wang2015.plan_figures import plan_panels
from windfolio.studies.wang2015.planning import BuildPlan, PlanningProblem

__all__ = [
    "BuildPlan",
    "Economics",
    "ExactResult",
    "GeneticResult",
    "OrdinalResult",
    "PlanningProblem",
    "annual_share",
    "curve_class",
    "plan_panels",
    "sample_plans",
    "solve_exact",
    "solve_genetic",
    "solve_ordinal",
    "subset_size",
]
