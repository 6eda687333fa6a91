"""The steadiest farms that can be built: find them by swaps, then prove as much as the work is worth."""

from dataclasses import replace

import numpy as np

from windfolio.portfolio.problem import Problem
from windfolio.portfolio.solvers.branching import ROOT_ROUNDS, Node, Split, Tree
from windfolio.portfolio.solvers.discrete import SLACK, Farms, Plan, Work
from windfolio.portfolio.solvers.scatter import blas_threads
from windfolio.portfolio.solvers.splits import separable, underestimates
from windfolio.portfolio.solvers.swaps import Swaps
from windfolio.portfolio.solvers.variance import BestRatio, LeastVariance

#: Up to this many sites, branching nearly always ends in a proof, and gets more patience.
FEW_SITES = 50
#: Beyond this many sites, an exact split is slow to find and small.
SEPARABLE_SITES = 300
#: Beyond this many farms, or below this gap, a split of low rank proves no more than the continuous optimum.
MANY_FARMS, SMALL_GAP = 60, 1e-3
#: The nodes before the first look at whether branching helps, and the most that may be solved.
FIRST_NODES, MOST_NODES = 64, 200_000


def best_farms(
    model: LeastVariance,
    problem: Problem,
    pool: np.ndarray,
    relaxed: np.ndarray,
    start: np.ndarray | None,
    work: Work,
) -> tuple[np.ndarray, float] | None:
    """New capacity by site, and a value that no siting within the ``pool`` can beat; None if none is found.

    ``relaxed`` is the continuous optimum and ``start`` any siting that meets the limits, if one is known.
    These and the answer are shares of the problem's scale.
    """
    farms = Farms(model, problem, pool, work)
    if (farms.required & (farms.most == 0)).any():
        return None

    def plan(y: np.ndarray) -> Plan:
        sites = np.flatnonzero(y[pool])
        return farms.priced(sites, y[pool][sites])

    # The order of a sum depends on the number of threads, and the answer must not.
    with blas_threads().limit(limits=1):
        optimum = plan(relaxed)
        swaps = Swaps(farms, optimum)
        best = swaps.first(None if start is None else plan(start))
        if best is None:
            return None
        bound = optimum.loss
        if bound < farms.cutoff(best.loss) < np.inf and work.lasts():
            means = (1.0, 1.0)
            if isinstance(model, BestRatio):
                low, high = model.means_within(np.sqrt(best.loss) * farms.unit)
                means = max(low, farms.at_least[-1] + farms.base_mean) * (1 - SLACK), high + SLACK
            root = Node(farms.least * farms.required, farms.most, means, bound, optimum.sites, optimum.sizes)
            best, bound = _proven(swaps, root, best)
    return np.bincount(pool[best.sites], best.sizes, len(relaxed)), float(np.sqrt(bound) * farms.unit)


def _proven(swaps: Swaps, root: Node, best: Plan) -> tuple[Plan, float]:
    """The best plan, which the proof may improve, and the highest bound on the loss."""
    farms, size, work = swaps.farms, len(root.low), swaps.farms.work
    split = Split(farms.cov, np.zeros(size), farms.linear)
    tree = Tree(farms, separable(farms, root, best) if size <= SEPARABLE_SITES else split, root, best)
    before, nodes = work.left, FIRST_NODES * (16 if size <= FEW_SITES else 1)
    tree.grow(nodes // 2)
    earlier = tree.bound
    tree.grow(nodes // 2)
    bound, spent = tree.bound, before - work.left
    if bound < tree.best.loss * (1 - 2 * SMALL_GAP) and work.lasts():
        lowest, shares = _by_underestimates(farms, root, swaps.relaxed, tree.best)
        bound, tree.best = max(bound, lowest), swaps.second(tree.best, shares)
    while tree.open and work.lasts() and tree.nodes < MOST_NODES:
        # Each doubling of the nodes raises the bound by about as much. Go on if that could cut the gap by a quarter.
        doublings = np.log2(min(1 + work.left / max(spent, 1e-6), MOST_NODES / tree.nodes))
        hoped = tree.bound + (tree.bound - earlier) * doublings
        if tree.best.loss - hoped > 0.75 * (tree.best.loss - max(bound, tree.bound)):
            break
        earlier, before = tree.bound, work.left
        tree.grow(tree.nodes)
        spent += before - work.left
    return tree.best, max(bound, tree.bound)


def _by_underestimates(
    farms: Farms, root: Node, relaxed: Plan, best: Plan
) -> tuple[float, np.ndarray | None]:
    """A bound that needs no branching and is the better where sites are many, and each site's share of a farm."""
    if farms.ratio:
        farms, (relaxed, best) = farms.per_mean(root.means, relaxed, best)
        root = replace(root, low=farms.least * farms.required, high=farms.most, sizes=relaxed.sizes)
    bound, shares = root.bound, None
    for split in underestimates(farms, relaxed, best) if len(best.sites) <= MANY_FARMS else []:
        if solved := Tree(farms, split, root, best).relax(root, ROOT_ROUNDS):
            bound, shares = max(bound, solved[0].bound), solved[1]
    return bound, shares
