"""One call from an output series, a unit list and a load to the figures that a report needs."""

from dataclasses import asdict, dataclass

import pandas as pd

from windfolio.adequacy.credit import efc, elcc
from windfolio.adequacy.garver import garver_value
from windfolio.adequacy.system import PowerSystem
from windfolio.errors import InputError
from windfolio.portfolio.samples import step_hours

HOURS_PER_YEAR = 8760
# Planning standards lie at a few hours a year. Far from them, units and load are probably mismatched.
PLAUSIBLE_LOLE_HOURS = (1e-3, 200.0)


@dataclass(frozen=True)
class CapacityCredit:
    """What an output adds to a system's adequacy.

    ``credit`` is the equivalent firm capacity over the installed capacity. ``efc_mw`` and ``elcc_mw`` hold
    EENS constant. LOLE and EENS are per year of 8,760 hours; ``hours`` is the length of the record used.
    ``notes`` are cautions for the reader.
    """

    credit: float
    efc_mw: float
    elcc_mw: float
    garver_mw: float
    lole_before_hours: float
    lole_after_hours: float
    eens_before_mwh: float
    eens_after_mwh: float
    hours: float
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, object]:
        """Plain values, ready for JSON."""
        return asdict(self) | {"notes": list(self.notes)}

    def _repr_html_(self) -> str:
        return pd.Series(self.to_dict() | {"notes": " ".join(self.notes)}).to_frame("value").to_html()


def capacity_credit(
    output: pd.Series, capacity_mw: float, units: pd.DataFrame, load: pd.Series
) -> CapacityCredit:
    """Assess the ``output`` (MW) of ``capacity_mw`` of farms, added to ``units`` that serve ``load`` (MW).

    Only the steps that output and load both cover count, before as well as after.
    """
    system = PowerSystem(units, load)
    demand, supply = system.with_output(output)
    if not (capacity_mw > 0 and supply.max() <= capacity_mw * 1.05):
        raise InputError(
            f"The output reaches {supply.max():,.1f} MW from a capacity of {capacity_mw} MW. Give both in MW."
        )
    hours, residual, table = len(demand) * step_hours(load), demand - supply, system.table
    lole = [float(table.lolp(mw).mean() * HOURS_PER_YEAR) for mw in (demand, residual)]
    eens = [float(table.shortfall(mw).mean() * HOURS_PER_YEAR) for mw in (demand, residual)]
    notes = []
    if not PLAUSIBLE_LOLE_HOURS[0] <= lole[0] <= PLAUSIBLE_LOLE_HOURS[1]:
        notes.append(
            f"Without the farms, {system.capacity_mw:,.0f} MW of units against a peak of {demand.max():,.0f} MW "
            f"fall short {lole[0]:.3g} hours a year, where real systems plan for a few. Check that the unit "
            "list and the load describe the same system."
        )
    if hours < 0.95 * HOURS_PER_YEAR:
        notes.append(f"Output and load share only {hours:,.0f} hours, which may miss the yearly peak.")
    elif hours < 2.9 * HOURS_PER_YEAR:
        notes.append(
            "The credit rests on a few hours of high load, so other years can give a quite different one."
        )
    firm = efc(system, output)
    return CapacityCredit(
        credit=firm / float(capacity_mw),
        efc_mw=firm,
        elcc_mw=elcc(system, output),
        garver_mw=garver_value(demand, supply),
        lole_before_hours=lole[0],
        lole_after_hours=lole[1],
        eens_before_mwh=eens[0],
        eens_after_mwh=eens[1],
        hours=hours,
        notes=tuple(notes),
    )
