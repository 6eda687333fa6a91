"""Two ways to split a variance into a convex part and a term for each site, on which the bound rests."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import dpotrf

from windfolio.portfolio.solvers.branching import Node, Split, Tree
from windfolio.portfolio.solvers.discrete import Farms, Plan

#: The barrier's weight at each of Newton's steps.
BARRIERS = np.geomspace(1, 0.01, 24)
#: The stiffness of the penalty in each stage of ``underestimates``, and the steps of a stage.
STAGES, STEPS = (25, 100, 400), 50
#: The steps that the quasi-Newton method remembers.
MEMORY = 8


def separable(farms: Farms, root: Node, best: Plan) -> Split:
    """An exact split: a diagonal that leaves the rest convex, and makes the bound at the root high.

    A barrier method raises each site's term by how much the relaxed solutions gain from it.
    """
    cov, size = farms.cov, len(farms.cov)
    spectrum, vectors = np.linalg.eigh(cov)
    inverse = (vectors / np.maximum(spectrum, 1e-13)) @ vectors.T
    # A site that others can mimic has no variance of its own.
    apart = inverse.diagonal() < 1e6

    def split(terms: np.ndarray | float) -> Split:
        own = np.zeros(size)
        own[apart] = terms
        return Split(cov - np.diag(own), own, farms.linear)

    if not apart.any():
        return split(0.0)
    rest, terms = np.linalg.inv(inverse[np.ix_(apart, apart)]), 1 / inverse.diagonal()[apart]
    terms *= np.linalg.eigvalsh(rest / np.sqrt(np.outer(terms, terms)))[0] / 2
    gains = np.zeros(size)
    for barrier in BARRIERS:
        farms.work.charge(200 + size**3 / 2500)
        relaxed = Tree(farms, split(terms), root, best).relax(replace(root, bound=-np.inf), 2)
        if relaxed is None or not farms.work.lasts():
            break
        root, share, _ = relaxed
        gains *= 0.7
        gains[root.sites] += root.sizes**2 * (1 / share[root.sites].clip(1e-9) - 0.99)
        weights = gains[apart] / max(gains[apart] @ terms, 1e-300) * len(terms)
        inverse = np.linalg.inv(rest - np.diag(terms))
        slope = weights / barrier - inverse.diagonal() + 1 / terms
        move = np.linalg.solve(inverse**2 + np.diag(terms**-2.0), slope)
        for length in 1.5 ** -np.arange(40.0):
            beyond = terms + 1.3 * length * move
            if beyond.min() > 0 and dpotrf(rest - np.diag(beyond))[1] == 0:
                terms = terms + length * move
                break
    return split(terms)


def underestimates(farms: Farms, relaxed: Plan, best: Plan) -> Iterator[Split]:
    r"""Ever better splits whose convex part has a low rank and lies below the covariance entry by entry.

    No size is negative, so lowering the covariance of two sites can only lower the variance. The convex part
    may thus leave out all that close neighbours share, and that goes into each site's own term. Where sites
    lie close together, these terms are many times larger than any exact split allows.
    """
    dual = _Dual(farms, relaxed, best)
    cost = 500 + dual.size * dual.rank / 50 + dual.size**2 * (0.002 + dual.rank / 10_000)
    steps = int(min(STEPS, 0.75e6 * farms.work.left / cost / len(STAGES)))
    if steps < STEPS / 3:
        return

    def paid_for() -> bool:
        farms.work.charge(cost)
        return farms.work.lasts()

    point = dual.start(relaxed)
    for dual.stiffness in STAGES:
        point = _quasi_newton(dual.loss, point, steps, paid_for)
        yield dual.split(point)


class _Dual:
    r"""A smooth stand-in for the bound, in a factor :math:`G`, a vector :math:`a` and the rows' prices.

    The fleet's total :math:`e^T y` is fixed, so :math:`G G^T + (a e^T + e a^T) / 2` is convex in :math:`y`.
    Its excess over the covariance is penalised. This is the dual of the doubly non-negative relaxation.
    """

    #: The scale of ``a`` beside the other variables, and the smoothing of which sites get farms.
    SCALE, SMOOTHING = 0.3, 2.0

    def __init__(self, farms: Farms, relaxed: Plan, best: Plan) -> None:
        self.farms, self.size, self.count = farms, len(farms.cov), len(best.sites)
        self.rank, self.stiffness = min(2 * self.count + 4, self.size), STAGES[0]
        # In this unit one of the farms has a variance near 1.
        self.unit = self.count * best.loss
        self.fleet, self.total = farms.matrix[0], farms.at_most[0]
        self.linear = 2 * farms.linear / self.unit
        prices = np.where(relaxed.prices != 0, relaxed.prices, best.prices)
        held = (prices != 0) | (farms.at_least == farms.at_most)
        left, lengths, rows = np.linalg.svd(farms.matrix[held], full_matrices=False)
        kept = lengths > 1e-6
        self.rows = rows[kept]
        self.amounts = (np.where(prices > 0, farms.at_least, farms.at_most)[held] @ left)[kept] / lengths[
            kept
        ]
        self.cov = (farms.cov / self.unit).astype(np.float32)
        self.excess = np.empty_like(self.cov)

    def start(self, relaxed: Plan) -> np.ndarray:
        """The tangent at the continuous optimum, with most of the leading curvature about it."""
        product = relaxed.sizes @ self.cov[relaxed.sites]
        level = product[relaxed.sites] @ relaxed.sizes / self.total
        tangent = (2 * product - level * self.fleet) / self.total
        centred = self.cov - np.matmul(*self._sides(np.empty((self.size, 0)), tangent, np.float32))
        basis = np.random.default_rng(0).standard_normal((self.size, self.rank), np.float32)
        for _ in range(3):
            basis = np.linalg.qr(centred @ basis)[0]
        spectrum, vectors = np.linalg.eigh(basis.T @ centred @ basis)
        factor = 0.7 * basis @ vectors * np.sqrt(spectrum.clip(0))
        prices = self.rows @ (2 * relaxed.prices @ self.farms.matrix / self.unit - level * self.fleet)
        return np.concatenate([factor.ravel(), tangent / self.SCALE, prices]).astype(np.float32)

    def _parts(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        factor, tangent, prices = np.split(point, [self.size * self.rank, self.size * (self.rank + 1)])
        return factor.reshape(self.size, self.rank), tangent * self.SCALE, prices

    def _sides(self, factor: np.ndarray, tangent: np.ndarray, kind: type) -> tuple[np.ndarray, np.ndarray]:
        """Two matrices whose product is the convex part."""
        ends = [tangent / 2, self.fleet]
        return np.column_stack([factor, *ends]).astype(kind), np.vstack([factor.T, *ends[::-1]]).astype(kind)

    def loss(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """The penalty less the smoothed bound, and its gradient."""
        farms, excess, (factor, tangent, prices) = self.farms, self.excess, self._parts(point)
        left, right = self._sides(factor, tangent, np.float32)
        np.matmul(left, right, out=excess)
        excess -= self.cov
        own = -excess.diagonal().astype(float)
        np.fill_diagonal(excess, 0)
        np.maximum(excess, 0, out=excess)
        weight, softness = 10 * self.stiffness / self.size, self.SMOOTHING / self.count / self.stiffness
        pushes = weight * (excess @ right.T)
        slopes = self.total * tangent + self.linear - prices @ self.rows
        sizes = np.minimum(np.maximum(-slopes / 2 / own.clip(1e-6), farms.least), farms.most)
        costs = sizes * (own * sizes + slopes)
        counted = (costs < 0) | farms.required
        gains = -np.bincount(farms.places, costs * counted)
        shares = _shares(gains / softness, farms.count)
        bound = prices @ self.amounts - shares @ gains + softness / 2 * shares @ shares
        y = shares[farms.places] * counted * sizes
        gradient = (
            2 * (pushes[:, :-2] + (y * sizes)[:, None] * factor).ravel(),
            self.SCALE * (pushes[:, -2] + y * (sizes * self.fleet - self.total)),
            self.rows @ y - self.amounts,
        )
        return weight / 2 * float(np.vdot(excess, excess)) - bound, np.concatenate(gradient, dtype=np.float32)

    def split(self, point: np.ndarray) -> Split:
        """A true split, in full precision. What excess is left comes off the linear term, or else the sites' own."""
        farms, (factor, tangent, _) = self.farms, self._parts(point.astype(float))
        factor, tangent = factor * np.sqrt(self.unit), tangent * self.unit
        excess = np.matmul(*self._sides(factor, tangent, float))
        excess -= farms.cov
        own = -excess.diagonal()
        np.fill_diagonal(excess, 0)
        slopes = self.total * tangent
        if np.isfinite(farms.total):
            slopes -= farms.total * excess.max(axis=1)
        else:
            own -= (farms.count * np.bincount(farms.places).max() - 1) * excess.max(axis=1)
        slopes += np.minimum(own, 0) * farms.most
        return Split(np.matmul(factor, factor.T, out=excess), np.maximum(own, 0), farms.linear + slopes / 2)


def _shares(wishes: np.ndarray, most: int) -> np.ndarray:
    """The nearest numbers from 0 to 1 whose sum is at most ``most``."""
    corners = np.concatenate([wishes, wishes - 1])
    order = np.argsort(-corners)
    corners, rising = corners[order], np.cumsum(np.where(order < len(wishes), 1, -1))
    sums = np.append(0, np.cumsum(-np.diff(corners) * rising[:-1]))
    return np.clip(wishes - max(np.interp(most, sums, corners), 0), 0, 1)


def _quasi_newton(
    function: Callable[[np.ndarray], tuple[float, np.ndarray]],
    point: np.ndarray,
    steps: int,
    may_go_on: Callable[[], bool],
) -> np.ndarray:
    """A lower point, by the limited-memory BFGS method. SciPy's would take longer than the function does."""
    value, gradient = function(point)
    history: list[tuple[np.ndarray, np.ndarray, float]] = []
    scale, move = 1e-3 / max(float(np.abs(gradient).max()), 1e-9), None
    for _ in range(steps):
        if not may_go_on():
            break
        if move is None:
            move, weights = -gradient, []
            for step, change, curvature in reversed(history):
                weights.append(step @ move / curvature)
                move -= weights[-1] * change
            move *= scale
            for step, change, curvature in history:
                move += (weights.pop() - change @ move / curvature) * step
        with np.errstate(all="ignore"):
            lower, slope = function(point + move)
        if not lower <= value + 1e-4 * (gradient @ move):
            move *= 0.3
            continue
        change = slope - gradient
        if (curvature := float(move @ change)) > 1e-20 and (length := float(change @ change)) > 1e-20:
            history, scale = [*history[1 - MEMORY :], (move, change, curvature)], curvature / length
        point, value, gradient, move = point + move, lower, slope, None
    return point
