"""The limits that hold an optimum back, and what loosening each would be worth."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.portfolio import Moments, Problem
from windfolio.portfolio.solvers.limits import Limits, compile_limits
from windfolio.site.fitting import SAME_ENERGY, Fit, Fitter

#: A limit's name, its value, the unit of its worth, the MW of farms under it, and the problem with it loosened.
Binding = tuple[str, float, str, float, Callable[[float], Problem]]


def binding_limits(fit: Fit, fitter: Fitter, mean: pd.Series) -> list[dict[str, Any]]:
    """The limits that bind, the most valuable first. ``mean`` is the capacity factor of each of the fit's choices.

    Each is loosened by 1 MW and the problem is solved again, with any bound on the mean held where it is. A budget
    grows by the mean cost of a MW. With whole numbers, the chosen sites stay and their sizes are free.
    """
    problem, limits = fit.problem.continuous(), compile_limits(fit.problem, mean)
    new = fit.chosen.capacity.to_numpy()
    if fit.problem.needs_integers:
        lower, upper = _bounds(limits)
        least = np.maximum(lower, np.minimum(limits.existing + fit.problem.min_size, upper)).where(
            new > 0, lower
        )
        problem = replace(problem, lower=least, upper=upper.where(new > 0, lower))
    found = sorted(_binding(problem, limits, new, fitter), key=lambda limit: -limit[3])
    # One MW is lost in the solvers' tolerance for a national fleet, and is no small change for a single farm.
    step = float(np.clip(1.0, 1e-4 * limits.scale, 0.02 * limits.scale))
    rows = [
        {"limit": name, "value": value, "per": unit, "worth_mw": np.nan} for name, value, unit, *_ in found
    ]
    base = fitter.loss(fit.data, problem) if found and fit.problem.needs_integers else fit.loss
    for row, (*_, loosened) in zip(rows[: _affordable(fit)], found, strict=False):
        try:
            row["worth_mw"] = max(base - fitter.loss(fit.data, loosened(step)), 0) / step
        except InputError:
            continue
    return sorted(rows, key=lambda row: -np.nan_to_num(row["worth_mw"], nan=-1))


def _affordable(fit: Fit) -> int:
    """How many limits get a solve of their own."""
    if isinstance(fit.data, Moments):
        return 40 if len(fit.data.mean) <= 500 else 8
    values = len(fit.data) * len(fit.data.columns)
    return 3 if values > 1e6 else 8 if values > 1e5 else 20


def _bounds(limits: Limits) -> tuple[pd.Series, pd.Series]:
    lower, upper = limits.polytope.lower, limits.polytope.upper
    return pd.Series(lower * limits.scale, limits.mean.index), pd.Series(
        upper * limits.scale, limits.mean.index
    )


def _binding(problem: Problem, limits: Limits, new: np.ndarray, fitter: Fitter) -> Iterator[Binding]:
    sites, x, slack = limits.mean.index, new + limits.existing, 1e-6 * limits.scale
    lower, upper = _bounds(limits)
    floor, ceiling = _bounds(compile_limits(problem, limits.mean))
    alone = (new > 0) & (x >= upper - slack).to_numpy()

    def moved(step: float, up: Any = 0, down: Any = 0, group: Any = None) -> Problem:
        groups = [
            replace(other, at_least=other.at_least - step, at_most=other.at_most + step)
            if other is group
            else other
            for other in problem.groups
        ]
        return replace(
            problem, lower=(floor - step * down).clip(lower=0), upper=ceiling + step * up, groups=groups
        )

    for group, row in zip(problem.groups, limits.rows[limits.polytope.totals :], strict=False):
        held, members = row.coefficients @ x, row.coefficients > 0
        for value in (row.at_most, row.at_least):
            if abs(held - value) <= slack and new[members].any() and group.name != SAME_ENERGY:
                # A farm's own limit is often the shared one over again, and neither is worth anything alone.
                same = members & np.isclose(upper, value)
                alone = alone & ~same
                name = group.name.replace("--max-per-site", "the most")
                yield (
                    name if name.startswith("the ") else f"the most in {name}",
                    value,
                    "MW",
                    held,
                    partial(moved, up=same, group=group),
                )
    for site in np.flatnonzero(alone):
        yield (
            f"the most at {sites[site]}",
            upper.iloc[site],
            "MW",
            x[site],
            partial(moved, up=sites == sites[site]),
        )
    for site in np.flatnonzero((lower > limits.existing + slack) & (x <= lower + slack)):
        loosened = partial(moved, down=sites == sites[site])
        yield f"the least at {sites[site]}", lower.iloc[site], "MW", x[site], loosened
    if (budget := problem.budget) and limits.rows[-1].coefficients @ new >= budget * (1 - 1e-6):
        each = budget / new.sum()
        unit = f"{float(f'{each:.4g}'):,.15g}, the cost of a MW"
        yield "the budget", budget, unit, np.inf, lambda step: replace(problem, budget=budget + each * step)
    totals: Any = problem.total
    if (
        isinstance(solar := totals.get("solar"), tuple)
        and new[limits.technology == "solar"].sum() >= solar[1] - slack
    ):
        yield (
            "the most solar",
            solar[1],
            "MW",
            np.inf,
            lambda step: replace(problem, total=totals | {"solar": (solar[0], solar[1] + step)}),
        )
    if (
        fitter.request.min_cf
        and (target := problem.min_mean)
        and target >= limits.fleet_mean(x / limits.scale) - 1e-7
    ):
        size = x[limits.fleet].sum()
        yield (
            "the least mean capacity factor",
            target,
            "MW of mean output",
            np.inf,
            lambda step: replace(problem, min_mean=target - step / size),
        )
