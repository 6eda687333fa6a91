"""What the plans of a study leave to the conventional plants."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from windfolio import portfolio

if TYPE_CHECKING:
    from windfolio.adequacy import CapacityCredit

LOAD_ALONE = "load_alone"


@dataclass(frozen=True, eq=False)
class Residual:
    """A ``load`` and the ``outputs`` of each plan, with the part that comes from ``existing_mw`` of farms."""

    load: pd.Series
    outputs: pd.DataFrame
    installed: pd.Series
    existing_output: pd.Series
    existing_mw: float

    @classmethod
    def of(
        cls,
        load: pd.Series,
        cf: pd.DataFrame,
        outputs: pd.DataFrame,
        plans: pd.DataFrame,
        existing: pd.Series,
    ) -> "Residual":
        """From the MW by site of each of the ``plans``, and of the ``existing`` farms among them."""
        standing = portfolio.output(cf, existing) if existing.any() else pd.Series(0.0, cf.index)
        return cls(load, outputs, plans.sum(), standing.fillna(0), existing.sum())

    @property
    def _new_farms(self) -> tuple[pd.Series, pd.DataFrame, pd.Series]:
        """The load that the new farms meet, their output and their size."""
        outputs = self.outputs.sub(self.existing_output, axis=0).clip(lower=0)
        return self.load - self.existing_output, outputs, self.installed - self.existing_mw

    def credit(self, plan: str, units: pd.DataFrame) -> "CapacityCredit":
        """What a plan's new farms add to the reliability of the units and the existing farms."""
        from windfolio.adequacy import capacity_credit

        load, outputs, megawatts = self._new_farms
        return capacity_credit(outputs[plan], megawatts[plan], units, load)

    def indicators(self) -> pd.DataFrame | None:
        """The result of :func:`plan_indicators`, with the credits of the new farms alone."""
        found = plan_indicators(self.load, self.outputs, self.installed)
        if found is None or not self.existing_mw:
            return found
        new = plan_indicators(*self._new_farms)
        credits = [name for name in found.columns if name.startswith("credit")]
        return found.assign(**{name: np.nan if new is None else new[name] for name in credits})


def plan_indicators(load: pd.Series, outputs: pd.DataFrame, installed: pd.Series) -> pd.DataFrame | None:
    """The indicators of Joubert (2016) for the load alone and for each plan; None if the load never exceeds 0.

    ``outputs`` is time by plan and ``installed`` is by plan, both in MW. The load is used as it is given.
    """
    from windfolio.adequacy import indicators

    if not (peak := load[outputs.notna().all(axis=1)].max()) > 0:
        return None
    capacities = {LOAD_ALONE: 0 * installed} | {plan: installed[[plan]] for plan in installed.index}
    # The thesis's 10 MW for a system of 10 to 100 GW, and in proportion for others.
    increment = 10.0 ** (np.floor(np.log10(peak)) - 3)
    found = indicators(load, outputs / installed, capacities, increment=increment)
    return found.rename(columns=lambda name: name if name.startswith("credit") else f"{name}_mw")
