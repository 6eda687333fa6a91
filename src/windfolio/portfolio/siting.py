"""The result of an optimisation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfolio.portfolio.solvers.limits import Limits

# Below this share of the total, a capacity is the solver's rounding.
ROUNDING = 1e-10


@dataclass(frozen=True, repr=False, eq=False)
class Siting:
    """How much to build where. With a total of 1, every MW below reads as a share or capacity factor.

    Attributes
    ----------
    capacity, existing : Series
        New and existing capacity by site, MW.
    technology : Series
        Technology by site.
    mean : float
        Mean output of all farms, MW.
    std : float
        Standard deviation of the output less any load, MW; of its change per step for "ramp".
    mean_cf : float
        Mean capacity factor of the fleet to which a mean target applies.
    objective, value : str, float
        What was optimised, and its value in MW.
    residual : float
        Distance from proven optimality, without unit: the largest violation of the optimality
        conditions, or the relative gap to a bound that no siting can beat.
    """

    capacity: pd.Series
    existing: pd.Series
    technology: pd.Series
    mean: float
    std: float
    mean_cf: float
    objective: str
    value: float
    residual: float

    @classmethod
    def of(
        cls, x: np.ndarray, limits: Limits, *, std: float, objective: str, value: float, residual: float
    ) -> "Siting":
        """The result for a solver's answer. Only the author of a solver needs it.

        Parameters
        ----------
        x : ndarray
            Each site's whole capacity, existing and new, divided by ``limits.scale`` MW.
        limits : Limits
            The problem's limits as the solver saw them.
        std, objective, value, residual : float, str, float, float
            The attributes of these names.

        Returns
        -------
        Siting
            With the capacities in MW, and the solver's rounding about 0 removed.
        """
        sites = limits.mean.index
        return cls(
            capacity=pd.Series(new_capacity(x, limits), sites, name="capacity_mw"),
            existing=pd.Series(limits.existing, sites, name="existing_mw"),
            technology=pd.Series(limits.technology, sites, object, name="technology"),
            mean=float(limits.mean.to_numpy() @ x * limits.scale),
            std=float(std),
            mean_cf=limits.fleet_mean(x),
            objective=objective,
            value=float(value),
            residual=float(residual),
        )

    @property
    def installed(self) -> pd.Series:
        """New and existing capacity together, MW."""
        return (self.capacity + self.existing).rename("installed_mw")

    @property
    def weights(self) -> pd.Series:
        """Each site's share of the installed capacity."""
        return (self.installed / self.installed.sum()).rename("weight")

    @property
    def chosen(self) -> pd.Series:
        """New capacity of the sites that get any, largest first."""
        return self.capacity[self.capacity > 0].sort_values(ascending=False, kind="stable")

    def __repr__(self) -> str:
        return (
            f"Siting for {self.objective}: {len(self.chosen)} of {len(self.capacity)} sites, "
            f"mean {self.mean:.6g}, std {self.std:.6g}, residual {self.residual:.1e}"
        )

    def _repr_html_(self) -> str:
        table = self.chosen.to_frame().to_html(max_rows=12, float_format="{:.4g}".format)
        return f"<p>{self!r}</p>{table}"


def new_capacity(x: np.ndarray, limits: Limits) -> np.ndarray:
    """The MW to build for a solver's ``x``, or for a row of ``x`` per siting."""
    capacity = x * limits.scale
    capacity -= limits.existing
    capacity[capacity <= ROUNDING * limits.scale] = 0
    return capacity
