"""Reliability, capacity credit, and the plan of which farm to build in which year."""

from windfolio.adequacy.assessment import CapacityCredit, capacity_credit
from windfolio.adequacy.credit import (
    capacity_values,
    crude_value,
    efc,
    elcc,
    fixed_point_path,
    fixed_point_value,
)
from windfolio.adequacy.economics import Economics, annual_share
from windfolio.adequacy.exact import ExactResult, solve_exact
from windfolio.adequacy.garver import garver_value
from windfolio.adequacy.genetic import GeneticResult, solve_genetic
from windfolio.adequacy.hours import on_hours_of
from windfolio.adequacy.integration import indicators
from windfolio.adequacy.ordinal import OrdinalResult, curve_class, sample_plans, solve_ordinal, subset_size
from windfolio.adequacy.outage import OutageTable, outage_table
from windfolio.adequacy.planning import BuildPlan, PlanningProblem
from windfolio.adequacy.plant_types import capacity_by_type
from windfolio.adequacy.system import PowerSystem, rts79
from windfolio.adequacy.units import read_units

__all__ = [
    "BuildPlan",
    "CapacityCredit",
    "Economics",
    "ExactResult",
    "GeneticResult",
    "OrdinalResult",
    "OutageTable",
    "PlanningProblem",
    "PowerSystem",
    "annual_share",
    "capacity_by_type",
    "capacity_credit",
    "capacity_values",
    "crude_value",
    "curve_class",
    "efc",
    "elcc",
    "fixed_point_path",
    "fixed_point_value",
    "garver_value",
    "indicators",
    "on_hours_of",
    "outage_table",
    "read_units",
    "rts79",
    "sample_plans",
    "solve_exact",
    "solve_genetic",
    "solve_ordinal",
    "subset_size",
]
