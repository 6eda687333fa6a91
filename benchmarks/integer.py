"""The best ten farms against a plain swap search, and the gap on the OR-Library's sets."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import permutations
from pathlib import Path
from runpy import run_path
from time import process_time
from unittest.mock import patch

import daqp
import numpy as np
import pandas as pd

import windfolio
from benchmarks.measure import processor_time, verdict
from benchmarks.solvers import TARGET, china
from windfolio import Group, Moments, Problem
from windfolio.portfolio import buildable
from windfolio.portfolio.solvers.discrete import Farms, Plan

TOTAL, FARMS, SEARCHES = 1200.0, 10, 10
OR_LIBRARY = Path(__file__).parents[2] / "shared/data/or-library"


@cache
def with_load() -> Moments:
    """China's moments, with a load that swings by 5% each day and each year."""
    hours = np.arange(len(china()))
    swing = np.sin(2 * np.pi * hours / 24) + np.cos(2 * np.pi * hours / 8760)
    return windfolio.moments(china(), pd.Series(TOTAL * (1 + 0.05 * swing), china().index))


def problems(m: Moments) -> dict[str, Problem]:
    plain, sites = Problem(TOTAL, min_mean=TARGET, max_sites=FARMS), m.mean.index
    thirds = [
        Group(f"third {number}", sites[part], at_most=0.4 * TOTAL)
        for number, part in enumerate(np.array_split(range(len(sites)), 3))
    ]
    return {
        "at most ten": plain,
        "a least size": replace(plain, min_size=0.08 * TOTAL),
        "whole turbines": replace(plain, turbine_mw=5.0),
        "limits": replace(plain, upper=0.15 * TOTAL, groups=thirds),
        "a load": replace(plain, load=m.load.series),
    }


class PlainSearch:
    """From ten random sites, take any swap that helps until none does. DAQP sizes each choice directly."""

    def __init__(self, m: Moments, problem: Problem) -> None:
        self.problem, self.cov, size = problem, m.cov.to_numpy(), len(m.mean)
        loaded = problem.load is not None
        self.linear = -m.load.cov.to_numpy() / TOTAL if loaded else np.zeros(size)
        self.constant = m.load.variance / TOTAL**2 if loaded else 0.0
        groups = problem.groups
        self.rows = np.array([np.ones(size), m.mean, *(m.mean.index.isin(group.sites) for group in groups)])
        self.low = np.array([problem.min_size / TOTAL] * FARMS + [1, TARGET] + [0] * len(groups))
        self.high = np.array(
            [(problem.upper or TOTAL) / TOTAL] * FARMS + [1, 1] + [group.at_most / TOTAL for group in groups]
        )

    def sized(self, sites: np.ndarray) -> tuple[float, np.ndarray]:
        arrays = self.cov[sites[:, None], sites], self.linear[sites], self.rows.take(sites, 1)
        x, value, status, _ = daqp.solve(*arrays, self.high, self.low, primal_tol=1e-10)
        return 2 * value + self.constant if status > 0 else np.inf, x

    def std(self, seed: int) -> float:
        rng, size, best = np.random.default_rng(seed), len(self.cov), np.inf
        while best == np.inf:
            best = self.sized(sites := rng.choice(size, FARMS, replace=False))[0]
        position, idle = 0, 0
        while idle < FARMS:
            position, idle = (position + 1) % FARMS, idle + 1
            trial = sites.copy()
            for trial[position] in np.setdiff1d(range(size), sites):
                if (variance := self.sized(trial)[0]) < best * (1 - 1e-9):
                    best, sites, idle = variance, trial.copy(), 1
        return TOTAL * float(np.sqrt(self.in_turbines(sites) if self.problem.turbine_mw else best))

    def in_turbines(self, sites: np.ndarray) -> float:
        """Round by the largest remainders, then move one turbine at a time: first to meet the mean."""
        step = self.problem.turbine_mw / TOTAL
        counts, remainders = np.divmod(self.sized(sites)[1] / step, 1)
        counts[np.argsort(-remainders)[: round(remainders.sum())]] += 1

        def merit(counts: np.ndarray) -> tuple[float, float]:
            x = counts * step
            short = max(TARGET - self.rows[1, sites] @ x, 0) - min(x.min(), 0)
            return short, x @ self.cov[sites[:, None], sites] @ x

        moves = [one - other for one, other in permutations(np.eye(FARMS), 2)]
        while merit(better := min((counts + move for move in moves), key=merit)) < merit(counts):
            counts = better
        return np.inf if merit(counts)[0] else merit(counts)[1]


def gap_on_candidates(m: Moments, problem: Problem, best: float) -> float:
    """The least gap that a search of 40 candidates can state, however well it ends: that for the other sites."""
    choices = buildable._Choices(m, problem, "variance")
    candidates = choices.candidates(choices.within(choices.usable), buildable.CANDIDATES)
    return 1 - choices.outside(candidates, problem.min_size).value / best


def time_to_reach(solve: Callable[[], object], std: float) -> float:
    """The processor seconds after which the search first holds a buildable siting as steady as this."""
    seen, make = [], Farms.plan

    def watched(farms: Farms, *arguments: np.ndarray) -> Plan:
        seen.append((process_time(), farms, plan := make(farms, *arguments)))
        return plan

    with patch.object(Farms, "plan", watched):
        started = process_time()
        solve()
    steady = [one for one in seen if np.sqrt(one[2].loss) * one[1].unit <= std * (1 + 1e-9)]
    return next((at - started for at, farms, plan in steady if farms.allows(plan.sites, plan.sizes)), np.inf)


def ten_farms(size: int) -> None:
    everywhere = with_load()
    m = everywhere.select(everywhere.mean.index[np.linspace(0, len(everywhere.mean) - 1, size).astype(int)])
    for case, problem in problems(m).items():
        solve, plain, again = partial(windfolio.solve, m, problem), PlainSearch(m, problem), []
        seconds, ours = processor_time(solve)
        slower, theirs = processor_time(lambda plain=plain: min(map(plain.std, range(SEARCHES))))
        reached = time_to_reach(lambda solve=solve, again=again: again.append(solve()), theirs)
        same = ours.capacity.equals(again[0].capacity) and ours.residual == again[0].residual
        verdict(
            f"Ten of {size:,} sites, {case}",
            f"{ours.std:.3f} against {theirs:.3f} MW in {slower:.1f} s; as good after {reached:.2f} s "
            f"({reached / slower:.3f} of that), done after {seconds:.2f} s ({seconds / slower:.2f}); "
            f"{'the same' if same else 'ANOTHER'} answer again",
            ours.std <= theirs * (1 + 1e-9) and reached <= slower / 5 and same,
        )
        wider = gap_on_candidates(m, problem, ours.std)
        verdict(
            f"Its gap, {size:,} sites, {case}",
            f"{ours.residual:.2%} against {wider:.1%}",
            ours.residual <= wider / 2,
        )


farms_100, farms_500, farms_2138 = (partial(ten_farms, size) for size in (100, 500, 2138))


def or_sets() -> None:
    """At most ten assets of at least 1% each, at 20 means from one end of the published frontier to the other."""
    if not OR_LIBRARY.is_dir():
        verdict("The OR-Library", f"not run, since {OR_LIBRARY} is missing", False)
        return
    read = run_path(str(Path(__file__).parents[1] / "tests/or_library.py"))["read"]
    for number in range(1, 6):
        m, published = read(OR_LIBRARY, number)
        runs = [
            processor_time(
                partial(
                    windfolio.solve, m, Problem(min_mean=mean, max_sites=10, min_size=0.01), time_limit=10
                )
            )
            for mean in np.linspace(published["mean"].min(), published["mean"].max(), 20)
        ]
        gaps, seconds = np.array([(siting.residual, seconds) for seconds, siting in runs]).T
        verdict(
            f"OR-Library set {number}, {len(m.mean)} assets",
            f"gaps up to {gaps.max():.3%}, {np.sum(gaps < 2e-5)} of 20 proven; at most {seconds.max():.2f} s, "
            f"{seconds.mean():.2f} s on average",
            gaps.max() < 0.01 and seconds.max() < 10,
        )
