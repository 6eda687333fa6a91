"""A good choice of farms: swap one site at a time, and shake the choice up whenever no swap helps.

One small matrix inverse estimates what every swap would gain, so only a few are ever sized exactly.
"""

import numpy as np

from windfolio.portfolio.solvers.discrete import SLACK, Farms, Plan

#: The most moves that are sized exactly before a choice counts as the best of its neighbourhood.
TRIES = 24
#: The search ends after this many shakes in a row that bring no better plan, or as many as there are sites.
PATIENCE = 200
#: It ends sooner once the shakes that lead back to the best plan outnumber by this many thrice those that do not.
RETURNS = 12
#: The weight with which an estimate holds the binding rows.
STIFFNESS = 1e4
#: The most branches in the rounding of one plan to whole turbines.
BRANCHES = 1500
NONE = -1


class Swaps:
    """The search, with every choice of sites that it has sized. It leaves ``reserve`` of the work unspent."""

    def __init__(self, farms: Farms, reserve: float) -> None:
        self.farms, self.reserve = farms, reserve
        self.sized: dict[frozenset[int], Plan | None] = {}
        self.ends: dict[frozenset[int], Plan] = {}
        self.variances = farms.cov.diagonal().copy()

    def at(self, choice: frozenset[int], near: Plan | None) -> Plan | None:
        """The best sizes for a choice of sites, without any that are left empty."""
        if choice not in self.sized:
            farms, sites = self.farms, np.array(sorted(choice), int)
            plan = farms.sized(sites, farms.least[sites], farms.most[sites], near)
            if plan and not (used := plan.sizes > SLACK).all():
                plan = Plan(sites[used], plan.sizes[used], plan.loss, plan.prices)
            self.sized[choice] = plan
        return self.sized[choice]

    def by_dropping(self, plan: Plan | None) -> Plan | None:
        """A first choice from the continuous optimum: drop the smallest farms and size the rest again."""
        farms = self.farms
        while plan:
            used = (plan.sizes > SLACK) & (farms.most[plan.sites] > 0)
            sites, sizes = plan.sites[used], plan.sizes[used]
            surplus = len(set(farms.places[sites])) - farms.count
            excess = max(surplus, (sizes < farms.least[sites] / 2).sum())
            if excess <= 0 and (found := self.at(frozenset(sites.tolist()), plan)):
                return found
            optional = np.flatnonzero(~farms.required[sites])
            if not len(optional):
                break
            sites = np.delete(sites, optional[np.argsort(sizes[optional])[: max(excess // 4, 1)]])
            plan = farms.sized(sites, (farms.least * farms.required)[sites], farms.most[sites], plan)
        return None

    def search(self, start: Plan, relaxed: Plan) -> Plan:
        """The best plan found from ``start``. The shakes favour the sites that ``relaxed`` values most."""
        farms, rng = self.farms, np.random.default_rng(0)
        ranked = np.argsort(self._slopes(relaxed, farms.cov[relaxed.sites]).round(9), kind="stable")
        ranked = ranked[farms.most[ranked] > 0]
        best = current = self._descend(start)
        stalled, returns, patience = 0, 0, min(PATIENCE, len(ranked))
        while (
            stalled < patience and farms.cutoff(best.loss) > relaxed.loss and farms.work.lasts(self.reserve)
        ):
            stalled += 1
            found = self._descend(self._shaken(current, ranked, rng))
            # A slightly worse plan is taken too, or the search would never leave one valley.
            if found.loss < max(current.loss, best.loss * (1 + 0.01 * rng.exponential())):
                current = found
            if found.loss < best.loss * (1 - SLACK):
                best, stalled, returns = found, 0, 0
            returns += 1 if found.loss < best.loss * (1 + SLACK) else -3
            if returns > RETURNS:
                break
        return best

    def _shaken(self, plan: Plan, ranked: np.ndarray, rng: np.random.Generator) -> Plan:
        """The plan after a few random places have given way to others."""
        farms = self.farms
        changes = int(rng.integers(2, 7))
        for _ in range(3 * changes):
            leaving = farms.places[plan.sites] == farms.places[plan.sites[rng.integers(len(plan.sites))]]
            if farms.required[plan.sites[leaving]].any():
                continue
            entering = ranked[int(len(ranked) * rng.random() ** 2)]
            beside = ranked[farms.places[ranked] == farms.places[entering]][: leaving.sum()]
            if found := self.at(frozenset([*plan.sites[~leaving].tolist(), *beside.tolist()]), plan):
                plan, changes = found, changes - 1
            if not changes:
                break
        return plan

    def _descend(self, plan: Plan) -> Plan:
        """Make the most promising move that lowers the loss, until none does."""
        path = []
        while (choice := frozenset(plan.sites.tolist())) not in self.ends:
            path.append(choice)
            moves = self._moves(plan, 0.0) if self.farms.work.lasts(self.reserve) else []
            tried = (self.at(choice - {leaving} | {entering} - {NONE}, plan) for leaving, entering in moves)
            better = next((one for one in tried if one and one.loss < plan.loss * (1 - SLACK)), None)
            if better is None:
                self.ends[choice] = plan
            plan = better or plan
        self.ends.update(dict.fromkeys(path, self.ends[choice]))
        return self.ends[choice]

    def _slopes(self, plan: Plan, rows: np.ndarray) -> np.ndarray:
        """Half the rate at which each site would raise the variance, less its worth to the rows."""
        farms = self.farms
        worth = plan.prices @ farms.matrix + farms.reward(plan) * farms.matrix[-1]
        return plan.sizes @ rows + farms.linear - worth

    def _moves(self, plan: Plan, allowance: float) -> list[tuple[int, int]]:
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
        inverse = np.linalg.inv(rows[:, sites] + 1e-8 * np.eye(len(sites)))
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
        change += sizes * (firmness * sizes - 2 * np.append(slopes[sites], 0)[:, None])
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

    def in_whole_turbines(self, plan: Plan, best: Plan | None) -> Plan | None:
        """Round the choices seen and the neighbours of the best, while their unrounded loss could beat it."""
        farms, done = self.farms, set()
        while True:
            known, best = best, self._rounded(plan, best)
            choice = frozenset(plan.sites.tolist())
            done.add(choice)
            if best and best is not known:
                allowance = (best.loss - plan.loss) * (farms.mean(plan.sites, plan.sizes) ** 2) ** farms.ratio
                for leaving, entering in self._moves(plan, allowance):
                    self.at(choice - {leaving} | {entering} - {NONE}, plan)
            cutoff = farms.cutoff(best.loss) if best else np.inf
            hopeful = [one for one in self.sized.values() if one and one.loss < cutoff]
            hopeful = [one for one in hopeful if frozenset(one.sites.tolist()) not in done]
            if not hopeful or len(done) >= TRIES or not farms.work.lasts(self.reserve / 2):
                return best
            plan = min(hopeful, key=lambda one: one.loss)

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
