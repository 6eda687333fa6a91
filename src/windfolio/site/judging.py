"""What a siting is set against: the frontier, unseen weather, and farms of any size."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from windfolio import portfolio
from windfolio.errors import InputError
from windfolio.portfolio import Moments, Problem, Siting
from windfolio.site.fitting import OPTIMUM, Fit, Fitter
from windfolio.site.request import Request

# With fewer steps, a part that is held out or fitted on says nothing.
LEAST_STEPS_TO_HOLD_OUT = 48
MOST_SITES_TO_SUBSTITUTE = 20


def frontier_of(
    cf: pd.DataFrame, m: Moments, problem: Problem, siting: Siting, request: Request
) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series | None]:
    """The frontier with any band, its new MW by site, and how often a bootstrap chooses each at the siting's mean."""
    f = portfolio.frontier(m, problem=problem, points=30)
    curve = pd.DataFrame({"mean_cf": f.mean_cf, "std_mw": f.std, "mean_mw": f.mean})
    if not request.use("bootstrap"):
        return curve, f.capacity.T, None
    targets = list(dict.fromkeys([siting.mean_cf, *curve.index]))
    drawn = portfolio.bootstrap(cf, targets, problem, draws=request.bootstrap, seed=request.use("seed"))
    return curve.join(drawn.band()), f.capacity.T, drawn.chosen.iloc[0]


def held_out_of(
    cf: pd.DataFrame,
    as_known: Callable[[pd.DataFrame], pd.DataFrame],
    fitter: Fitter,
    steps: int,
    notes: list[str],
) -> tuple[pd.DataFrame | None, pd.Series | None]:
    """The output of each plan on unseen weather, and the MW that the optimum has installed at each step.

    ``as_known`` gives a part of ``cf`` with its gaps filled from that part alone.
    """
    if steps < LEAST_STEPS_TO_HOLD_OUT:
        notes.append(f"With fewer than {LEAST_STEPS_TO_HOLD_OUT} time steps, none can be held out.")
        return None, None
    parts, sizes = portfolio.folds(cf.index), pd.Series(float("nan"), cf.index)

    def refit(seen: pd.DataFrame) -> dict[Any, pd.Series]:
        plans = fitter.refit(as_known(seen))
        sizes[~cf.index.isin(seen.index)] = plans[OPTIMUM].sum()
        return fitter.system.by_region(plans) if fitter.system else plans

    try:
        unseen = portfolio.held_out(cf, refit, parts)
    except InputError as error:
        notes.append(
            f"There are no held-out figures, because the request fails on part of the record: {error}"
        )
        return None, None
    kind = "years" if parts.iloc[0].startswith("year") else "sets of blocks of time"
    notes.append(
        f"Held-out figures: each of {parts.nunique()} {kind} is judged with sitings fitted on the others."
        + " A given plan stays as it is, so it is flattered if it was drawn up from this same weather."
        * bool(fitter.given)
    )
    return unseen, sizes


def price_of_building(fit: Fit, fitter: Fitter) -> dict[str, Any]:
    """The ``continuous`` optimum and the ``substitutes`` for each farm, if the siting needs integers."""
    if not fit.problem.needs_integers:
        return {"continuous": None, "substitutes": None}
    found = {"continuous": fitter.continuous_optimum(fit.data, fit.problem), "substitutes": None}
    if fitter.system or len(fit.siting.chosen) > MOST_SITES_TO_SUBSTITUTE:
        return found
    if fitter.seeks_best_ratio and fit.problem.load is None:
        problem, objective = replace(fit.problem, min_mean=None), "ratio"
        return found | {"substitutes": portfolio.substitutes(fit.data, problem, fit.siting, objective)}
    return found | {"substitutes": portfolio.substitutes(fit.data, fit.problem, fit.siting, fitter.objective)}
