r"""Branch and bound over which sites get farms, with the perspective bound.

The variance is split into a convex part and a term :math:`d_i y_i^2` for each site. If a site counts as only
a share :math:`z_i` of a farm, its term is :math:`d_i y_i^2 / z_i`, which makes many small farms costly.
Every bound is worked out afresh from the prices of a solution, so it holds however rough that solution is.
"""

import heapq
from dataclasses import dataclass, replace
from itertools import count

import daqp
import numpy as np

from windfolio.portfolio.solvers.discrete import SLACK, Farms, Plan

#: The most sites that join a node's working set in one round.
ENTERING = 12
#: The most rounds of a node, and of the root.
ROUNDS, ROOT_ROUNDS = 4, 40
#: A node's rounds end once they could close no more than this share of what is left to prove.
PRECISION = 0.1
DAQP_INFEASIBLE = -1


@dataclass(frozen=True)
class Split:
    """No siting has less variance than ``y @ convex @ y + own @ y**2 + 2 * linear @ y`` and the constant."""

    convex: np.ndarray
    own: np.ndarray
    linear: np.ndarray


@dataclass(frozen=True)
class Node:
    """The sitings with sizes from ``low`` to ``high`` and a mean within ``means``; none has a loss below ``bound``.

    ``sites`` and ``sizes`` are the latest relaxed solution, and ``fee`` is its price for one of the farms allowed.
    """

    low: np.ndarray
    high: np.ndarray
    means: tuple[float, float]
    bound: float
    sites: np.ndarray
    sizes: np.ndarray
    fee: float = 0.0


class Tree:
    """The open nodes, lowest bound first, and the ``best`` plan known."""

    def __init__(self, farms: Farms, split: Split, root: Node, best: Plan) -> None:
        self.farms, self.split, self.best = farms, split, best
        self.order = count()
        self.open = [(root.bound, next(self.order), root)]
        #: The lowest bound of all that has been ruled out.
        self.closed = np.inf
        self.nodes = 0
        self.own = np.maximum(split.own, 1e-12)
        self.sharing = np.bincount(farms.places)[farms.places]
        self.shared, self.stepped = self.sharing.max() > 1, farms.step.any()

    @property
    def bound(self) -> float:
        """No siting has a lower loss."""
        return min(self.closed, self.best.loss, self.open[0][0] if self.open else np.inf)

    def grow(self, nodes: int, reserve: float = 0.0) -> None:
        """Solve up to this many more nodes."""
        for _ in range(nodes):
            if self.open and self.open[0][0] >= self.farms.cutoff(self.best.loss):
                self.closed, self.open = self.bound, []
            if not self.open or not self.farms.work.lasts(reserve):
                return
            for child in self._children(heapq.heappop(self.open)[2]):
                heapq.heappush(self.open, (child.bound, next(self.order), child))
            self.nodes += 1

    def relax(self, node: Node, rounds: int) -> tuple[Node, np.ndarray, np.ndarray] | None:
        """The node with a better bound, each site's share of a farm, and the bound if its farm is built.

        None if no siting lies within the node.
        """
        farms, own, low = self.farms, self.own, node.low
        opened = np.bincount(farms.places, low) > 0
        spare, paying = farms.count - int(opened.sum()), ~opened[farms.places]
        if spare < 0:
            return None
        high = node.high if spare else node.high * ~paying
        free, least = (low == 0) & (high > 0), np.maximum(farms.least, low)
        linear, constant, at_least, at_most = self._objective(node)
        y = np.zeros(len(low))
        y[node.sites] = np.minimum(node.sizes, high[node.sites])
        working, fee, bound = (y > 0) | (low > 0), node.fee, node.bound
        built, cutoff, weight = np.full(len(low), bound), farms.cutoff(self.best.loss), paying / self.sharing

        def knees(fee: float) -> np.ndarray:
            """The size from which a site counts as a whole farm."""
            return np.minimum(np.maximum(np.sqrt(fee * weight / own), least), np.maximum(high, least))

        knee = knees(fee)
        for attempt in range(rounds):
            farms.work.charge(130 + len(low) * (0.1 + np.count_nonzero(working) / 1000))
            fee = self._next_fee(fee, y * free, knee, weight, spare, 0.5 if attempt else 0.7)
            knee = knees(fee)
            pieces = low, high, knee * free, own * knee + fee * weight / knee, linear, at_least, at_most
            found = self._solve(working, y, *pieces)
            if found is None:
                inside = self._any_point(working, low, high, at_least, at_most)
                if inside is None:
                    return None
                working |= inside > SLACK
                found = self._solve(working, inside, *pieces) or (inside, np.zeros(len(at_least)))
            y, prices = found
            sites = np.flatnonzero(y)
            product = y[sites] @ self.split.convex[sites]
            prices = np.where(np.isfinite(np.where(prices > 0, at_least, at_most)), prices, 0)
            slopes = product + linear - prices @ farms.matrix
            limits = np.where(prices > 0, at_least, np.where(prices < 0, at_most, 0))
            value, costs, extra = self._cheapest(slopes, low, least, high, paying, spare)
            value += constant - y @ product + 2 * prices @ limits
            bound = max(bound, float(self._as_loss(value, node)))
            built = np.maximum(built, self._as_loss(value + extra, node))
            share = np.where(free, np.minimum(y / knee, 1), y > 0)
            reached = y @ (product + 2 * linear + own * np.maximum(y, knee * free)) + constant
            reached += fee * abs(share @ weight - spare) ** 2 / max(spare, 1)
            if bound >= cutoff or self._as_loss(reached, node) - bound <= PRECISION * (cutoff - bound):
                break
            gain = np.where(free & (y == 0), costs + fee * weight, 0)
            entering = np.argsort(gain)[:ENTERING]
            working = (y > 0) | (low > 0) | (working & (attempt > 1))
            working[entering[gain[entering] < 0]] = True
        return Node(low, high, node.means, bound, sites, y[sites], fee), share, built

    def _objective(self, node: Node) -> tuple[np.ndarray, float, np.ndarray, np.ndarray]:
        r"""Half the linear term, the constant and the limits on the rows.

        Only a better ratio than the best, :math:`\rho`, makes :math:`\sigma^2 - \rho^2 \mu^2` negative. Within
        the node's means, the chord of :math:`\mu^2` stands in for it.
        """
        farms = self.farms
        if not farms.ratio:
            return self.split.linear, farms.constant, farms.at_least, farms.at_most
        (low, high), at_least, at_most = node.means, farms.at_least.copy(), farms.at_most.copy()
        at_least[-1], at_most[-1] = max(at_least[-1], low - farms.base_mean), high - farms.base_mean
        linear = self.split.linear - self.best.loss * (low + high) / 2 * farms.matrix[-1]
        constant = farms.constant - self.best.loss * ((low + high) * farms.base_mean - low * high)
        return linear, constant, at_least, at_most

    def _as_loss(self, value: np.ndarray | float, node: Node) -> np.ndarray | float:
        if not self.farms.ratio:
            return value
        return self.best.loss + np.minimum(value / node.means[0] ** 2, value / node.means[1] ** 2)

    def _next_fee(
        self, fee: float, y: np.ndarray, knee: np.ndarray, weight: np.ndarray, spare: int, pace: float
    ) -> float:
        """A step towards the fee at which the shares add up to the farms allowed."""
        share = np.minimum(y / knee, 1)
        used, whole = share @ weight, weight @ (share == 1)
        if not spare or (used <= spare and (not fee or used == whole)):
            return 0.0
        if not fee:
            return float((np.sqrt(self.own * weight) @ y / spare) ** 2)
        return (
            fee * min(max((used - whole) / (spare - whole), 0.3), 2) ** (2 * pace)
            if whole < spare
            else 2 * fee
        )

    def _solve(
        self,
        working: np.ndarray,
        before: np.ndarray,
        low: np.ndarray,
        high: np.ndarray,
        knee: np.ndarray,
        rate: np.ndarray,
        linear: np.ndarray,
        at_least: np.ndarray,
        at_most: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """The relaxed sizes on a working set. A site's term rises at a fixed ``rate`` up to its ``knee``."""
        below, above = np.flatnonzero(working & (knee > 0)), np.flatnonzero(working & (knee < high))
        sites, first = np.concatenate([below, above]), len(below)
        hessian = self.split.convex[sites[:, None], sites]
        hessian.flat[first * (len(sites) + 1) :: len(sites) + 1] += self.own[above]
        slopes = np.concatenate([rate[below] / 2, np.maximum(self.own * knee, rate / 2 * (knee > 0))[above]])
        found = self.farms.minimum(
            hessian,
            linear[sites] + slopes,
            self.farms.matrix.take(sites, 1),
            np.concatenate([low[sites], at_least]),
            np.concatenate([knee[below], (high - knee)[above], at_most]),
        )
        if found is None:
            return None
        y = np.bincount(sites, found[0], len(low))
        return y * (y > SLACK / 10), found[1]

    def _any_point(
        self,
        working: np.ndarray,
        low: np.ndarray,
        high: np.ndarray,
        at_least: np.ndarray,
        at_most: np.ndarray,
    ) -> np.ndarray | None:
        """Sizes that meet the rows, with little outside the working set; None if there are none."""
        sites, y = np.flatnonzero(high), np.zeros(len(low))
        self.farms.work.charge(60 + len(sites) ** 2 / 10)
        if not len(sites):
            return None
        y[sites], _, status, _ = daqp.solve(
            np.eye(len(sites)),
            10.0 * ~working[sites],
            self.farms.matrix.take(sites, 1),
            np.concatenate([high[sites], at_most + SLACK]),
            np.concatenate([low[sites], at_least - SLACK]),
            primal_tol=SLACK,
        )
        return None if status == DAQP_INFEASIBLE else np.clip(np.nan_to_num(y), low, high)

    def _cheapest(
        self,
        slopes: np.ndarray,
        low: np.ndarray,
        least: np.ndarray,
        high: np.ndarray,
        paying: np.ndarray,
        spare: int,
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """The least sum of ``own * y**2 + 2 * slopes * y`` over the allowed choices of farms.

        Also each farm's own least cost, and by how much the sum rises if that farm must be built.
        """
        farms = self.farms
        size = np.minimum(np.maximum(-slopes / self.own, least), high)
        if self.stepped:
            size = farms.rounded(size, np.rint, size)
        costs = size * (self.split.own * size + 2 * slopes)
        gains = np.where(low > 0, costs, np.minimum(costs, 0))
        by_place = np.bincount(farms.places, gains * paying)
        taken = np.sort(by_place)[:spare]
        last = taken[-1] if 0 < spare <= len(by_place) else 0.0
        extra = costs - gains + np.maximum(by_place[farms.places] - last, 0) * paying
        return float(gains @ ~paying + taken.sum()), costs, extra

    def _children(self, parent: Node) -> list[Node]:
        """What is left of a node once it is solved, usually in two parts."""
        relaxed = self.relax(parent, ROUNDS if self.nodes else ROOT_ROUNDS)
        if relaxed is None:
            return []
        node, share, built = relaxed
        if node.bound < self.best.loss and self.farms.allows(node.sites, node.sizes):
            self.best = min(self.best, self.farms.plan(node.sites, node.sizes), key=lambda plan: plan.loss)
        cutoff = self.farms.cutoff(self.best.loss)
        if node.bound < cutoff:
            hopeless = (built >= cutoff) & (node.low == 0) & (node.high > 0)
            self.closed = built[hopeless].min(initial=self.closed)
            node = replace(node, high=node.high * ~hopeless)
            if hopeless[node.sites].any():
                return [node]
            if parts := self._by_mean(node) or self._by_site(node, share, built):
                return parts
            # Nothing is in doubt, so only a better solution of the relaxation can raise the bound.
            if cutoff - node.bound < 0.9 * (cutoff - parent.bound):
                return [node]
            if (free := (node.low == 0) & (node.high > 0)).any():
                return self._with_and_without(node, int(np.where(free, built, np.inf).argmin()), built)
        self.closed = min(self.closed, node.bound)
        return []

    def _by_mean(self, node: Node) -> list[Node]:
        """Two ranges of the mean, if the chord's error is much of what is unproven."""
        if not self.farms.ratio:
            return []
        (low, high), mean = node.means, self.farms.mean(node.sites, node.sizes)
        if (high - mean) * (mean - low) <= 0.2 * mean**2 * (1 - node.bound / self.best.loss):
            return []
        middle = float(np.clip(mean, 0.8 * low + 0.2 * high, 0.2 * low + 0.8 * high))
        return [replace(node, means=means) for means in ((low, middle), (middle, high))]

    def _by_site(self, node: Node, share: np.ndarray, built: np.ndarray) -> list[Node]:
        """Two cases for the largest site that counts as part of a farm, or else for a part of a turbine."""
        farms, y = self.farms, np.bincount(node.sites, node.sizes, len(share))
        free = (node.low == 0) & (node.high > 0)
        doubt = free * (share < 1 - SLACK) * y * np.sqrt(self.own)
        if not doubt.any() and len(set(farms.places[node.sites])) > farms.count:
            doubt = free * y
        if doubt.any():
            return self._with_and_without(node, int(doubt.argmax()), built)
        off = np.abs(farms.rounded(y, np.rint, y) - y)
        if off.max() <= SLACK:
            return []
        site, low, high = off.argmax(), node.low.copy(), node.high.copy()
        low[site], high[site] = (farms.rounded(y, how, y)[site] for how in (np.ceil, np.floor))
        return [replace(node, low=low), replace(node, high=high)]

    def _with_and_without(self, node: Node, site: int, built: np.ndarray) -> list[Node]:
        low, high = node.low.copy(), node.high.copy()
        low[site], high[site] = self.farms.least[site], 0
        return [replace(node, low=low, bound=max(node.bound, built[site])), replace(node, high=high)]
