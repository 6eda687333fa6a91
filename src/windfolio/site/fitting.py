"""From weather to the three plans that a study compares."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from windfolio import portfolio
from windfolio.portfolio import Moments, Problem, Profit, Siting, WorstHours
from windfolio.portfolio.problem import Objective
from windfolio.portfolio.samples import complete_samples
from windfolio.portfolio.solvers.limits import compile_limits
from windfolio.site.clustering import Choices, choices_of
from windfolio.site.constraints import with_solar_means
from windfolio.site.request import Request

if TYPE_CHECKING:
    from windfolio.dispatch.firming import FirmSiting
    from windfolio.dispatch.transmission import GridSiting
    from windfolio.site.dispatching import System

OPTIMUM, EQUAL, WINDIEST = "optimum", "equal_weights", "windiest_sites"


@dataclass(frozen=True, eq=False)
class Fit:
    """A ``siting`` by site, and the ``data`` and ``problem`` of the ``choices`` from which it came."""

    choices: Choices
    data: pd.DataFrame | Moments
    problem: Problem
    siting: Siting
    dispatched: "FirmSiting | GridSiting | None"


@dataclass(frozen=True)
class Fitter:
    """Makes every choice of a request from the weather it is given, so that it can be given less."""

    request: Request
    problem: Problem
    system: "System | None" = None

    @property
    def objective(self) -> Objective:
        request = self.request
        if request.objective == "profit":
            share = request.use("commitment") if self.problem.load is None else 0.0
            return Profit(share, request.use("penalty"), of_all_built=True)
        return WorstHours(request.worst_share) if request.objective == "cvar" else request.objective

    @property
    def seeks_best_ratio(self) -> bool:
        """Whether the mean target is that of the siting with the least standard deviation per unit of mean."""
        return self.request.objective == "variance" and self.problem.min_mean is None

    def data(self, cf: pd.DataFrame) -> pd.DataFrame | Moments:
        if self.objective not in ("variance", "ramp"):
            return cf
        of_ramps, shrinkage = self.objective == "ramp", self.request.use("shrinkage")
        m = portfolio.moments(cf, self.problem.load, of_ramps=of_ramps)
        if shrinkage == "auto":
            return portfolio.shrink(m, portfolio.shrinkage_intensity(portfolio.ramps(cf) if of_ramps else cf))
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
        return Fit(choices, data, problem, choices.by_site(siting, stated), dispatched)

    def continuous_optimum(self, data: pd.DataFrame | Moments, problem: Problem) -> Siting:
        """The best siting for a problem that has its target already, with farms of any size."""
        if self.system:
            return self.system.solve(data, problem.continuous()).siting
        return portfolio.solve(data, problem.continuous(), self.objective)

    def plans(self, siting: Siting, mean: pd.Series) -> dict[str, pd.Series]:
        """The optimum and the two plans that need no optimiser, all with the same totals."""
        stated = dict(self.problem.total)  # type: ignore[arg-type]
        totals = siting.capacity.groupby(siting.technology).sum().to_dict()
        totals |= {kind: total for kind, total in stated.items() if isinstance(total, float)}
        problem = replace(with_solar_means(self.problem, mean).continuous(), total=totals)
        return {
            OPTIMUM: siting.installed,
            EQUAL: portfolio.equal_weights(mean, problem),
            WINDIEST: portfolio.windiest_sites(mean, problem),
        }

    def refit(self, cf: pd.DataFrame) -> dict[str, pd.Series]:
        """The plans for part of the weather."""
        found = self.fit(cf, whole=False)
        return self.plans(
            found.siting, _mean(found.data if found.choices.labels is None else cf, self.problem)
        )


def _mean(data: pd.DataFrame | Moments, problem: Problem) -> pd.Series:
    return data.mean if isinstance(data, Moments) else complete_samples(data, problem.load).mean
