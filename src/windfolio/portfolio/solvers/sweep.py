"""Several neighbouring points of a frontier at once.

They use nearly the same sites. So DAQP factorises the covariance of those once and follows the target
down, and one matrix product prices all other sites at all targets. A point is kept only if it meets the
optimality conditions for every site; the solver in ``quadratic`` takes any other.
"""

from dataclasses import dataclass

import daqp
import numpy as np

from windfolio.portfolio.solvers.polytope import FEASIBLE, Polytope
from windfolio.portfolio.solvers.quadratic import (
    FREE,
    GUESS_RIDGE,
    LOWER,
    OPTIMAL,
    UPPER,
    Hessian,
    Point,
    daqp_limits,
    entering,
)

# The unused sites that are put in play at first: those closest to entering.
NEAR = 24
ROUNDS = 6


@dataclass(frozen=True)
class _Path:
    """DAQP's answers among the sites in play, a row per target. ``side`` and ``prices`` are as in a Point."""

    targets: list[float]
    x: np.ndarray
    side: np.ndarray
    prices: np.ndarray


def sweep(
    hessian: Hessian,
    linear: np.ndarray,
    polytope: Polytope,
    start: Point,
    targets: list[float],
    curvature: float,
) -> dict[float, Point]:
    """The optima for some of ``targets``, falling lower limits on the last row, from that for a higher one."""
    assert start.product is not None
    size, movable = len(start.x), polytope.lower < polytope.upper
    # Every site that is out of play stands at 0.
    used = (start.side[:size] != LOWER) | (start.x != 0)
    distance = np.where(movable & ~used, start.product + linear - start.prices @ polytope.matrix, np.inf)
    sites = np.union1d(np.flatnonzero(used), np.argpartition(distance, min(NEAR, size) - 1)[:NEAR])
    found, expected = dict[float, Point](), start.side.copy()
    for _ in range(ROUNDS):
        members = np.concatenate([sites, np.arange(size, len(expected))])
        rows, limits = hessian.rows(sites), polytope.restricted(sites, np.zeros(size))
        objective = rows[:, sites] / curvature, linear[sites] / curvature
        path = _follow(*objective, limits, targets, start.x[sites], expected[members])
        if not path.targets:
            break
        products = path.x @ rows
        reduced = (products + linear) / curvature - path.prices @ polytope.matrix
        promise = np.where(movable, -reduced, 0)
        promise[:, sites] = 0
        residuals = np.maximum(_residuals(path, limits, reduced[:, sites]), promise.max(axis=1))
        for row in np.flatnonzero(residuals <= OPTIMAL):
            x, side = np.zeros(size), np.full(len(expected), LOWER)
            x[sites], side[members] = path.x[row], path.side[row]
            prices = path.prices[row] * curvature
            found[path.targets[row]] = Point(x, side, prices, float(residuals[row]), products[row])
        newcomers = entering(promise.max(axis=0), OPTIMAL)
        if not len(newcomers):
            break
        targets = [target for target in targets if target not in found]
        expected[members] = path.side[np.argmax(residuals > OPTIMAL)]
        sites = np.union1d(sites[path.x.any(axis=0)], newcomers)
    return found


def _follow(
    hessian: np.ndarray,
    linear: np.ndarray,
    limits: Polytope,
    targets: list[float],
    last: np.ndarray,
    expected: np.ndarray,
) -> _Path:
    """Go from the point ``last`` through the targets, as far as DAQP gets."""
    size, matrix = len(linear), np.ascontiguousarray(limits.matrix)
    low = np.concatenate([limits.lower, limits.at_least[:-1], targets[:1]])
    high, low, sense = daqp_limits(low, np.concatenate([limits.upper, limits.at_most]), matrix, expected)
    hessian.flat[:: size + 1] += GUESS_RIDGE
    model, points, multipliers = daqp.Model(), [], []
    ready = model.setup(hessian, linear, matrix, high, low, sense)[0] >= 0
    model.settings = {"primal_tol": FEASIBLE}
    for target in targets if ready else []:
        low[-1] = target
        # The ridge pulls towards the last point, too little to matter unless the step is long.
        for _ in range(2):
            model.update(f=linear - GUESS_RIDGE * last, bupper=high, blower=low)
            before, (last, _, status, about) = last, model.solve()
            if status <= 0 or GUESS_RIDGE * np.abs(last - before).max() < OPTIMAL / 2:
                break
        if status <= 0:
            break
        points.append(last.copy())
        multipliers.append(about["lam"].copy())
    signed = np.reshape(multipliers, (-1, len(low)))
    side = np.sign(signed).astype(int)
    inside = np.reshape(points, (-1, size)).clip(limits.lower, limits.upper)
    x = np.where(
        side[:, :size] == FREE, inside, np.where(side[:, :size] == UPPER, limits.upper, limits.lower)
    )
    return _Path(targets[: len(x)], x, side, -signed[:, size:])


def _residuals(path: _Path, limits: Polytope, reduced: np.ndarray) -> np.ndarray:
    """For each point, the largest violation of the optimality conditions among the sites in play."""
    movable = np.concatenate([limits.lower < limits.upper, limits.at_least < limits.at_most])
    slopes = np.hstack([reduced, path.prices])
    wrong = np.where(path.side == FREE, np.abs(slopes), slopes * path.side) * movable
    at_least = np.tile(limits.at_least, (len(path.x), 1))
    at_least[:, -1] = path.targets
    sums, side = path.x @ limits.matrix.T, path.side[:, path.x.shape[1] :]
    below, above = at_least - sums, sums - limits.at_most
    # A row that is held must lie on its limit, and not merely within it.
    off = np.where(side == FREE, np.maximum(below, above), np.abs(np.where(side == LOWER, below, above)))
    return np.maximum(wrong.max(axis=1), off.max(axis=1))
