"""From weather to the three plans that a study compares."""

from copy import copy
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from windfolio import portfolio
from windfolio.portfolio import Group, Moments, Problem, Profit, Siting, WorstHours
from windfolio.portfolio.problem import Objective
from windfolio.portfolio.solvers.blockwise import complete_mean
from windfolio.portfolio.solvers.limits import compile_limits
from windfolio.site.clustering import Choices, choices_of
from windfolio.site.constraints import with_solar_means
from windfolio.site.request import Request

if TYPE_CHECKING:
    from windfolio.dispatch.firming import FirmSiting
    from windfolio.dispatch.transmission import GridSiting
    from windfolio.site.dispatching import System

OPTIMUM, EQUAL, WINDIEST = "optimum", "equal_weights", "windiest_sites"
#: The limit by which an optimum matches a given plan.
SAME_ENERGY = "the mean of the plan"


@dataclass(frozen=True, eq=False)
class Fit:
    """A ``siting`` by site, and the ``data`` and ``problem`` of the ``choices`` from which it came.

    ``chosen`` is the same siting in terms of those choices.
    """

    choices: Choices
    data: pd.DataFrame | Moments
    problem: Problem
    siting: Siting
    dispatched: "FirmSiting | GridSiting | None"
    chosen: Siting
    loss: float


@dataclass(frozen=True)
class Fitter:
    """Makes every choice of a request from the weather it is given, so that it can be given less.

    ``given`` holds the new MW of the plans to judge. The steadiest siting then matches the mean of the first.
    """

    request: Request
    problem: Problem
    system: "System | None" = None
    prices: pd.Series | None = None
    given: dict[str, pd.Series] = field(default_factory=dict)

    @property
    def objective(self) -> Objective:
        request = self.request
        if request.objective == "profit":
            share = request.use("commitment") if self.problem.load is None else 0.0
            return Profit(share, request.use("penalty"), of_all_built=True)
        if request.objective == "revenue":
            return "variance"
        return WorstHours(request.worst_share) if request.objective == "cvar" else request.objective

    @property
    def seeks_best_ratio(self) -> bool:
        """Whether the mean target is that of the siting with the least standard deviation per unit of mean."""
        return self._needs_target and not self.given

    @property
    def _needs_target(self) -> bool:
        return self.request.objective in ("variance", "revenue") and self.problem.min_mean is None

    def _steadied(self, cf: pd.DataFrame) -> pd.DataFrame:
        """The series whose sum is to be steady. Revenue is counted in MW that are sold at the mean price."""
        if self.request.objective != "revenue" or self.prices is None:
            return cf
        return cf.mul(self.prices.reindex(cf.index) / self.prices.mean(), axis=0)

    def data(self, cf: pd.DataFrame) -> pd.DataFrame | Moments:
        if self.objective not in ("variance", "ramp"):
            return cf
        of_ramps, shrinkage = self.objective == "ramp", self.request.use("shrinkage")
        series = self._steadied(cf)
        m = portfolio.moments(series, self.problem.load, of_ramps=of_ramps)
        if series is not cf and self.problem.min_mean is not None:
            # --min-cf bounds the energy, not the revenue.
            m = copy(m)
            object.__setattr__(m, "mean", complete_mean(cf, None))
        if shrinkage == "auto":
            steps = portfolio.ramps(series) if of_ramps else series
            return portfolio.shrink(m, portfolio.shrinkage_intensity(steps))
        return m if shrinkage is None else portfolio.shrink(m, float(shrinkage))

    def targeted(self, data: pd.DataFrame | Moments) -> Problem:
        """The problem with its mean target."""
        best = self._best_ratio(data, self.request.time_limit)
        return self.problem if best is None else replace(self.problem, min_mean=best.mean_cf)

    def _best_ratio(self, data: pd.DataFrame | Moments, seconds: float) -> Siting | None:
        """The siting that sets the default target. A load has no say: its own swing would favour any mean."""
        if not self.seeks_best_ratio:
            return None
        alone = data.without_load() if isinstance(data, Moments) else data
        problem = replace(self.problem, load=None)
        if not problem.needs_integers:
            return portfolio.frontier(alone, [], problem).best_ratio
        best = portfolio.solve(alone, problem, "ratio", time_limit=seconds)
        return replace(best, objective="variance", value=best.std)

    def fit(self, cf: pd.DataFrame, *, whole: bool = True) -> Fit:
        """Cluster, set the target and solve, on the ``whole`` record or on a part of it."""
        stated = with_solar_means(self.problem, cf)
        choices = choices_of(cf, stated, self.request)
        data, problem = self.data(choices.cf), choices.problem
        seconds = self.request.use("time_limit") / (1 if whole else 4) if problem.needs_integers else np.inf
        with choices.explaining():
            searches = 1 + (self.seeks_best_ratio and problem.load is not None)
            best = replace(self, problem=problem)._best_ratio(data, seconds / searches)
            if best:
                problem = replace(problem, min_mean=best.mean_cf)
            elif self._needs_target:
                mean = _mean(data, problem)
                by_site = mean if choices.labels is None else _mean(self._steadied(cf), problem)
                planned = by_site @ (next(iter(self.given.values())) + stated.existing)
                most = mean @ portfolio.windiest_sites(mean, problem.continuous()) * (1 - 1e-10)
                problem = replace(
                    problem, groups=[*problem.groups, Group(SAME_ENERGY, mean, min(planned, most))]
                )
            elif not whole and problem.min_mean is not None:
                # A calmer part of the record may not reach a target that the whole does.
                reachable = compile_limits(problem, _mean(data, problem)).highest_mean
                problem = replace(problem, min_mean=min(problem.min_mean, reachable))
            dispatched = self.system.solve(data, problem, seconds) if self.system else None
            if dispatched:
                siting = dispatched.siting
            elif best and problem.needs_integers and problem.load is None:
                siting = best
            else:
                siting = portfolio.solve(
                    data, problem, self.objective, time_limit=seconds / searches, start=best
                )
        by_site = choices.by_site(siting, stated)
        return Fit(choices, data, problem, by_site, dispatched, siting, self._loss(siting, dispatched))

    def _loss(self, siting: Siting, dispatched: Any) -> float:
        if self.request.firm_mw:
            return float(dispatched.storage.power_mw)
        return -siting.value if self.request.objective in ("cvar", "profit", "firm") else siting.value

    def loss(self, data: pd.DataFrame | Moments, problem: Problem) -> float:
        """The objective of a continuous problem's optimum in MW, as something to make small."""
        dispatched = self.system.solve(data, problem) if self.system else None
        siting = dispatched.siting if dispatched else portfolio.solve(data, problem, self.objective)
        return self._loss(siting, dispatched)

    def continuous_optimum(self, data: pd.DataFrame | Moments, problem: Problem) -> Siting:
        """The best siting for a problem that has its target already, with farms of any size."""
        if self.system:
            return self.system.solve(data, problem.continuous()).siting
        return portfolio.solve(data, problem.continuous(), self.objective)

    def plans(self, siting: Siting, mean: pd.Series) -> dict[str, pd.Series]:
        """The installed MW of any given plans, of the optimum, and of two plans that need no optimiser."""
        stated = dict(self.problem.total)  # type: ignore[arg-type]
        totals = siting.capacity.groupby(siting.technology).sum().to_dict()
        totals |= {kind: total for kind, total in stated.items() if isinstance(total, float)}
        problem = replace(with_solar_means(self.problem, mean).continuous(), total=totals)
        return {key: new + siting.existing for key, new in self.given.items()} | {
            OPTIMUM: siting.installed,
            EQUAL: portfolio.equal_weights(mean, problem),
            WINDIEST: portfolio.windiest_sites(mean, problem),
        }

    def refit(self, cf: pd.DataFrame) -> dict[str, pd.Series]:
        """The plans for part of the weather."""
        found = self.fit(cf, whole=False)
        plain = found.choices.labels is None and self.request.objective != "revenue"
        return self.plans(found.siting, _mean(found.data if plain else cf, self.problem))


def _mean(data: pd.DataFrame | Moments, problem: Problem) -> pd.Series:
    return data.mean if isinstance(data, Moments) else complete_mean(data, problem.load)
