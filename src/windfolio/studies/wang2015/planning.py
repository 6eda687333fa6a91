"""Which farm to build in which year: the model of Wang et al. (2015), eq. 4 to 9."""

from copy import copy
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfolio.adequacy.assessment import HOURS_PER_YEAR
from windfolio.adequacy.hours import paired
from windfolio.adequacy.system import PowerSystem
from windfolio.errors import InfeasibleError, InputError, check_choice, nearest_hint
from windfolio.studies.wang2015.economics import Economics
from windfolio.studies.wang2015.set_values import SetValues

#: The paper's three cases, as the weights of the energy benefit and the capacity benefit.
BENEFITS = {"energy": (1, 0), "capacity": (0, 1), "both": (1, 1)}
_PRICES = ("wind_per_kw", "upkeep_per_kw", "price_per_mwh")
MAX_BLOCKS = 10_000


@dataclass(frozen=True, eq=False)
class BuildPlan:
    """A plan, valued by the accurate model.

    Attributes
    ----------
    standing
        The MW that stand, year by farm.
    years
        Each year's capacity, capacity factor and credit, and its discounted cost and benefits.
    objective
        The cost less the benefits that the problem counts.
    """

    standing: pd.DataFrame
    years: pd.DataFrame
    objective: float

    @property
    def totals(self) -> pd.Series:
        """The present cost, both benefits and the net cost, whichever benefits were counted."""
        return self.years[["cost", "energy_benefit", "capacity_benefit", "net_cost"]].sum()

    def _repr_html_(self) -> str:
        return self.years.to_html(float_format=lambda x: f"{x:,.0f}" if abs(x) >= 10 else f"{x:.4f}")


def _checked_farms(farms: pd.DataFrame, defaults: dict[str, float]) -> pd.DataFrame:
    if "capacity_mw" not in farms or farms.empty or not farms.index.is_unique:
        raise InputError("The farms need one row each, a different name each, and a column capacity_mw.")
    farms = farms.assign(**{name: value for name, value in defaults.items() if name not in farms})
    numbers = farms[["capacity_mw", *defaults]].apply(pd.to_numeric, errors="coerce").astype(float)
    valid = np.isfinite(numbers) & (numbers >= 0)
    valid["earliest_year"] = np.isfinite(numbers["earliest_year"])
    valid["capacity_mw"] &= numbers["capacity_mw"] > 0
    valid["blocks"] &= numbers["blocks"] % 1 == 0
    if not valid.all(axis=None):
        farm, column = valid.stack().idxmin()
        raise InputError(
            f"{column} of farm {farm!r} is {farms.loc[farm, column]}. Give a number: positive for a capacity, "
            "whole for blocks, and not negative for a price."
        )
    if not 1 <= numbers["blocks"].sum() <= MAX_BLOCKS:
        raise InputError(f"The farms need 1 to {MAX_BLOCKS:,} blocks in all. Change the size of a block.")
    return farms.assign(**numbers)


class PlanningProblem:
    r"""Choose the farms :math:`S_1 \subseteq \dots \subseteq S_Y` that stand in each year, to minimise

    .. math:: \sum_a (1 + r)^{1-a} \Big( \sum_{i \in S_a} (F_i - E_i) - v\, C(S_a) \Big)

    with at least each year's target standing. :math:`F` is a farm's yearly cost, :math:`E` its yearly energy
    benefit, :math:`C` the capacity value of eq. 3 and :math:`v` the yearly worth of a firm MW. The system and
    the weather are the same in every year. Solvers hold a plan as an array of block counts, year by farm.

    Parameters
    ----------
    system
        The conventional units and the load.
    capacity_factors
        Time by farm.
    farms
        A row per farm with ``capacity_mw``. Optional columns: ``blocks``, how many of that capacity may be
        built (1); ``earliest_year``; and the farm's own ``wind_per_kw``, ``upkeep_per_kw``, ``price_per_mwh``.
    targets
        The least MW standing, indexed by consecutive years. A plain list starts at year 1.
    economics
        The prices.
    benefits
        Which benefits count: ``"energy"``, ``"capacity"`` or ``"both"``.
    """

    def __init__(
        self,
        system: PowerSystem,
        capacity_factors: pd.DataFrame,
        farms: pd.DataFrame,
        targets: pd.Series | list[float],
        economics: Economics,
        benefits: str = "both",
    ) -> None:
        check_choice(benefits, BENEFITS, "benefit")
        if not isinstance(targets, pd.Series):
            targets = pd.Series(targets, range(1, len(targets) + 1))
        years = targets.index
        consecutive = len(years) and years.dtype.kind == "i" and (np.diff(years) == 1).all()
        if not (consecutive and (targets >= 0).all()):
            raise InputError("Give a target of at least 0 MW for each of one or more consecutive years.")
        defaults = {"blocks": 1, "earliest_year": years[0]} | {
            name: getattr(economics, name) for name in _PRICES
        }
        self.system, self.economics, self.benefits = system, economics, benefits
        self.targets, self.farms = targets.astype(float).rename_axis("year"), _checked_farms(farms, defaults)
        self.block_mw = self.farms["capacity_mw"].to_numpy()
        #: The most blocks that may stand, year by farm.
        self.limits = np.outer(np.ones(len(years), int), self.farms["blocks"].astype(int))
        self.limits[np.less.outer(years.to_numpy(), self.farms["earliest_year"].to_numpy())] = 0
        #: The targets, less an allowance for rounding in sums of capacities.
        self.required_mw = self.targets.to_numpy() * (1 - 1e-12)
        for year, required, room in zip(years, self.required_mw, self.limits @ self.block_mw, strict=True):
            if required > room:
                raise InfeasibleError(
                    f"The target of year {year} is {required:,.0f} MW, but only {room:,.0f} MW can stand by "
                    "then. Lower the target, add farms, or allow earlier building."
                )
        load, factors = paired(system.load, self._series_of_farms(capacity_factors))
        output = factors.T * self.block_mw[:, None]
        self.values = SetValues(system.table, load, output)
        self.discount = economics.discount(len(years))
        self._mean_mw = output.mean(axis=1)
        self._cost = np.asarray(economics.yearly_cost_per_mw(self.farms)) * self.block_mw
        self._energy = self._mean_mw * HOURS_PER_YEAR * self.farms["price_per_mwh"].to_numpy()

    def _series_of_farms(self, capacity_factors: pd.DataFrame) -> pd.DataFrame:
        for farm in self.farms.index.difference(capacity_factors.columns):
            raise InputError(f"Farm {farm!r} has no series. {nearest_hint(str(farm), capacity_factors)}")
        factors = capacity_factors[self.farms.index]
        outside = ((factors < 0) | (factors > 1 + 1e-6)).any()
        if outside.any():
            raise InputError(f"The series of farm {outside.idxmax()!r} leaves [0, 1]. Give capacity factors.")
        return factors

    def counting(self, benefits: str) -> "PlanningProblem":
        """The same problem with other benefits counted.

        Parameters
        ----------
        benefits : str
            "energy", "capacity" or "both".

        Returns
        -------
        PlanningProblem
            A copy that shares the capacity values computed so far.
        """
        check_choice(benefits, BENEFITS, "benefit")
        other = copy(self)
        other.benefits = benefits
        return other

    @property
    def block_net_cost(self) -> np.ndarray:
        """The yearly cost of one block of each farm, less its energy benefit if that counts."""
        return self._cost - BENEFITS[self.benefits][0] * self._energy

    @property
    def firm_value(self) -> float:
        """The yearly worth of one firm MW, or 0 if the capacity benefit does not count."""
        return BENEFITS[self.benefits][1] * self.economics.yearly_value_per_firm_mw

    def objective(self, plans: np.ndarray, crude: bool = False) -> np.ndarray:
        """The present cost less the benefits that count.

        Parameters
        ----------
        plans : ndarray
            The blocks that stand, year by farm, or a stack of such plans.
        crude : bool
            Take the capacity value from eq. 10, and not from eq. 3.

        Returns
        -------
        ndarray
            One value for each plan, in the currency of the prices.
        """
        yearly = plans @ self.block_net_cost
        if self.firm_value:
            yearly = yearly - self.firm_value * (self.values.crude if crude else self.values.accurate)(plans)
        return yearly @ self.discount

    def missing_mw(self, plans: np.ndarray) -> np.ndarray:
        """By how much plans miss the targets.

        Parameters
        ----------
        plans : ndarray
            The blocks that stand, year by farm, or a stack of such plans.

        Returns
        -------
        ndarray
            For each plan, MW summed over the years; 0 if it meets them all.
        """
        return np.maximum(self.required_mw - plans @ self.block_mw, 0).sum(axis=-1)

    def blocks(self) -> tuple[np.ndarray, np.ndarray]:
        """List every block that may be built.

        Returns
        -------
        farm, earliest : ndarray
            For each block, the position of its farm and of the first year in which it may stand, from 0.
        """
        farm = np.repeat(np.arange(len(self.farms)), self.limits[-1])
        return farm, (self.limits > 0).argmax(axis=0)[farm]

    def counts(self, build_years: np.ndarray) -> np.ndarray:
        """Turn the years in which blocks are built into plans.

        Parameters
        ----------
        build_years : ndarray
            Plan by block, in the order of :meth:`blocks`: the position of the year, from 0. One beyond the
            last year means never.

        Returns
        -------
        ndarray
            The blocks that stand: plan by year by farm.
        """
        standing = build_years[:, None, :] <= np.arange(len(self.targets))[:, None]
        plans = np.zeros((len(build_years), *self.limits.shape), np.int16)
        farms, starts = np.unique(self.blocks()[0], return_index=True)
        plans[:, :, farms] = np.add.reduceat(standing, starts, axis=2, dtype=np.int16)
        return plans

    def evaluate(self, plan: np.ndarray | pd.DataFrame) -> BuildPlan:
        """Value one plan by the accurate model.

        Parameters
        ----------
        plan : ndarray or DataFrame
            Year by farm: an array of block counts, or the ``standing`` MW of a plan made for other weather or
            prices. One that misses a target raises ``InfeasibleError``.

        Returns
        -------
        BuildPlan
            Its capacity, cost and benefits in each year.
        """
        if isinstance(plan, pd.DataFrame):
            plan = plan.reindex(index=self.targets.index, columns=self.farms.index).to_numpy() / self.block_mw
        counts = np.rint(plan)
        whole = counts.shape == self.limits.shape and np.allclose(counts, plan)
        if not (whole and (np.diff(counts, axis=0, prepend=0) >= 0).all() and (counts <= self.limits).all()):
            raise InputError(
                "A plan holds whole blocks, year by farm, that never shrink or exceed the limits."
            )
        if self.missing_mw(counts):
            raise InfeasibleError(f"The plan misses the targets by {self.missing_mw(counts):,.0f} MW in all.")
        capacity = pd.Series(counts @ self.block_mw, self.targets.index)
        firm = self.values.accurate(counts)
        years = pd.DataFrame(
            {
                "capacity_mw": capacity,
                "capacity_factor": counts @ self._mean_mw / capacity,
                "credit": firm / capacity,
                "cost": self.discount * (counts @ self._cost),
                "energy_benefit": self.discount * (counts @ self._energy),
                "capacity_benefit": self.discount * firm * self.economics.yearly_value_per_firm_mw,
            }
        )
        years["net_cost"] = years["cost"] - years["energy_benefit"] - years["capacity_benefit"]
        standing = pd.DataFrame(counts * self.block_mw, self.targets.index, self.farms.index)
        return BuildPlan(standing, years, float(self.objective(counts)))
