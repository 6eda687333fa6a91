"""The exact optimum of the planning model, as a shortest path through the sets of standing farms."""

import math
from dataclasses import dataclass

import numpy as np

from windfolio.errors import InputError
from windfolio.studies.wang2015.planning import BuildPlan, PlanningProblem

#: Sets times years. The search holds 8 bytes for each, and half as much again while it works.
MAX_NODES = 25_000_000


@dataclass(frozen=True, eq=False)
class ExactResult:
    """The best plan and its proof.

    Attributes
    ----------
    plan
        The optimum.
    lower_bounds
        After each round, an objective that no plan can beat. The last one meets the plan's.
    sets
        The number of sets searched, those that overshoot a target included.
    sets_on_target
        The number that meet some year's target exactly.
    sets_evaluated
        The number whose capacity value had to be computed.
    """

    plan: BuildPlan
    lower_bounds: np.ndarray
    sets: int
    sets_on_target: int
    sets_evaluated: int


def _on_every_set(per_block: np.ndarray, shape: tuple[int, ...], constant: float = 0.0) -> np.ndarray:
    """``constant + per_block @ counts`` for every combination of counts."""
    values = np.array([constant])
    for weight, size in zip(per_block[::-1], shape[::-1], strict=True):
        values = np.add.outer(weight * np.arange(size), values).ravel()
    return values


def _least_over_subsets(costs: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """For every set, the least cost of any subset: a running minimum along each farm's axis in turn."""
    # The later axes are swept in a transposed copy, so that every sweep runs over long contiguous rows.
    middle = int(np.searchsorted(np.cumprod(shape), math.sqrt(costs.size)))
    for axes in (shape[middle:], shape[:middle]):
        costs = costs.reshape(-1, math.prod(axes)).T.copy()
        for position, size in enumerate(axes):
            rows = costs.reshape(math.prod(axes[:position]), size, -1)
            for count in range(1, size):
                np.minimum(rows[:, count], rows[:, count - 1], out=rows[:, count])
    return costs.ravel()


def _shortest_path(
    problem: PlanningProblem, yearly_cost: np.ndarray, allowed: list[np.ndarray], shape: tuple[int, ...]
) -> tuple[np.ndarray, float]:
    """The cheapest chain of sets, each within the next, and its present cost."""
    reach: list[np.ndarray] = []
    for discount, permitted in zip(problem.discount, allowed, strict=True):
        cost = _least_over_subsets(reach[-1], shape) if reach else np.zeros(len(yearly_cost))
        cost += discount * yearly_cost
        np.copyto(cost, np.inf, where=~permitted)
        reach.append(cost)
    path = [problem.limits[-1]]
    for cost in reach[::-1]:
        within = cost.reshape(shape)[tuple(slice(count + 1) for count in path[-1])]
        path.append(np.array(np.unravel_index(within.argmin(), within.shape)))
    return np.array(path[:0:-1]), float(reach[-1].min())


def solve_exact(problem: PlanningProblem, max_nodes: int = MAX_NODES) -> ExactResult:
    """The best of all plans, those that build beyond the targets included.

    A year's cost depends only on the set that stands, so the best plan is a shortest path. Few sets need their
    capacity value: it is concave, so the tangent at one set bounds it on all. Each round finds the shortest
    path under these optimistic values and adds the tangents at its sets. A path on which every value is
    already exact is optimal.

    Parameters
    ----------
    problem : PlanningProblem
        The farms, targets, system and prices.
    max_nodes : int
        The most sets of farms times years to search. Each takes about 12 bytes.

    Returns
    -------
    ExactResult
        The optimum, and the bounds that prove it.

    Raises
    ------
    InputError
        At once, if the sets times the years exceed ``max_nodes``.
    """
    shape = tuple(int(blocks) + 1 for blocks in problem.limits[-1])
    sets, years = math.prod(shape), len(problem.targets)
    if sets * years > max_nodes or len(shape) > 64:
        raise InputError(
            f"{len(shape)} farms give about 10^{math.log10(sets):.1f} sets in each of {years} years, and the "
            f"exact search takes {max_nodes:,} in all. Use fewer or larger blocks, give alike farms one row "
            "with several blocks, or use solve_ordinal or solve_genetic."
        )
    capacity = _on_every_set(problem.block_mw, shape)
    allowed, on_target = [], np.zeros(sets, bool)
    for required, limits in zip(problem.required_mw, problem.limits, strict=True):
        too_early = _on_every_set(limits == 0, shape) > 0
        allowed.append((capacity >= required) & ~too_early)
        on_target |= allowed[-1] & (capacity <= required * (1 + 1e-9))
    del capacity

    yearly_cost = np.full(sets, -np.inf)
    exact: set[tuple[int, ...]] = set()
    bounds: list[float] = []
    path = problem.limits
    while unknown := sorted(set(map(tuple, path.tolist())) - exact):
        for counts in unknown:
            constant, gradient = problem.values.tangent(np.array(counts))
            per_block = problem.block_net_cost - problem.firm_value * gradient
            np.maximum(
                yearly_cost, _on_every_set(per_block, shape, -problem.firm_value * constant), out=yearly_cost
            )
        exact.update(unknown)
        path, bound = _shortest_path(problem, yearly_cost, allowed, shape)
        bounds.append(bound)
        if not problem.firm_value:
            break
    return ExactResult(problem.evaluate(path), np.array(bounds), sets, int(on_target.sum()), len(exact))
