r"""Siting and storage chosen together, for a firm supply.

With output :math:`a_t^T x`, charge :math:`c`, discharge :math:`d`, level :math:`s`, hydro :math:`h`, unserved
power :math:`u` and a demand of shape :math:`\ell` with mean 1, a firm supply :math:`F` must meet

.. math::

    a_t^T x + d_t - c_t + h_t + u_t \ge F \ell_t, \quad s_{t+1} = s_t + \eta c_t - d_t, \quad
    c_t, d_t \le P, \quad s_t \le E, \quad \sum_t u_t \le \epsilon F T

The store ends at the level at which it began, and hydro keeps to its power and its budgets.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

from windfolio.dispatch.cutting import Master, Verdict, linear_programme, prepare, solution_of
from windfolio.dispatch.store_dispatch import least_unserved
from windfolio.dispatch.stores import Hydro, Storage
from windfolio.dispatch.whole_farms import best_buildable
from windfolio.errors import InfeasibleError, InputError
from windfolio.portfolio.buildable import TIME_LIMIT
from windfolio.portfolio.problem import Problem
from windfolio.portfolio.siting import Siting

#: The share of the firm energy that may go unserved by default, so that one rare hour does not decide all.
UNSERVED = 0.001
TOLERANCE = 1e-6


@dataclass(frozen=True, repr=False, eq=False)
class FirmSiting:
    """A siting, its store, and the supply that they make firm.

    Attributes
    ----------
    siting : Siting
        Its ``value`` is the firm supply in MW. No siting does better, and its ``residual`` is the energy that
        goes unserved beyond the allowance, as a share of one step's output at full capacity. If the problem
        needs integers, ``residual`` is the relative gap to a bound on the firm supply, or on the least store.
    storage : Storage
        As given, or the least that will do.
    dropped : int
        Steps left out for a gap. The store keeps its level across them.
    """

    siting: Siting
    storage: Storage
    dropped: int
    _model: "_Firming" = field(repr=False)

    @property
    def firm_mw(self) -> float:
        """The mean of the firm supply."""
        return self.siting.value

    @property
    def residual(self) -> float:
        """That of the siting."""
        return self.siting.residual

    def dispatch(self) -> pd.DataFrame:
        """A schedule with the least unserved energy, by step, from a linear programme of its own.

        Of equally good schedules, it fails late and refills early.

        Returns
        -------
        DataFrame
            By step: ``output``, ``demand``, ``charge``, ``discharge``, ``hydro``, ``unserved`` and
            ``curtailed`` in MW, and ``level`` in MWh at the end of the step.
        """
        return self._model.dispatch(self)

    def __repr__(self) -> str:
        return (
            f"{self.firm_mw:,.6g} MW firm from {len(self.siting.chosen)} sites and a store of "
            f"{self.storage.power_mw:,.6g} MW and {self.storage.energy_mwh:,.6g} MWh, residual {self.residual:.1e}"
        )


def most_firm(
    cf: pd.DataFrame,
    problem: Problem | None = None,
    storage: Storage | None = None,
    hydro: Hydro | None = None,
    *,
    unserved: float = UNSERVED,
    time_limit: float = TIME_LIMIT,
) -> FirmSiting:
    """The siting that gives the most firm supply with a given store, or with none.

    Parameters
    ----------
    cf : DataFrame
        Capacity factors, time by site.
    problem : Problem, optional
        The limits on the siting. The supply follows the shape of its ``load``, and is flat without one.
    storage : Storage, optional
        The store. It ends at the level at which it began.
    hydro : Hydro, optional
        Hydropower that helps to meet the demand.
    unserved : float
        The share of the firm energy that may fail. With 0, every step is met; the default keeps one rare hour
        from deciding all.
    time_limit : float
        Seconds for the search, if the problem has a least size, a count of sites or whole turbines.

    Returns
    -------
    FirmSiting
        The siting, and in ``firm_mw`` the mean of its firm supply.
    """
    storage = storage or Storage()
    model = _Firming(cf, problem or Problem(), storage.efficiency, hydro, unserved)
    z, residual = model.maximise_firm(storage.power_mw, storage.energy_mwh)
    if problem and problem.needs_integers:
        z, residual = best_buildable(model.master, model.limits, problem, model.again, time_limit)
    return model.result(z, z[model.firm] * model.limits.scale, storage, residual)


def least_storage(
    cf: pd.DataFrame,
    firm_mw: float,
    problem: Problem | None = None,
    hydro: Hydro | None = None,
    *,
    hours: float = 8.0,
    efficiency: float = Storage.efficiency,
    unserved: float = UNSERVED,
    time_limit: float = TIME_LIMIT,
) -> FirmSiting:
    """The siting that makes a given supply firm with the smallest store.

    Parameters
    ----------
    cf : DataFrame
        Capacity factors, time by site.
    firm_mw : float
        The mean of the supply, in MW.
    problem : Problem, optional
        The limits on the siting. The supply follows the shape of its ``load``, and is flat without one.
    hydro : Hydro, optional
        Hydropower that helps to meet the demand.
    hours : float
        The store's energy over its power, in hours. The default is usual for pumped hydro.
    efficiency : float
        That of the store's round trip, above 0 and up to 1.
    unserved : float
        The share of the firm energy that may fail, as in :func:`most_firm`.
    time_limit : float
        Seconds for the search, if the problem has a least size, a count of sites or whole turbines.

    Returns
    -------
    FirmSiting
        The siting, and in ``storage`` the smallest store.

    Raises
    ------
    InfeasibleError
        If no store is large enough. It says what is reachable.
    """
    if not (0 < firm_mw < np.inf and 0 < hours < np.inf):
        raise InputError(
            f"The firm supply and the store's hours must be above 0, not {firm_mw:g} and {hours:g}."
        )
    model = _Firming(cf, problem or Problem(), Storage(efficiency=efficiency).efficiency, hydro, unserved)
    master, scale, steps = model.master, model.limits.scale, model.steps
    size = np.eye(master.size)
    master.require(size[model.power] * hours / steps.hours - size[model.energy], 0)
    # No use can be made of more power than all that is made or needed, nor of more energy than all that is needed.
    enough = master.largest * scale + model.hydro_mw + firm_mw * model.shape.max()
    z, _ = model.maximise_firm(enough, max(enough * hours, firm_mw * len(steps.index) * steps.hours))
    if (most := z[model.firm] * scale) < firm_mw * (1 - 1e-9):
        raise InfeasibleError(
            f"No store makes {firm_mw:,.6g} MW firm: the energy suffices for {most:,.6g} MW. "
            "Ask for less, or add capacity."
        )
    master.bound(model.firm, min(firm_mw, most) / scale, np.inf)
    for variable in (model.power, model.energy):
        master.bound(variable, 0, np.inf)
    model.again = partial(master.minimise, size[model.energy], model.examine, z, TOLERANCE)
    z, residual = model.again()
    if problem and problem.needs_integers:
        z, residual = best_buildable(master, model.limits, problem, model.again, time_limit)
    energy = z[model.energy] * scale * steps.hours
    return model.result(z, firm_mw, Storage(energy / hours, energy, efficiency), residual)


class _Firming:
    """The variables are the sites, firm supply, power and energy, then each season's first level and shortfall."""

    def __init__(
        self, cf: pd.DataFrame, problem: Problem, efficiency: float, hydro: Hydro | None, unserved: float
    ) -> None:
        if not 0 <= unserved < 1:
            raise InputError(f"The unserved share is 0 or more and below 1, such as 0.001, not {unserved:g}.")
        self.steps, self.limits = prepare(
            cf, None if problem.load is None else problem.load.to_frame(), problem.continuous()
        )
        self.shape = self.steps.load[:, 0] / self.steps.load.mean()
        count, sites = self.steps.values.shape
        self.efficiency, self.allowed = efficiency, unserved * count
        self.hydro_mw = hydro.power_mw if hydro else 0.0
        self.seasons = hydro.seasons(self.steps.index) if hydro else [(slice(0, count), 0.0)]
        self.firm, self.power, self.energy = range(sites, sites + 3)
        self.level, self.short = sites + 3 + np.arange(2 * len(self.seasons)).reshape(2, -1)
        extra = np.zeros(3 + 2 * len(self.seasons))
        self.master = master = Master(self.limits, problem.min_mean, extra, extra + np.inf)
        most = master.largest * self.steps.values.max() + self.hydro_mw / self.limits.scale
        master.bound(self.firm, 0, most / (1 - unserved))
        size = np.eye(master.size)
        master.require(size[self.short].sum(axis=0) - self.allowed * size[self.firm], 0)
        for level in self.level:
            master.require(size[level] - size[self.energy], 0)

    def maximise_firm(self, power_mw: float, energy_mwh: float) -> tuple[np.ndarray, float]:
        start, cost = np.zeros((2, self.master.size))
        start[: self.firm], cost[self.firm] = self.limits.windiest.x, -1
        for variable, value in ((self.power, power_mw), (self.energy, energy_mwh / self.steps.hours)):
            start[variable] = value / self.limits.scale
            self.master.bound(variable, start[variable], start[variable])
        #: Repeats the last search, for new bounds on the sites.
        self.again = partial(self.master.minimise, cost, self.examine, start, TOLERANCE)
        return self.again()

    def examine(self, z: np.ndarray) -> Verdict:
        values, scale = self.steps.values, self.limits.scale
        surplus = values @ z[: self.firm] - z[self.firm] * self.shape
        store, true = (z[self.power], z[self.energy], self.efficiency), z.copy()
        cuts, sides = np.zeros((len(self.seasons), len(z))), np.zeros(len(self.seasons))
        for number, (span, budget) in enumerate(self.seasons):
            first, last = self.level[number], self.level[(number + 1) % len(self.level)]
            true[self.short[number]], prices, slopes, constant = least_unserved(
                surplus[span], store, (z[first], z[last]), self.hydro_mw / scale, budget / scale
            )
            cut = cuts[number]
            cut[: self.firm], cut[self.firm] = -prices @ values[span], prices @ self.shape[span]
            np.add.at(cut, [self.power, self.energy, first, last], slopes)
            cut[self.short[number]], sides[number] = -1, -constant
        excess = max(true[self.short].sum() - self.allowed * z[self.firm], 0)
        return Verdict(cuts, sides, excess, true if excess <= 1e-12 else None)

    def result(self, z: np.ndarray, firm_mw: float, storage: Storage, residual: float) -> FirmSiting:
        x = z[: self.firm]
        std = (self.steps.values @ x).std(ddof=1) * self.limits.scale
        siting = Siting.of(x, self.limits, std=std, objective="firm", value=firm_mw, residual=residual)
        # The result keeps this model for its dispatch, which has no use for the cuts.
        del self.master, self.again
        return FirmSiting(siting, storage, self.steps.dropped, self)

    def dispatch(self, found: FirmSiting) -> pd.DataFrame:
        steps, scale, store, count = self.steps, self.limits.scale, found.storage, len(self.shape)
        made, demand = steps.values @ found.siting.installed.to_numpy(), found.firm_mw * self.shape
        names = ["charge", "discharge", "hydro", "unserved", "level"]
        most = [store.power_mw, store.power_mw, self.hydro_mw, np.maximum(demand - made, 0)]
        upper = np.concatenate(
            [np.broadcast_to(top, count) for top in (*most, store.energy_mwh / steps.hours)]
        )
        same = sparse.eye_array(count)
        before = sparse.eye_array(count, k=-1) + sparse.eye_array(count, k=count - 1)
        in_season = sparse.block_diag([np.ones((1, span.stop - span.start)) for span, _ in self.seasons])
        matrix = sparse.block_array(
            [
                [-same, same, same, same, None],
                [-store.efficiency * same, same, None, None, same - before],
                [None, None, in_season, None, None],
            ]
        )
        budgets, zeros = np.array([budget for _, budget in self.seasons]), np.zeros(count)
        sides = (
            np.r_[demand - made, zeros, 0 * budgets] / scale,
            np.r_[zeros + np.inf, zeros, budgets] / scale,
        )
        # Beside the unserved energy, the other costs are only large enough to break ties.
        cost = np.repeat([0, 1e-2, 1e-2, 1e3, -1e-3 / count], count)
        cost[3 * count : 4 * count] -= np.linspace(0, 1e-2, count)
        solution = solution_of(linear_programme(cost, (0 * upper, upper / scale), matrix, sides))
        table = pd.DataFrame(np.reshape(solution.col_value, (5, -1)).T.clip(0) * scale, steps.index, names)
        spare = made - demand - table["charge"] + table[["discharge", "hydro", "unserved"]].sum(axis=1)
        return table.assign(
            level=table["level"] * steps.hours, output=made, demand=demand, curtailed=spare.clip(0)
        )
