"""A least size, a count of sites and whole turbines, for a siting that is chosen together with a dispatch.

The method is outer approximation. A mixed-integer programme over the cuts that are known so far proposes which farms
to build, and gives a bound. The dispatch then sizes those farms exactly, and the cuts from that improve the next bound.
"""

from collections.abc import Callable
from time import monotonic

import highspy
import numpy as np

from windfolio.dispatch.cutting import Master, NoOptimumError
from windfolio.errors import InfeasibleError, InputError
from windfolio.portfolio.problem import Problem
from windfolio.portfolio.solvers.limits import Limits, place_codes

GAP = 1e-5
# A gap is relative to the objective, but to no less than this share of capacity.
_SMALLEST_VALUE = 1e-2


def best_buildable(
    master: Master,
    limits: Limits,
    problem: Problem,
    minimise: Callable[[], tuple[np.ndarray, float]],
    seconds: float,
) -> tuple[np.ndarray, float]:
    """The best point found in ``seconds``, and its relative gap. ``minimise`` solves within the master's bounds."""
    if not seconds > 0:
        raise InputError(f"The time limit must be above 0 seconds, not {seconds}.")
    deadline, sites = monotonic() + seconds, master.sites
    free = master.lower[:sites].copy(), master.upper[:sites].copy()
    best, value, bound, tried = None, np.inf, -np.inf, set[bytes]()
    master.forgets = False
    while monotonic() < deadline or not tried:
        highs = master.copy_of_programme()
        cost = np.array(highs.getLp().col_cost_)
        sizes = _with_whole_numbers(highs, limits, problem)
        highs.setOptionValue("mip_rel_gap", GAP / 2)
        highs.setOptionValue("time_limit", max(min(deadline - monotonic(), seconds / 3), 0.5))
        highs.run()
        if best is None and highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            raise InfeasibleError(
                "No siting meets the request with the least size, the count of sites and whole turbines as they "
                "are given, though one does without. Relax one of these."
            )
        if not highs.getSolution().value_valid:
            break
        bound = max(bound, highs.getInfo().mip_dual_bound)
        least, most = np.clip(sizes(np.array(highs.getSolution().col_value)), *free)
        if value - bound <= GAP * max(abs(bound), _SMALLEST_VALUE) or most.tobytes() in tried:
            break
        tried.add(most.tobytes())
        _bound_sites(master, least, most)
        try:
            z, _ = minimise()
            best, value = (z, cost @ z) if cost @ z < value else (best, value)
        except NoOptimumError:
            pass  # No store suffices for these farms, and the new cuts say so.
        _bound_sites(master, *free)
    if best is None:
        raise InputError(f"No siting was found in {seconds:g} s. Raise the time limit, or relax a limit.")
    return best, max(value - bound, 0) / max(abs(value), _SMALLEST_VALUE)


def _bound_sites(master: Master, least: np.ndarray, most: np.ndarray) -> None:
    for site, sides in enumerate(zip(least, most, strict=True)):
        master.bound(site, *sides)


def _with_whole_numbers(
    highs: highspy.Highs, limits: Limits, problem: Problem
) -> Callable[[np.ndarray], np.ndarray]:
    """Add the three limits. The function returned gives the sites' bounds that a solution's whole numbers imply."""
    count, scale, room = len(limits.mean), limits.scale, limits.room()
    standing, places = limits.existing / scale, place_codes(problem, limits.mean.index)
    whole = np.flatnonzero(limits.technology == "wind") if problem.turbine_mw else np.zeros(0, int)
    unit, smallest = (problem.turbine_mw or 0) / scale, problem.min_size / scale

    def integers(size: int, most: float) -> np.ndarray:
        columns = highs.getNumCol() + np.arange(size)
        highs.addVars(size, np.zeros(size), np.full(size, most))
        highs.changeColsIntegrality(size, columns, np.full(size, highspy.HighsVarType.kInteger))
        return columns

    def row(least: float, most: float, columns: list[int], weights: list[float]) -> None:
        highs.addRow(least, most, len(columns), np.array(columns), np.array(weights, float))

    used, opened, turbines = integers(count, 1), integers(places.max() + 1, 1), integers(len(whole), np.inf)
    for site in range(count):
        row(-np.inf, standing[site], [site, used[site]], [1, -room[site] / scale])
        row(standing[site], np.inf, [site, used[site]], [1, -smallest])
        row(-np.inf, 0, [used[site], opened[places[site]]], [1, -1])
    row(0, problem.max_sites or count, list(opened), [1] * len(opened))
    for site, column in zip(whole.tolist(), turbines, strict=True):
        row(standing[site], standing[site], [site, column], [1, -unit])

    def sizes(solution: np.ndarray) -> np.ndarray:
        new = np.outer([smallest, np.inf], np.ones(count))
        new[:, solution[used] < 0.5] = 0
        new[:, whole] = solution[turbines].round() * unit
        return standing + new

    return sizes
