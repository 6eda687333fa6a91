"""From weather to the three plans that a study compares."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import pandas as pd

from windfolio import portfolio
from windfolio.portfolio import Moments, Problem, Profit, Siting, WorstHours
from windfolio.portfolio.problem import Objective
from windfolio.portfolio.samples import complete_samples
from windfolio.portfolio.solvers.limits import compile_limits
from windfolio.site.clustering import choices_of
from windfolio.site.request import Request

if TYPE_CHECKING:
    from windfolio.site.dispatching import System

OPTIMUM, EQUAL, WINDIEST = "optimum", "equal_weights", "windiest_sites"


@dataclass(frozen=True)
class Fitter:
    """Makes every choice of a request from the weather it is given, so that it can be given less."""

    request: Request
    problem: Problem
    system: "System | None" = None

    @property
    def objective(self) -> Objective:
        request = self.request
        settings = {
            "profit": Profit(request.commitment, request.penalty),
            "cvar": WorstHours(request.worst_share),
        }
        return settings.get(request.objective, request.objective)  # type: ignore[return-value]

    def data(self, cf: pd.DataFrame) -> pd.DataFrame | Moments:
        if self.objective not in ("variance", "ramp"):
            return cf
        of_ramps, shrinkage = self.objective == "ramp", self.request.shrinkage
        m = portfolio.moments(cf, self.problem.load, of_ramps=of_ramps)
        if shrinkage == "auto":
            return portfolio.shrink(m, portfolio.shrinkage_intensity(portfolio.ramps(cf) if of_ramps else cf))
        return m if shrinkage is None else portfolio.shrink(m, float(shrinkage))

    def targeted(self, data: pd.DataFrame | Moments) -> Problem:
        if self.objective != "variance" or self.problem.min_mean is not None:
            return self.problem
        best = portfolio.frontier(data, [], self.problem.continuous()).best_ratio
        return replace(self.problem, min_mean=best.mean_cf)

    def plans(self, siting: Siting, mean: pd.Series) -> dict[str, pd.Series]:
        """The optimum and the two plans that need no optimiser, all with the same totals."""
        totals = siting.capacity.groupby(siting.technology).sum().to_dict() | {"wind": self.request.capacity}
        problem = replace(self.problem.continuous(), total=totals)
        return {
            OPTIMUM: siting.installed,
            EQUAL: portfolio.equal_weights(mean, problem),
            WINDIEST: portfolio.windiest_sites(mean, problem),
        }

    def refit(self, cf: pd.DataFrame) -> dict[str, pd.Series]:
        """The plans for part of the weather."""
        choices = choices_of(cf, self.problem, self.request)
        data = self.data(choices.cf)
        mean = data.mean if isinstance(data, Moments) else complete_samples(choices.cf).mean
        problem = replace(self, problem=choices.problem).targeted(data)
        if problem.min_mean is not None:
            # A calmer part of the record may not reach a target that the whole does.
            problem = replace(
                problem, min_mean=min(problem.min_mean, compile_limits(problem, mean).highest_mean)
            )
        if self.system:
            siting = self.system.solve(data, problem).siting
        else:
            siting = portfolio.solve(data, problem, self.objective, time_limit=self.request.time_limit / 4)
        site_mean = mean if choices.labels is None else complete_samples(cf).mean
        return self.plans(choices.by_site(siting, self.problem), site_mean)
