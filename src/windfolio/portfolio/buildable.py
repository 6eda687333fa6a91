"""Sitings that can be built: a least farm size, a limit on the number of sites, and whole turbines.

For a variance, a ramp or a ratio, swaps find the siting and branch and bound proves how good it is. Profit and
worst hours go to SCIP, on a reduced set of candidates; so small a set also serves where the covariance is too
large to form. A siting that uses any other site puts at least one smallest farm outside that set, which is a
linear limit; the continuous optimum under it bounds all such sitings.
"""

from dataclasses import replace
from time import monotonic
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from windfolio.errors import InfeasibleError, InputError
from windfolio.portfolio.covariance import LazyMoments
from windfolio.portfolio.moments import Moments
from windfolio.portfolio.problem import Group, Objective, Problem
from windfolio.portfolio.siting import Siting
from windfolio.portfolio.solvers.discrete import Work
from windfolio.portfolio.solvers.limits import place_codes
from windfolio.portfolio.solvers.models import model_for, solve_continuous
from windfolio.portfolio.solvers.proof import best_farms
from windfolio.portfolio.solvers.shortfall import SMALLEST_VALUE
from windfolio.portfolio.solvers.variance import LeastVariance

if TYPE_CHECKING:
    from windfolio.portfolio.solvers.integer import IntegerProgramme, Search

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
        """A search's answer without its rounding: whole turbines exactly, or the exact sizes for its sites."""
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
    work = Work(time_limit)
    choices = _Choices(data, problem, objective)
    limits, sign = choices.limits, choices.sign
    limits.with_target(problem.min_mean)
    _refuse_plainly_impossible(choices)
    relaxed = choices.within(choices.usable)
    if relaxed is None:
        raise InfeasibleError(_why_impossible(choices, time_limit))
    known = None if start is None else choices.settled(start.capacity[choices.sites].to_numpy())
    search = _steadiest if isinstance(choices.model, LeastVariance) else _least_shortfall
    best, bound, searched = search(choices, relaxed, known, candidates, work)
    elsewhere = choices.outside(searched, problem.min_size)
    bound = min(sign * bound, sign * elsewhere.value if elsewhere else np.inf)
    gap = sign * best.value - max(bound, sign * relaxed.value)
    return replace(best, residual=max(0.0, gap) / max(abs(best.value), SMALLEST_VALUE * limits.scale))


def _steadiest(
    choices: _Choices, relaxed: Siting, known: Siting | None, candidates: int, work: Work
) -> tuple[Siting, float, np.ndarray]:
    """The best siting found, a bound on the value at the sites that were searched, and those sites."""
    model, problem, scale = choices.model, choices.problem, choices.limits.scale
    assert isinstance(model, LeastVariance)
    pool = (
        choices.candidates(relaxed, candidates) if isinstance(model.moments, LazyMoments) else choices.usable
    )
    while True:
        start = None if known is None else known.capacity.to_numpy() / scale
        pool = pool if start is None else pool | (start > 0)
        found = best_farms(
            model, problem, np.flatnonzero(pool), relaxed.capacity.to_numpy() / scale, start, work
        )
        if found:
            settled = choices.settled(found[0] * scale)
            return choices.best([settled, known]) or settled, found[1], pool
        if known:
            return known, relaxed.value, pool
        search = _programme(choices, choices.usable).any_siting(work.deadline - monotonic())
        if search.capacity is None:
            raise _no_siting(choices, search, work)
        known = choices.settled(search.capacity)


def _least_shortfall(
    choices: _Choices, relaxed: Siting, known: Siting | None, candidates: int, work: Work
) -> tuple[Siting, float, np.ndarray]:
    """As ``_steadiest``, by SCIP."""
    assert not isinstance(choices.model, LeastVariance)
    best = choices.best([None if choices.problem.turbine_mw else choices.by_dropping(relaxed), known])
    for chosen in (choices.candidates(relaxed, candidates), choices.usable):
        search = _programme(choices, chosen).least_shortfall(choices.model, work.deadline - monotonic())
        best = choices.best([best, None if search.capacity is None else choices.settled(search.capacity)])
        if not search.infeasible or chosen[choices.usable].all():
            break
    if best is None:
        raise _no_siting(choices, search, work)
    return best, search.bound, chosen


def _programme(choices: _Choices, sites: np.ndarray, **changes: None) -> "IntegerProgramme":
    from windfolio.portfolio.solvers.integer import IntegerProgramme

    problem = replace(choices.problem, **changes)  # type: ignore[arg-type]
    return IntegerProgramme(choices.limits, problem, np.flatnonzero(sites))


def _no_siting(choices: _Choices, search: "Search", work: Work) -> Exception:
    if search.infeasible:
        return InfeasibleError(_why_impossible(choices, work.time_limit))
    return InputError(
        f"No siting was found in {work.time_limit:g} s. Raise the time limit, or relax a limit."
    )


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
    problem = choices.problem
    stated = {
        f"farms of {problem.min_size:g} MW or more": problem.min_size,
        f"at most {problem.max_sites} sites": problem.max_sites,
        f"whole turbines of {problem.turbine_mw or 0:g} MW": problem.turbine_mw,
    }
    wishes = " and ".join(text for text, given in stated.items() if given)
    if problem.min_mean is not None:
        unbound = _programme(choices, choices.usable, min_mean=None)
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
    Tried are the sites of the same technology among the 40 or so that the continuous optimum favours.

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
