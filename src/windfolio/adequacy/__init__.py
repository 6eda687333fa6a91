"""Reliability, capacity credit, and what a siting leaves to the conventional plants."""

from windfolio._moved import NAMES, moved_from
from windfolio.adequacy.assessment import CapacityCredit, capacity_credit
from windfolio.adequacy.credit import (
    capacity_values,
    crude_value,
    efc,
    elcc,
    fixed_point_path,
    fixed_point_value,
)
from windfolio.adequacy.garver import garver_value
from windfolio.adequacy.integration import indicators
from windfolio.adequacy.outage import OutageTable, outage_table
from windfolio.adequacy.plant_types import capacity_by_type
from windfolio.adequacy.system import PowerSystem, rts79
from windfolio.adequacy.unit_list import read_units
from windfolio.series.calendar import on_hours_of

__all__ = [
    "CapacityCredit",
    "OutageTable",
    "PowerSystem",
    "capacity_by_type",
    "capacity_credit",
    "capacity_values",
    "crude_value",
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
]
# A star import still gives the names that were released here.
__all__ += [name for home, name in NAMES if home == __name__]
__getattr__ = moved_from(__name__)
