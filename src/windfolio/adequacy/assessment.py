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

    Attributes
    ----------
    credit : float
        The equivalent firm capacity as a share of the installed capacity.
    efc_mw, elcc_mw : float
        The equivalent firm capacity and the effective load-carrying capability, in MW. Both hold EENS
        constant.
    garver_mw : float
        The capacity value by Garver's approximation, in MW.
    lole_before_hours, lole_after_hours : float
        The loss-of-load expectation without and with the output, in hours per year of 8,760 hours.
    eens_before_mwh, eens_after_mwh : float
        The expected energy not served without and with the output, in MWh per such year.
    hours : float
        The length of the record that was used.
    notes : tuple of str
        Cautions for the reader.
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
        """The figures as plain values, ready for JSON.

        Returns
        -------
        dict
            Each attribute by its name, with the notes as a list.
        """
        return asdict(self) | {"notes": list(self.notes)}

    def _repr_html_(self) -> str:
        return pd.Series(self.to_dict() | {"notes": " ".join(self.notes)}).to_frame("value").to_html()


def capacity_credit(
    output: pd.Series, capacity_mw: float, units: pd.DataFrame, load: pd.Series
) -> CapacityCredit:
    """Assess what farms add to the adequacy of a fleet of conventional units.

    Only the steps that output and load both cover count, before as well as after.

    Parameters
    ----------
    output : Series
        The farms' output in MW, with the same step as the load.
    capacity_mw : float
        Their installed capacity in MW.
    units : DataFrame
        The conventional units, as :func:`read_units` gives them.
    load : Series
        The load that the units serve, in MW.

    Returns
    -------
    CapacityCredit
        The credit, and the system's reliability without and with the farms.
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
