"""What a siting must meet, and what it aims for."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from windfolio.errors import InputError, nearest_hint

PerSite: TypeAlias = float | Mapping[Hashable, float] | pd.Series
Total = float | tuple[float, float] | None


@dataclass(frozen=True)
class Group:
    """A limit on the capacity of several sites together, existing farms included.

    Attributes
    ----------
    name : str
        What messages call the limit.
    sites : collection, mapping or Series
        The sites' names. A mapping of site to coefficient limits that weighted sum.
    at_least, at_most : float
        The bounds in MW, or in MW times the coefficients' unit.
    """

    name: str
    sites: Collection[Hashable] | Mapping[Hashable, float] | pd.Series = field(repr=False)
    at_least: float = -np.inf
    at_most: float = np.inf


@dataclass(frozen=True, eq=False)
class Problem:
    r"""The limits on a siting :math:`x` (MW by site), whatever its objective.

    .. math::

        \sum_{i \in k} x_i = C_k, \quad l_i \le x_i \le u_i, \quad
        a_g \le \sum_{i \in g} x_i \le b_g, \quad
        \sum_{i \in \text{wind}} \mu_i x_i \ge \mu_0 \, C_\text{wind}

    A figure per site is one number for all, or a mapping in which a site left out keeps the default.

    Attributes
    ----------
    total : float or mapping
        New capacity in MW; the default of 1 gives shares. By technology, each total is a number, a
        (least, most) pair, or None to leave it to the optimiser. That of wind must be a number.
    technology : mapping, optional
        Site to technology, "wind" by default.
    lower, upper : per site
        Bounds on a site's capacity in MW, existing farms included.
    groups : sequence of Group
        Limits on several sites together.
    min_mean : float, optional
        The least mean capacity factor of the wind fleet, or of all sites if ``total`` is one number.
    load : Series, optional
        Load in MW. The objective then applies to the output less the load.
    existing : per site
        Capacity that already stands, in MW. It adds to the output and not to ``total``.
    cost, budget : per site, float
        The cost of a new MW, and the most that may be spent in the same currency.
    min_size : float
        A site gets no new capacity or at least this many MW.
    max_sites : int, optional
        The most sites that may get new capacity.
    turbine_mw : float, optional
        New wind capacity comes in whole turbines of this size.
    place : mapping, optional
        Site to place. Sites at one place, such as a wind and a solar farm, count once towards ``max_sites``.
    """

    total: float | Mapping[str, Total] = 1.0
    technology: Mapping[Hashable, str] | pd.Series | None = field(default=None, repr=False)
    lower: PerSite = field(default=0.0, repr=False)
    upper: PerSite | None = field(default=None, repr=False)
    groups: Sequence[Group] = ()
    min_mean: float | None = None
    load: pd.Series | None = field(default=None, repr=False)
    existing: PerSite = field(default=0.0, repr=False)
    cost: PerSite | None = field(default=None, repr=False)
    budget: float | None = None
    min_size: float = 0.0
    max_sites: int | None = None
    turbine_mw: float | None = None
    place: Mapping[Hashable, Hashable] | pd.Series | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not 0 <= self.min_size < np.inf:
            raise InputError(f"The least farm size must be 0 MW or more, not {self.min_size}.")
        if self.max_sites is not None and not (self.max_sites >= 1 and self.max_sites % 1 == 0):
            raise InputError(f"The most sites must be a whole number, 1 or more, not {self.max_sites}.")
        if self.turbine_mw is not None and not 0 < self.turbine_mw < np.inf:
            raise InputError(f"A turbine must have more than 0 MW, not {self.turbine_mw}.")

    @property
    def needs_integers(self) -> bool:
        """Whether a least size, a count of sites or whole turbines make this a mixed-integer problem."""
        return bool(self.min_size or self.max_sites or self.turbine_mw)

    def continuous(self) -> "Problem":
        """The same problem for farms of any size and number.

        Returns
        -------
        Problem
            Without ``min_size``, ``max_sites`` and ``turbine_mw``.
        """
        return replace(self, min_size=0.0, max_sites=None, turbine_mw=None)


@dataclass(frozen=True)
class Profit:
    r"""Maximise :math:`E[y] - p \, E[(c - y)^+]` for output :math:`y` (Zhang 2011, Policy 4).

    The defaults are those of the thesis's Table 6.1. If the problem has a load, that load is the promise
    :math:`c` at each step, and ``commitment`` plays no part.

    Attributes
    ----------
    commitment : float
        The output that is promised, :math:`c`, as a share of capacity.
    penalty : float
        The cost of a missing MWh over the price of a sold one, :math:`p`.
    of_all_built : bool
        Where a total is left to the optimiser, whether the promise grows with what it builds. If not, the
        promise is a share of the least capacity that the problem allows.
    """

    commitment: float = 0.25
    penalty: float = 5.0
    of_all_built: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.commitment <= 1:
            raise InputError(f"The commitment is a share of capacity from 0 to 1, not {self.commitment}.")
        if not 0 <= self.penalty < np.inf:
            raise InputError(f"The penalty is a multiple of the price, 0 or more, not {self.penalty}.")


@dataclass(frozen=True)
class WorstHours:
    """Maximise the mean over the worst time steps: the conditional value at risk.

    Attributes
    ----------
    share : float
        The share of the steps that count as the worst, above 0 and at most 1.
    """

    share: float = 0.05

    def __post_init__(self) -> None:
        if not 0 < self.share <= 1:
            raise InputError(f"The share of worst hours must be above 0 and at most 1, not {self.share}.")


Objective = str | Profit | WorstHours
_OBJECTIVES: dict[str, Objective] = {
    "variance": "variance",
    "ramp": "ramp",
    "ratio": "ratio",
    "profit": Profit(),
    "cvar": WorstHours(),
}


def resolve_objective(objective: Objective) -> Objective:
    """Turn "profit" and "cvar" into their default settings, and refuse an unknown name."""
    if not isinstance(objective, str):
        return objective
    if objective not in _OBJECTIVES:
        raise InputError(f"There is no objective {objective!r}. {nearest_hint(objective, _OBJECTIVES)}")
    return _OBJECTIVES[objective]


def objective_name(objective: Objective) -> str:
    """One of "variance", "ramp", "ratio", "profit" and "cvar"."""
    if isinstance(objective, str):
        return objective
    return "profit" if isinstance(objective, Profit) else "cvar"
