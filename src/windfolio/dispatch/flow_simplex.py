"""The flows of every step, by a dual simplex method that starts each step from the one before.

Steps differ only in their deficits, so the last step's basis is still dual feasible and a few pivots mend it. A general
solver spends ten times as long on the bookkeeping around such small programmes. Every column has at most two entries:
``rows[j]`` says where, and ``entries[j]`` what.
"""

import numpy as np
from numba import njit

# Starting afresh now and then keeps rounding errors from building up in the inverse.
_STEPS_PER_START = 48
_FEASIBLE, _LEAST_PIVOT = 1e-11, 1e-8


@njit(cache=True)
def solve_steps(
    deficit: np.ndarray, rows: np.ndarray, entries: np.ndarray, cost: np.ndarray, upper: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Minimise ``cost @ x`` with ``A @ x = deficit[t]`` and ``0 <= x <= upper``, for each ``t``.

    The first columns are each region's spare power, with an entry of -1 and no cost. The result is ``x`` without
    those and the backup that follows them, and the prices, each by step.
    """
    (steps, regions), columns = deficit.shape, len(cost)
    flows, prices = np.zeros((steps, columns - 2 * regions)), np.zeros((steps, regions))
    inverse, basis, reduced = np.zeros((regions, regions)), np.arange(regions), cost.copy()
    # 1 at the lower bound, -1 at the upper, and 0 in the basis or fixed.
    side, basic, need = np.zeros(columns), np.zeros(regions), np.zeros(regions)
    slopes, column = np.zeros(columns), np.zeros(regions)
    for step in range(steps):
        if step % _STEPS_PER_START == 0:
            inverse[:] = 0.0
            for j in range(columns):
                reduced[j], side[j] = cost[j], j >= regions and upper[j] > 0
            for r in range(regions):
                basis[r], inverse[r, r] = r, -1.0
        for r in range(regions):
            need[r] = deficit[step, r]
        for j in range(columns):
            if side[j] < 0:
                need[rows[j, 0]] -= entries[j, 0] * upper[j]
                need[rows[j, 1]] -= entries[j, 1] * upper[j]
        for r in range(regions):
            basic[r] = 0.0
            for k in range(regions):
                basic[r] += inverse[r, k] * need[k]
        for pivots in range(100 * columns):
            # After many pivots, Bland's rule of the lowest index rules out a cycle.
            careful, out, worst = pivots > 5 * columns, -1, _FEASIBLE
            for r in range(regions):
                miss = max(-basic[r], basic[r] - upper[basis[r]])
                if miss > _FEASIBLE and (out < 0 or (basis[r] < basis[out] if careful else miss > worst)):
                    out, worst = r, miss
            if out < 0:
                break
            sign, enters, ratio = 1.0 if basic[out] > 0 else -1.0, -1, np.inf
            for j in range(columns):
                slopes[j] = (
                    inverse[out, rows[j, 0]] * entries[j, 0] + inverse[out, rows[j, 1]] * entries[j, 1]
                )
                push = sign * side[j] * slopes[j]
                if push > _LEAST_PIVOT and abs(reduced[j]) < ratio * push:
                    enters, ratio = j, abs(reduced[j]) / push
            if enters < 0:
                break
            price_change, move = reduced[enters] / slopes[enters], sign * worst / slopes[enters]
            for j in range(columns):
                reduced[j] -= price_change * slopes[j]
            for r in range(regions):
                column[r] = (
                    inverse[r, rows[enters, 0]] * entries[enters, 0]
                    + inverse[r, rows[enters, 1]] * entries[enters, 1]
                )
                basic[r] -= move * column[r]
            basic[out] = move + (upper[enters] if side[enters] < 0 else 0.0)
            side[basis[out]], side[enters], basis[out] = -sign, 0.0, enters
            for k in range(regions):
                inverse[out, k] /= column[out]
            for r in range(regions):
                if r != out and column[r] != 0:
                    for k in range(regions):
                        inverse[r, k] -= column[r] * inverse[out, k]
        for j in range(2 * regions, columns):
            flows[step, j - 2 * regions] = upper[j] if side[j] < 0 else 0.0
        for r in range(regions):
            prices[step, r] = reduced[r]
            if basis[r] >= 2 * regions:
                flows[step, basis[r] - 2 * regions] = basic[r]
    return flows, prices
