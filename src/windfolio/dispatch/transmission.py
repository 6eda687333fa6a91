r"""Siting across regions that are joined by links.

Each region :math:`r` meets its load from its own farms, from imports and from backup :math:`b`:

.. math::

    \min \sum_{t, r} b_{tr} \quad \text{subject to} \quad
    \sum_{i \in r} a_{ti} x_i + \sum_{k \text{ into } r} (1 - \lambda_k) f_{tk} - \sum_{k \text{ out of } r} f_{tk}
    + b_{tr} \ge L_{tr}, \quad 0 \le f_{tk} \le K_k
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numba import njit

from windfolio.dispatch.cutting import Master, Verdict, prepare
from windfolio.dispatch.network import LINK_COLUMNS, Network
from windfolio.errors import InputError, nearest_hint
from windfolio.portfolio.problem import Problem
from windfolio.portfolio.samples import HOURS_A_YEAR, as_series_set
from windfolio.portfolio.siting import Siting

TOLERANCE = 1e-6
_PARTS = 8
_COMMON_PATTERNS = 64
_MOST_DISPATCHES = 50


@dataclass(frozen=True, repr=False, eq=False)
class GridSiting:
    """A siting, and the flows and backup that go with it.

    Attributes
    ----------
    siting : Siting
        Its ``value`` is the mean backup in MW, and its ``residual`` the gap to a bound that no siting can beat,
        as a share of the mean load.
    links : DataFrame
        The links with any ``added_mw``, which ``mw`` includes; ``full``, the share of steps in which each holds
        something back; and ``worth``, the MWh of backup a year that its next MW would save, with the farms
        where they are.
    backup, curtailed : DataFrame
        MW, time by region: the load that is left to other plants, and the output that finds no use.
    flows : DataFrame
        MW sent, time by link; negative from ``to`` to ``from``.
    dropped : int
        Steps left out for a gap.
    """

    siting: Siting
    links: pd.DataFrame
    backup: pd.DataFrame
    curtailed: pd.DataFrame
    flows: pd.DataFrame
    dropped: int

    @property
    def backup_mw(self) -> float:
        """The mean load that other plants must serve."""
        return self.siting.value

    @property
    def residual(self) -> float:
        """That of the siting."""
        return self.siting.residual

    def __repr__(self) -> str:
        return (
            f"{self.backup_mw:,.6g} MW of mean backup with {len(self.siting.chosen)} sites and "
            f"{self.links['mw'].sum():,.6g} MW of links, residual {self.residual:.1e}"
        )


def least_backup(
    cf: pd.DataFrame,
    load: pd.DataFrame,
    links: pd.DataFrame,
    problem: Problem,
    region: Mapping[Hashable, Hashable] | pd.Series | None = None,
    *,
    extra_mw: float = 0.0,
) -> GridSiting:
    """The siting that leaves the least energy to other plants, when regions trade only over ``links``.

    Parameters
    ----------
    cf, load : DataFrame
        Capacity factors, time by site; MW, time by region or by part of one.
    links : DataFrame
        ``from``, ``to``, ``mw`` at the sending end, and ``loss`` as a share. Each works in both directions.
    problem : Problem
        The limits on the siting, in MW. Its own ``load`` is not used.
    region : mapping, optional
        The region of each site and each column of ``load``. One that is not listed is a region by itself.
    extra_mw : float
        Further link capacity in MW, which the optimiser shares out among the listed links.

    Returns
    -------
    GridSiting
        The siting, the links, and each step's flows, backup and curtailment.
    """
    if not 0 <= extra_mw < np.inf:
        raise InputError(f"The extra link capacity must be 0 MW or more, not {extra_mw:g}.")
    region, cf = dict({} if region is None else region), as_series_set(cf)
    steps, limits = prepare(cf, as_series_set(load), problem)
    homes, loaded = ([region.get(name, name) for name in table.columns] for table in (cf, load))
    regions = pd.Index(dict.fromkeys(loaded + homes), name="region")
    network = Network(links, regions)
    for site, home in zip(cf.columns, homes, strict=True):
        if home not in {*loaded, *links["from"], *links["to"]}:
            raise InputError(
                f"Site {site!r} lies in the region {home!r}, which has no load and no link. Give its region. "
                f"{nearest_hint(str(home), loaded)}"
            )
    member, takes = (np.eye(len(regions))[regions.get_indexer(names)] for names in (homes, loaded))
    scale, sites, count = limits.scale, len(homes), len(links)
    model = _Backup(steps.values, member, steps.load @ takes / scale, network)
    lower = np.r_[network.mw / scale, np.zeros(_PARTS)]
    master = Master(limits, problem.min_mean, lower, np.full(len(lower), np.inf))
    master.require(np.repeat([0.0, 1.0, 0.0], [sites, count, _PARTS]), (network.mw.sum() + extra_mw) / scale)
    cost = np.repeat([0.0, 1.0], [sites + count, _PARTS])

    z, residual = np.r_[limits.windiest.x, lower], 0.1
    for _ in range(_MOST_DISPATCHES):
        # While the patterns are still far from complete, a rough optimum for them is enough.
        z, _ = master.minimise(cost, model.examine, model.judged(z), max(TOLERANCE / 2, residual / 100))
        x, capacity, deficit = z[:sites], z[sites:-_PARTS], model.deficit(z)
        backup, prices, _ = network.dispatch(deficit, capacity)
        residual = max(backup.sum() - cost @ z, 0) / model.total
        if residual <= TOLERANCE:
            break
        model.learn(prices)

    if (np.abs(deficit) < 1e-9).any():
        # A region in exact balance has no one price. Slightly wider links pick the one for the next MW.
        _, prices, _ = network.dispatch(deficit, capacity + 1e-7)
    rents = network.rents(prices)
    backup, _, flows = network.dispatch(deficit, capacity, flow_cost=1e-6)
    spare = (backup + flows @ network.delivery.T - deficit).clip(0)
    std, mean = deficit.sum(axis=1).std(ddof=1) * scale, backup.sum(axis=1).mean() * scale
    table = links[LINK_COLUMNS].assign(
        mw=capacity * scale,
        added_mw=(capacity - lower[:count]) * scale,
        full=(rents > 1e-9).mean(axis=0),
        worth=rents.mean(axis=0) * HOURS_A_YEAR,
    )
    return GridSiting(
        Siting.of(x, limits, std=std, objective="backup", value=mean, residual=residual),
        table,
        pd.DataFrame(backup * scale, steps.index, regions),
        pd.DataFrame(spare * scale, steps.index, regions),
        pd.DataFrame((flows[:, :count] - flows[:, count:]) * scale, steps.index, links.index),
        steps.dropped,
    )


class _Backup:
    """A lower bound on the backup, from the patterns of regional prices that dispatches have shown so far.

    Any prices from 0 to 1 bound a step's backup: the deficits at those prices, less what the links earn. Each
    step tries the commonest patterns and its own earlier ones, which is far quicker than a dispatch. The
    variables are the sites, the links, and the backup in each of a few parts of the period.
    """

    def __init__(self, values: np.ndarray, member: np.ndarray, load: np.ndarray, network: Network) -> None:
        self.values, self.member, self.network = np.ascontiguousarray(values), member, network
        self.load = np.ascontiguousarray(load)
        self.total, self.home = load.sum(), member.argmax(axis=1)
        self.edges = np.linspace(0, len(values), _PARTS + 1).astype(int)
        self.prices = np.outer([0.0, 1.0], np.ones(load.shape[1]))
        self.rents, self.common = network.rents(self.prices), np.arange(2)
        #: For each dispatch, the pattern that each step had in it.
        self.seen: list[np.ndarray] = []

    def learn(self, prices: np.ndarray) -> None:
        both = np.vstack([self.prices, prices]) + 0.0
        number, _ = pd.factorize(np.array([row.tobytes() for row in both], object))
        self.prices = both[np.unique(number, return_index=True)[1]]
        self.rents = np.vstack([self.rents, self.network.rents(self.prices[len(self.rents) :])])
        self.seen.append(number[-len(prices) :])
        counts = np.bincount(np.concatenate(self.seen), minlength=len(self.prices))
        self.common = np.union1d([0, 1], np.argsort(-counts, kind="stable")[:_COMMON_PATTERNS])

    def _best_patterns(self, deficit: np.ndarray, capacity: np.ndarray) -> np.ndarray:
        earned = self.rents @ capacity
        # Single precision is enough to choose a pattern, since every pattern gives a true bound.
        planes, offsets = (
            self.prices[self.common].T.astype(np.float32),
            earned[self.common].astype(np.float32),
        )
        blocks = np.array_split(deficit.astype(np.float32), 1 + len(deficit) // 256)
        best = self.common[np.concatenate([(block @ planes - offsets).argmax(axis=1) for block in blocks])]
        if self.seen:
            _try_own_patterns(best, np.array(self.seen), self.prices, earned, deficit)
        return best

    def deficit(self, z: np.ndarray) -> np.ndarray:
        return _deficit(self.load, self.values, self.home, z)

    def judged(self, z: np.ndarray) -> np.ndarray:
        feasible = self.examine(z).feasible
        assert feasible is not None
        return feasible

    def examine(self, z: np.ndarray) -> Verdict:
        sites = len(self.member)
        best = self._best_patterns(self.deficit(z), z[sites:-_PARTS])
        cuts, sides = np.zeros((_PARTS, len(z))), np.zeros(_PARTS)
        for part, span in enumerate(map(slice, self.edges[:-1], self.edges[1:])):
            earnings, bill = _at_prices(
                self.prices, best[span], self.values[span], self.load[span], self.home
            )
            cuts[part, :sites], sides[part] = -earnings, -bill
            cuts[part, sites:-_PARTS] = -self.rents[best[span]].sum(axis=0)
        true = np.r_[z[:-_PARTS], cuts @ z - sides]
        cuts[:, -_PARTS:] = -np.eye(_PARTS)
        return Verdict(cuts, sides, (true - z).sum() / self.total, true)


@njit(cache=True)
def _deficit(load: np.ndarray, values: np.ndarray, home: np.ndarray, z: np.ndarray) -> np.ndarray:
    deficit = load.copy()
    for step in range(len(load)):
        for site in range(len(home)):
            deficit[step, home[site]] -= values[step, site] * z[site]
    return deficit


@njit(cache=True, fastmath=True)
def _try_own_patterns(
    best: np.ndarray, seen: np.ndarray, prices: np.ndarray, earned: np.ndarray, deficit: np.ndarray
) -> None:
    """Replace each step's ``best`` pattern by one of its earlier ones, if that gives a higher bound."""
    for step in range(len(best)):
        most, last = -1e300, -1
        for turn in range(-1, len(seen)):
            pattern = best[step] if turn < 0 else seen[turn, step]
            if pattern != last:
                bound, last = -earned[pattern], pattern
                for region in range(deficit.shape[1]):
                    bound += prices[pattern, region] * deficit[step, region]
                if bound > most:
                    most, best[step] = bound, pattern


@njit(cache=True, fastmath=True)
def _at_prices(
    prices: np.ndarray, patterns: np.ndarray, values: np.ndarray, load: np.ndarray, home: np.ndarray
) -> tuple[np.ndarray, float]:
    """What a unit of each site earns over some steps, and what the load pays."""
    earnings, bill = np.zeros(len(home)), 0.0
    for step, pattern in enumerate(patterns):
        for site in range(len(home)):
            earnings[site] += prices[pattern, home[site]] * values[step, site]
        for region in range(load.shape[1]):
            bill += prices[pattern, region] * load[step, region]
    return earnings, bill
