"""The least unserved energy of one store and a hydro budget, and a plane below it, without a solver.

The store's level counts the energy that it can deliver, so all losses fall on charging. Without hydro, the
best rule is to charge from every surplus and to discharge into every deficit. A hydro budget is priced
instead of tracked. Its price is one of three: 1 if it is scarce, the efficiency if some is left for charging
the store, or 0. Each price reduces to that same rule, and by duality the highest of the three costs is exact.
"""

import numpy as np
from numba import njit


@njit(cache=True)
def _greedy(
    surplus: np.ndarray, power: float, energy: float, efficiency: float, first: float, last: float
) -> tuple[float, np.ndarray]:
    """The unserved energy between two levels, and at each step whether one more stored unit would lower it."""
    steps = len(surplus)
    needed = np.full(steps + 1, -1.0)
    level, unserved = first, 0.0
    for t in range(steps):
        if surplus[t] > 0:
            level += efficiency * min(surplus[t], power)
        else:
            level += max(surplus[t], -power)
            unserved += max(-surplus[t] - power, 0.0)
        if level < 0:
            unserved, level, needed[t] = unserved - level, 0.0, 1.0
        elif level > energy:
            level, needed[t] = energy, 0.0
    # A unit is needed if the store next runs empty, and not if it next runs full.
    needed[steps] = 1.0 if level < last else 0.0
    for t in range(steps - 1, -1, -1):
        if needed[t] < 0:
            needed[t] = needed[t + 1]
    return unserved + max(last - level, 0.0), needed


@njit(cache=True)
def _clearing_prices(
    surplus: np.ndarray, stored: np.ndarray, water: float, power: float, efficiency: float, hydro: float
) -> np.ndarray:
    """The lowest price of electricity at which supply meets demand, given those of stored energy and water."""
    prices = np.ones(len(surplus))
    for t in range(len(surplus)):
        for price in (0.0, efficiency * stored[t], stored[t], water):
            supply = surplus[t] + hydro * (price >= water)
            supply += power * (price >= stored[t]) - power * (price < efficiency * stored[t])
            if supply >= 0 and price < prices[t]:
                prices[t] = price
    return prices


def least_unserved(
    surplus: np.ndarray,
    store: tuple[float, float, float],
    levels: tuple[float, float],
    hydro: float,
    budget: float,
) -> tuple[float, np.ndarray, np.ndarray, float]:
    """The least unserved energy in a period, and its tangent plane. Energy is in power times steps.

    Parameters
    ----------
    surplus
        Output less demand at each step.
    store, levels
        Power, energy and efficiency; the level at the start, and the least at the end.
    hydro, budget
        The hydro plant's power, and its energy for the period.

    Returns
    -------
    unserved, prices, slopes, constant
        For any inputs, the unserved energy is at least
        ``constant - prices @ surplus + slopes @ (power, energy, first level, last level)``, with equality here.
    """
    power, _, efficiency = store
    unserved, stored = _greedy(surplus, *store, *levels)
    water = 0.0
    if hydro:
        direct = _greedy(np.maximum(surplus, np.minimum(surplus + hydro, 0)), *store, *levels)
        free = _greedy(surplus + hydro, *store, *levels)
        unserved, stored, water = max(
            (unserved - budget, stored, 1.0),
            (
                efficiency * (unserved - budget) + (1 - efficiency) * direct[0],
                efficiency * stored + (1 - efficiency) * direct[1],
                efficiency,
            ),
            (*free, 0.0),
            key=lambda case: case[0],
        )
    prices = _clearing_prices(surplus, stored, water, power, efficiency, hydro)
    margins = np.maximum(prices - stored[:-1], 0) + np.maximum(efficiency * stored[:-1] - prices, 0)
    slopes = np.array([-margins.sum(), -np.maximum(np.diff(stored), 0).sum(), -stored[0], stored[-1]])
    return unserved, prices, slopes, -hydro * np.maximum(prices - water, 0).sum() - water * budget
