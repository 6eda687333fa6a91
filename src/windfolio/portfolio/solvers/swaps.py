"""A good choice of farms: swap one site at a time, and shake the choice up whenever no swap helps.

One small matrix inverse estimates what every swap would gain, so only a few are ever sized exactly.
"""

from collections.abc import Iterator

import numpy as np

from windfolio.portfolio.solvers.discrete import SLACK, Farms, Plan

#: The most moves that are sized exactly before a choice counts as the best of its neighbourhood.
TRIES = 24
#: A search ends after this many shakes in a row that bring no better plan; a second search after twice as many.
PATIENCE = 30
#: More sites make more valleys, so the first search waits at least one shake for this many sites.
SITES_PER_SHAKE = 16
#: It ends sooner after this many returns to the best plan, where each shake that ends elsewhere cancels three.
RETURNS = 12
#: The choices that a second search draws from a relaxation.
DRAWS = 20
#: The weights with which an estimate holds the binding rows, and the farms that are at a limit of size.
STIFFNESS, PINNED = 1e4, 1e2
#: The most branches in the rounding of one plan to whole turbines.
BRANCHES = 1500
NONE = -1


class Swaps:
    """The search, with every choice of sites that it has sized. ``relaxed`` is the continuous optimum."""

    def __init__(self, farms: Farms, relaxed: Plan) -> None:
        self.farms, self.relaxed = farms, relaxed
        self.sized: dict[frozenset[int], Plan | None] = {}
        self.ends: dict[frozenset[int], Plan] = {}
        self.rounded: set[frozenset[int]] = set()
        self.variances, self.rng = farms.cov.diagonal().copy(), np.random.default_rng(0)
        #: The counted work that a search leaves for others.
        self.reserve = farms.work.left / 2

    def first(self, known: Plan | None) -> Plan | None:
        """The best plan found from the continuous optimum, or from a ``known`` plan if that starts better."""
        start = self._by_dropping(self.relaxed)
        if known and (start is None or known.loss < start.loss):
            start = self._at(frozenset(known.sites.tolist()), known) or known
        if start is None:
            return None
        # Rounding comes first too, in case the shakes use up the time.
        rounded = self._in_whole_turbines(self._descend(start), known)
        patience = max(PATIENCE, len(self.variances) // SITES_PER_SHAKE)
        return self._in_whole_turbines(self._search(start, patience), rounded)

    def second(self, best: Plan, shares: np.ndarray | None) -> Plan:
        """A plan no worse than ``best``, found from choices drawn by each site's share of a farm in a relaxation.

        Such a choice often lies in a valley that no shake reaches.
        """
        self.reserve = self.farms.work.left / 3
        starts = [self._at(frozenset(best.sites.tolist()), best) or best]
        if shares is not None:
            starts += filter(None, (self._drawn(shares, best) for _ in range(DRAWS)))
        found = self._search(min(map(self._descend, starts), key=lambda plan: plan.loss), 2 * PATIENCE)
        return min(best, self._in_whole_turbines(found, best) or best, key=lambda plan: plan.loss)

    def _drawn(self, shares: np.ndarray, near: Plan) -> Plan | None:
        farms, luck = self.farms, shares / np.sqrt(self.rng.exponential(size=len(shares)))
        sites = np.argsort(-np.where(farms.required, np.inf, luck))[: round(shares.sum())]
        sites = sites[np.isin(farms.places[sites], list(dict.fromkeys(farms.places[sites]))[: farms.count])]
        complete = farms.required[sites].sum() == farms.required.sum()
        return self._at(frozenset(sites.tolist()), near) if complete else None

    def _at(self, choice: frozenset[int], near: Plan | None) -> Plan | None:
        """The best sizes for a choice of sites, without any that are left empty."""
        if choice not in self.sized:
            farms, sites = self.farms, np.array(sorted(choice), int)
            plan = farms.sized(sites, farms.least[sites], farms.most[sites], near)
            if plan and not (used := plan.sizes > SLACK).all():
                plan = Plan(sites[used], plan.sizes[used], plan.loss, plan.prices)
            self.sized[choice] = plan
        return self.sized[choice]

    def _by_dropping(self, plan: Plan | None) -> Plan | None:
        """A first choice from the continuous optimum: drop the smallest farms and size the rest again."""
        farms = self.farms
        while plan:
            used = (plan.sizes > SLACK) & (farms.most[plan.sites] > 0)
            sites, sizes = plan.sites[used], plan.sizes[used]
            surplus = len(set(farms.places[sites])) - farms.count
            excess = max(surplus, (sizes < farms.least[sites] / 2).sum())
            if excess <= 0 and (found := self._at(frozenset(sites.tolist()), plan)):
                return found
            optional = np.flatnonzero(~farms.required[sites])
            if not len(optional):
                break
            sites = np.delete(sites, optional[np.argsort(sizes[optional])[: max(excess // 4, 1)]])
            plan = farms.sized(sites, (farms.least * farms.required)[sites], farms.most[sites], plan)
        return None

    def _search(self, start: Plan, patience: int) -> Plan:
        """The best plan found from ``start``. The shakes favour the sites that the continuous optimum values."""
        farms, relaxed = self.farms, self.relaxed
        ranked = np.argsort(self._slopes(relaxed, farms.cov[relaxed.sites]).round(9), kind="stable")
        ranked = ranked[farms.most[ranked] > 0]
        best = current = self._polished(self._descend(start))
        stalled = returns = 0
        while stalled < min(patience, len(ranked)) and returns < RETURNS and farms.work.lasts(self.reserve):
            if farms.cutoff(best.loss) <= relaxed.loss:
                break
            found = self._descend(self._shaken(current, ranked))
            stalled, returns = stalled + 1, returns + (1 if found.loss < best.loss * (1 + SLACK) else -3)
            if found.loss < best.loss * (1 - SLACK):
                best, stalled, returns = (found := self._polished(found)), 0, 0
            # A slightly worse plan is taken too, or the search would never leave one valley.
            if found.loss < max(current.loss, best.loss * (1 + 0.01 * self.rng.exponential())):
                current = found
        return best

    def _shaken(self, plan: Plan, ranked: np.ndarray) -> Plan:
        """The plan after a few random places have given way to others."""
        farms, rng = self.farms, self.rng
        changes = int(rng.integers(2, 7))
        for _ in range(3 * changes):
            leaving = farms.places[plan.sites] == farms.places[plan.sites[rng.integers(len(plan.sites))]]
            if farms.required[plan.sites[leaving]].any():
                continue
            entering = ranked[int(len(ranked) * rng.random() ** 2)]
            beside = ranked[farms.places[ranked] == farms.places[entering]][: leaving.sum()]
            if found := self._at(frozenset([*plan.sites[~leaving].tolist(), *beside.tolist()]), plan):
                plan, changes = found, changes - 1
            if not changes:
                break
        return plan

    def _descend(self, plan: Plan) -> Plan:
        """Make the most promising move that lowers the loss, until none does."""
        path = []
        while (choice := frozenset(plan.sites.tolist())) not in self.ends:
            path.append(choice)
            better = self._better(plan, PINNED)
            if better is None:
                self.ends[choice] = plan
            plan = better or plan
        self.ends.update(dict.fromkeys(path, self.ends[choice]))
        return self.ends[choice]

    def _polished(self, plan: Plan) -> Plan:
        """Descend further by the moves that only help if a farm at a limit of its size may leave that limit."""
        while better := self._better(plan, 0.0):
            plan = self._descend(better)
        return plan

    def _better(self, plan: Plan, pinned: float) -> Plan | None:
        if not self.farms.work.lasts(self.reserve):
            return None
        return next(
            (one for one in self._neighbours(plan, pinned) if one.loss < plan.loss * (1 - SLACK)), None
        )

    def _neighbours(self, plan: Plan, pinned: float, allowance: float = 0.0) -> Iterator[Plan]:
        choice = frozenset(plan.sites.tolist())
        for leaving, entering in self._moves(plan, pinned, allowance):
            if found := self._at((choice | {entering}) - {leaving, NONE}, plan):
                yield found

    def _slopes(self, plan: Plan, rows: np.ndarray) -> np.ndarray:
        """Half the rate at which each site would raise the variance, less its worth to the rows."""
        farms = self.farms
        worth = plan.prices @ farms.matrix + farms.reward(plan) * farms.matrix[-1]
        return plan.sizes @ rows + farms.linear - worth

    def _moves(self, plan: Plan, pinned: float, allowance: float) -> list[tuple[int, int]]:
        r"""The sites to drop and to add, either of them NONE, that may raise the variance by under ``allowance``.

        A new farm of size :math:`t` changes it by :math:`2 g t + s t^2` if the others adjust, each by
        :math:`-w t`. To close a farm of size :math:`y` as well costs :math:`(y - w t)^2 / h`, where
        :math:`h` is its entry on the diagonal of the inverse.
        """
        farms, sites, sizes = self.farms, plan.sites, plan.sizes
        farms.work.charge(300 + len(sites) * len(farms.cov) * (0.025 + len(sites) / 1e4))
        rows, held = farms.cov[sites], farms.matrix[(plan.prices != 0) | (farms.at_least == farms.at_most)]
        slopes = self._slopes(plan, rows)
        rows += STIFFNESS * held[:, sites].T @ held
        pins = 1e-8 + pinned * ((sizes < farms.least[sites] + SLACK) | (sizes > farms.most[sites] - SLACK))
        inverse = np.linalg.inv(rows[:, sites] + np.diag(pins))
        shifts = inverse @ rows
        bends = self.variances + STIFFNESS * (held * held).sum(axis=0) - np.einsum("ij,ij->j", rows, shifts)
        # The last row drops no site, and the last column adds none.
        firmness, sizes = np.append(1 / inverse.diagonal(), 0)[:, None], np.append(sizes, 0)[:, None]
        shifts = np.vstack([shifts, shifts[:1]])
        pull = firmness * shifts
        slope, bend = slopes - pull * sizes, np.maximum(bends, 1e-12) + pull * shifts
        size = np.minimum(np.maximum(-slope / bend, farms.least), farms.most)
        change = np.zeros((len(sizes), len(slopes) + 1))
        change[:, :-1] = size * (2 * slope + bend * size)
        change[:-1] += (sizes * firmness * sizes)[:-1] - (
            plan.sizes * (pins * plan.sizes + 2 * slopes[sites])
        )[:, None]
        change[:, :-1][self._barred(sites) | (size <= SLACK)] = change[-1, -1] = np.inf
        change[:-1][farms.required[sites]] = np.inf
        hopeful = np.flatnonzero(change < allowance - SLACK * plan.loss)
        if len(hopeful) > TRIES:
            hopeful = hopeful[np.argpartition(change.flat[hopeful], TRIES)[:TRIES]]
        leaving, entering = np.divmod(hopeful[np.argsort(change.flat[hopeful])], change.shape[1])
        entering[entering == len(slopes)] = NONE
        return list(zip(np.append(sites, NONE)[leaving].tolist(), entering.tolist(), strict=True))

    def _barred(self, sites: np.ndarray) -> np.ndarray:
        """For each site that may leave, and for none, the sites that cannot then enter."""
        places = self.farms.places
        sharing = np.bincount(places[sites], minlength=len(places))
        barred = np.zeros((len(sites) + 1, len(places)), bool)
        if np.count_nonzero(sharing) >= self.farms.count:
            barred[np.append(sharing[places[sites]] > 1, True)] = sharing[places] == 0
        barred[:, sites] = True
        return barred

    def _in_whole_turbines(self, plan: Plan, best: Plan | None) -> Plan | None:
        """Round the choices seen and the neighbours of the best, while their unrounded loss could beat it."""
        farms = self.farms
        if not farms.step.any():
            return plan
        for _ in range(TRIES):
            if (choice := frozenset(plan.sites.tolist())) not in self.rounded:
                self.rounded.add(choice)
                known, best = best, self._rounded(plan, best)
                if best and best is not known:
                    allowance = (best.loss - plan.loss) * farms.mean(plan.sites, plan.sizes) ** (
                        2 * farms.ratio
                    )
                    list(self._neighbours(plan, 0.0, allowance))
            cutoff = farms.cutoff(best.loss) if best else np.inf
            hopeful = [one for one in self.sized.values() if one and one.loss < cutoff]
            hopeful = [one for one in hopeful if frozenset(one.sites.tolist()) not in self.rounded]
            if not hopeful or not farms.work.lasts(self.reserve / 2):
                break
            plan = min(hopeful, key=lambda one: one.loss)
        return best

    def _rounded(self, start: Plan, best: Plan | None) -> Plan | None:
        """The best whole turbines at the sites of ``start``, depth first; ``best`` unless they beat it."""
        farms, sites = self.farms, start.sites
        step = farms.step[sites]
        waiting = [(start, farms.least[sites], farms.most[sites])]
        for branch in range(BRANCHES):
            # The first descent is always finished, so that even a hurried search has an answer.
            if not waiting or ((best or branch > 4 * len(sites)) and not farms.work.lasts(self.reserve / 2)):
                break
            parent, low, high = waiting.pop()
            cutoff = best.loss * (1 - SLACK) if best else np.inf
            plan = farms.sized(sites, low, high, parent) if parent.loss < cutoff else None
            if plan is None or plan.loss >= cutoff:
                continue
            turbines = np.divide(plan.sizes, step, out=np.zeros(len(sites)), where=step > 0)
            off = (turbines - turbines.round()) * step
            if np.abs(off).max() <= SLACK:
                best = plan
                continue
            site = np.abs(off).argmax()
            above, below = low.copy(), high.copy()
            above[site], below[site] = (how(turbines[site]) * step[site] for how in (np.ceil, np.floor))
            waiting += [(plan, above, high), (plan, low, below)][:: 1 if off[site] > 0 else -1]
        return best
