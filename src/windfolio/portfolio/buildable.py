"""Sitings that can be built: a least farm size, a limit on the number of sites, and whole turbines.

SCIP searches a reduced set of candidates. A siting that uses any other site puts at least one smallest
farm outside that set, which is a linear limit; the continuous optimum under it bounds all such sitings.
The lower of that bound and SCIP's own holds for the whole problem.
"""

from dataclasses import replace
from time import monotonic
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from windfolio.errors import InfeasibleError, InputError
from windfolio.portfolio.moments import Moments
from windfolio.portfolio.problem import Group, Objective, Problem
from windfolio.portfolio.siting import Siting
from windfolio.portfolio.solvers.limits import place_codes
from windfolio.portfolio.solvers.models import model_for, solve_continuous
from windfolio.portfolio.solvers.shortfall import SMALLEST_VALUE
from windfolio.portfolio.solvers.variance import BestRatio, LeastVariance

if TYPE_CHECKING:
    from windfolio.portfolio.solvers.integer import Search

TIME_LIMIT = 20.0
CANDIDATES = 40


class _Choices:
    """Continuous optima on chosen sets of sites."""

    def __init__(self, data: pd.DataFrame | Moments, problem: Problem, objective: Objective) -> None:
        self.model = model_for(data, problem, objective)
        self.data = self.model.moments if isinstance(self.model, LeastVariance) else data
        self.problem, self.objective, self.limits = problem, objective, self.model.limits
        self.sites = self.limits.mean.index
        #: Times a value, a loss to be made small.
        self.sign = 1 if isinstance(self.model, LeastVariance) else -1
        polytope, scale = self.limits.polytope, self.limits.scale
        self.required = polytope.lower * scale > self.limits.existing + 1e-9 * scale
        self.lower = np.where(self.required, polytope.lower * scale, self.limits.existing)
        self.upper = polytope.upper * scale
        self.usable = self.upper - self.limits.existing >= max(problem.min_size * (1 - 1e-12), 1e-9 * scale)
        self.places = place_codes(problem, self.sites)

    def surplus(self, used: np.ndarray) -> int:
        """By how many places the ``used`` sites exceed the most that are allowed."""
        return max(len(set(self.places[used])) - (self.problem.max_sites or len(used)), 0)

    def best(self, sitings: list[Siting | None]) -> Siting | None:
        return min(filter(None, sitings), key=lambda siting: self.sign * siting.value, default=None)

    def relaxed(self, **changes: object) -> Siting | None:
        try:
            return solve_continuous(self.data, replace(self.problem, **changes), self.objective)  # type: ignore[arg-type]
        except InfeasibleError:
            return None

    def within(self, allowed: np.ndarray, least: float = 0.0) -> Siting | None:
        """The optimum that builds only at the ``allowed`` sites, and at each ``least`` MW or more."""
        existing = self.limits.existing
        upper = np.where(allowed, self.upper, existing)
        lower = np.maximum(self.lower, np.minimum(existing + least * allowed, upper))
        return self.relaxed(lower=pd.Series(lower, self.sites), upper=pd.Series(upper, self.sites))

    def outside(self, candidates: np.ndarray, megawatts: float) -> Siting | None:
        """The optimum that builds at least this much at usable sites that are not candidates."""
        others = ~candidates & self.usable
        group = Group("outside", self.sites[others], megawatts + self.limits.existing[others].sum())
        return self.relaxed(groups=[*self.problem.groups, group]) if others.any() else None

    def candidates(self, relaxed: Siting, count: int) -> np.ndarray:
        """The sites of the continuous optimum, then those it turns to when a farm must go elsewhere."""
        if self.usable.sum() <= count:
            return self.usable | self.required
        chosen = (relaxed.capacity.to_numpy() > 0) | self.required
        farm = max(self.problem.min_size, relaxed.capacity.sum() / (self.problem.max_sites or count))
        while chosen.sum() < count and (forced := self.outside(chosen, farm)):
            chosen |= forced.capacity.to_numpy() > 0
        return chosen | (np.isin(self.places, self.places[chosen]) & self.usable)

    def by_dropping(self, relaxed: Siting) -> Siting | None:
        """A quick siting, in case the search runs out of time: drop the smallest farms and solve again."""
        siting: Siting | None = relaxed
        while siting:
            capacity = siting.capacity.to_numpy()
            used = capacity > 0
            small = used & (capacity < self.problem.min_size * (1 - 1e-9))
            excess = max(self.surplus(used), small.sum())
            if not excess:
                return siting
            optional = np.flatnonzero(used & ~self.required)
            if not len(optional):
                break
            used[optional[np.argsort(capacity[optional])[: max(excess // 4, 1)]]] = False
            siting = self.within(used)
        return None

    def settled(self, capacity: np.ndarray) -> Siting:
        """SCIP's answer without its rounding: whole turbines exactly, or the exact sizes for its sites."""
        problem, limits = self.problem, self.limits
        if problem.turbine_mw:
            whole = np.round(capacity / problem.turbine_mw) * problem.turbine_mw
            capacity = np.where(limits.technology == "wind", whole, capacity)
        elif exact := self.within(capacity > 1e-9 * limits.scale, problem.min_size):
            return exact
        return self.model.siting((capacity + limits.existing) / limits.scale, 0.0)


def solve_buildable(
    data: pd.DataFrame | Moments,
    problem: Problem,
    objective: Objective = "variance",
    time_limit: float = TIME_LIMIT,
    candidates: int = CANDIDATES,
    start: Siting | None = None,
) -> Siting:
    """The best siting found in ``time_limit`` seconds; its ``residual`` is the gap for the whole problem."""
    if not time_limit > 0:
        raise InputError(f"The time limit must be above 0 seconds, not {time_limit}.")
    deadline = monotonic() + time_limit
    choices = _Choices(data, problem, objective)
    limits, sign = choices.limits, choices.sign
    limits.with_target(problem.min_mean)
    _refuse_plainly_impossible(choices)
    relaxed = choices.within(choices.usable)
    if relaxed is None:
        raise InfeasibleError(_why_impossible(choices, time_limit))
    best = choices.best(
        [
            None if problem.turbine_mw else choices.by_dropping(relaxed),
            None if start is None else choices.settled(start.capacity[choices.sites].to_numpy()),
        ]
    )
    for chosen in (choices.candidates(relaxed, candidates), choices.usable):
        search, best = _search(choices, np.flatnonzero(chosen), relaxed, best, deadline)
        if not search.infeasible or chosen[choices.usable].all():
            break
    if search.infeasible and best is None:
        raise InfeasibleError(_why_impossible(choices, time_limit))
    if best is None:
        raise InputError(f"No siting was found in {time_limit:g} s. Raise the time limit, or relax a limit.")
    elsewhere = choices.outside(chosen, problem.min_size)
    bound = min(sign * search.bound, sign * elsewhere.value if elsewhere else np.inf)
    gap = sign * best.value - max(bound, sign * relaxed.value)
    return replace(best, residual=max(0.0, gap) / max(abs(best.value), SMALLEST_VALUE * limits.scale))


def _search(
    choices: _Choices, sites: np.ndarray, relaxed: Siting, best: Siting | None, deadline: float
) -> "tuple[Search, Siting | None]":
    """SCIP's search on some sites, and the better of its siting and ``best``."""
    from windfolio.portfolio.solvers.integer import IntegerProgramme

    def programme() -> IntegerProgramme:
        return IntegerProgramme(choices.limits, choices.problem, sites)

    def improved(search: "Search") -> Siting | None:
        return choices.best([best, None if search.capacity is None else choices.settled(search.capacity)])

    model = choices.model
    if not isinstance(model, LeastVariance):
        search = programme().least_shortfall(model, deadline - monotonic())
    elif not isinstance(model, BestRatio):
        search = programme().least_variance(model, deadline - monotonic())
    else:
        search = programme().near_best_ratio(model, relaxed, (deadline - monotonic()) / (4 if best else 2))
        best, known = improved(search), None
        while best and best is not known and 0 < best.value < np.inf and not search.infeasible:
            search, known = programme().better_ratio(model, best, deadline - monotonic()), best
            best = improved(search)
            if monotonic() >= deadline:
                break
    return search, improved(search)


def _refuse_plainly_impossible(choices: _Choices) -> None:
    problem, limits = choices.problem, choices.limits
    room, fleet = limits.room(), limits.rows[0]
    if (stuck := choices.required & ~choices.usable).any():
        raise InfeasibleError(
            f"Site {choices.sites[stuck][0]!r} must be built on, but has no room for the least farm size of "
            f"{problem.min_size:g} MW. Relax one of the two."
        )
    largest = room[limits.fleet].max()
    if fleet.at_least and problem.min_size > largest * (1 + 1e-12):
        raise InfeasibleError(
            f"The least farm size is {problem.min_size:g} MW, but {fleet.name} and the bounds per site leave "
            f"room for {largest:,.6g} MW at most. Lower the least size."
        )
    by_place = np.bincount(choices.places, room * (limits.fleet & choices.usable))
    reachable = np.sort(by_place)[::-1][: problem.max_sites].sum()
    if problem.max_sites and reachable < fleet.at_least * (1 - 1e-12):
        raise InfeasibleError(
            f"No siting meets {fleet.name} of {fleet.at_least:,.6g} MW: with at most {problem.max_sites} sites "
            f"and the bounds per site, the most reachable is {reachable:,.6g} MW. Relax one of these."
        )
    if problem.turbine_mw and (limits.technology[limits.fleet] == "wind").all():
        count = fleet.at_least / problem.turbine_mw
        if abs(count - round(count)) > 1e-6:
            below, above = (whole(count) * problem.turbine_mw for whole in (np.floor, np.ceil))
            raise InfeasibleError(
                f"{fleet.at_least:,.6g} MW is not a whole number of {problem.turbine_mw:g} MW turbines. "
                f"Ask for {below:,.6g} or {above:,.6g} MW."
            )


def _why_impossible(choices: _Choices, seconds: float) -> str:
    from windfolio.portfolio.solvers.integer import IntegerProgramme

    problem, limits = choices.problem, choices.limits
    stated = {
        f"farms of {problem.min_size:g} MW or more": problem.min_size,
        f"at most {problem.max_sites} sites": problem.max_sites,
        f"whole turbines of {problem.turbine_mw or 0:g} MW": problem.turbine_mw,
    }
    wishes = " and ".join(text for text, given in stated.items() if given)
    if problem.min_mean is not None:
        unbound = IntegerProgramme(limits, replace(problem, min_mean=None), np.flatnonzero(choices.usable))
        if (search := unbound.highest_mean(seconds)).capacity is not None:
            return (
                f"A mean capacity factor of {problem.min_mean:g} is out of reach with {wishes}. "
                f"The highest reachable is {search.bound:.4f}."
            )
    return (
        f"No siting meets the totals and bounds with {wishes}, though one does without. Relax one of these."
    )


def substitutes(
    data: pd.DataFrame | Moments,
    problem: Problem,
    siting: Siting,
    objective: Objective = "variance",
    count: int = 3,
) -> pd.DataFrame:
    """For each chosen site, the best sites to take its place if it falls through.

    The other chosen sites stay and all sizes are optimised again, without rounding to whole turbines.
    Tried are the sites of the same technology among the candidates of :func:`solve_buildable`.

    Parameters
    ----------
    data, problem, objective
        As for :func:`solve`.
    siting : Siting
        Its result.
    count : int
        The most substitutes to list for one site.

    Returns
    -------
    DataFrame
        ``site``, ``substitute``, the objective's ``value`` in MW (for "ratio", the standard deviation), and
        ``loss``: by what share the objective is worse than with the site itself. A site that nothing can
        replace has no row.
    """
    choices = _Choices(data, problem, objective)
    used, sites = siting.capacity.to_numpy() > 0, choices.sites
    relaxed, base = choices.within(choices.usable) or siting, choices.within(used, problem.min_size) or siting
    spare = np.flatnonzero(choices.candidates(relaxed, max(CANDIDATES, used.sum() + 10)) & ~used)
    size, rows = max(abs(base.value), SMALLEST_VALUE * choices.limits.scale), []
    for site in sites.get_indexer(siting.chosen.index):
        tried = []
        for other in spare[choices.limits.technology[spare] == choices.limits.technology[site]]:
            swapped = used.copy()
            swapped[[site, other]] = False, True
            result = None if choices.surplus(swapped) else choices.within(swapped, problem.min_size)
            if result and result.capacity.iloc[other] > 0:
                loss = choices.sign * (result.value - base.value) / size
                tried.append(
                    (sites[site], sites[other], result.std if objective == "ratio" else result.value, loss)
                )
        rows += sorted(tried, key=lambda row: row[-1])[:count]
    return pd.DataFrame(rows, columns=["site", "substitute", "value", "loss"])
