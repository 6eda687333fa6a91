"""How far a given plan lies from the frontier, which moves would improve it, and where more capacity should go."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from windfolio import portfolio
from windfolio.errors import InfeasibleError
from windfolio.portfolio import Group, Moments, Problem
from windfolio.portfolio.solvers.limits import Limits, compile_limits

MOVES = 5
# Moves start from this many of the largest farms.
_MOST_SOURCES = 100


@dataclass(frozen=True, eq=False)
class Margins:
    """The ``mean`` output and the ``variance`` of a fleet, and each site's covariance with its output less load."""

    mean: float
    variance: float
    cov: np.ndarray

    @classmethod
    def of(cls, m: Moments, installed: np.ndarray) -> "Margins":
        built = np.flatnonzero(installed)
        load = m.load.cov.to_numpy() if m.load else np.zeros(len(installed))
        cov = installed[built] @ m.rows(built) - load
        variance = installed @ (cov - load) + (m.load.variance if m.load else 0)
        return cls(float(m.mean.to_numpy() @ installed), max(float(variance), 0), cov)

    @property
    def std(self) -> float:
        return float(np.sqrt(self.variance))


def judged(m: Moments, problem: Problem, new: pd.Series, next_mw: float) -> dict[str, Any]:
    """All that the summary says of a plan with ``new`` MW by site, under the limits of ``problem``."""
    totals = new.groupby(problem.technology).sum().to_dict()
    # With one total for all sites, a bound on the mean is a bound on the energy of wind and solar together.
    pooled = replace(problem.continuous(), total=new.sum(), min_mean=None)
    limits = compile_limits(pooled, m.mean)
    if len(totals) > 1:
        sunny = limits.technology == "solar"
        solar = totals["solar"] + limits.existing[sunny].sum()
        pooled = replace(pooled, groups=[*pooled.groups, Group("solar", new.index[sunny], solar, solar)])
    installed = new.to_numpy() + limits.existing
    now = Margins.of(m, installed)
    return {
        "capacity_mw": new.sum(),
        "mean_mw": now.mean,
        "std_mw": now.std,
        **_against_frontier(m, pooled, now, installed.sum()),
        "breaks": _broken(limits, problem, installed),
        "moves": _moves(m, limits, installed),
        "next_mw": next_mw,
        "next": _ranking(m, limits, installed, next_mw),
    }


def _against_frontier(m: Moments, problem: Problem, now: Margins, size: float) -> dict[str, float | None]:
    least = most = None
    try:
        f = portfolio.frontier(m, [], problem)
        low, high = f.least_variance, f.highest_mean
    except InfeasibleError:
        return {"least_std_at_same_mean_mw": None, "most_mean_at_same_std_mw": None}
    if now.mean <= high.mean + 1e-9 * size:
        least = f.at(now.mean / size).std
    if high.std <= now.std:
        most = high.mean
    elif low.std < now.std:
        most = size * brentq(lambda target: f.at(target).std - now.std, low.mean_cf, high.mean_cf, xtol=1e-10)
    elif low.std <= now.std * (1 + 1e-9):
        most = low.mean
    return {"least_std_at_same_mean_mw": least, "most_mean_at_same_std_mw": most}


def _shared(limits: Limits, installed: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The limits on several sites: their coefficients, and how far each may still fall and rise."""
    rows = limits.rows[limits.polytope.totals :]
    matrix = np.array([row.coefficients for row in rows]).reshape(len(rows), len(installed))
    held = matrix @ installed - [row.offset for row in rows]
    return matrix, held - [row.at_least for row in rows], [row.at_most for row in rows] - held


def _broken(limits: Limits, problem: Problem, installed: np.ndarray) -> list[str]:
    """The names of the limits that a plan does not keep."""
    sites, slack, new = limits.mean.index, 1e-7 * limits.scale, installed - limits.existing
    lower, upper = limits.polytope.lower * limits.scale, limits.polytope.upper * limits.scale
    broken = [f"the most at {site!r}" for site in sites[installed > upper + slack]]
    broken += [f"the least at {site!r}" for site in sites[installed < lower - slack]]
    _, fall, rise = _shared(limits, installed)
    shared = zip(limits.rows[limits.polytope.totals :], np.minimum(fall, rise), strict=True)
    broken += [row.name for row, left in shared if left < -slack * row.size]
    places = pd.Series(sites if problem.place is None else problem.place, sites)[new > 0].nunique()
    wind = limits.technology == "wind"
    turbines = new[wind] / (problem.turbine_mw or np.inf)
    lead = wind if wind.any() else ~wind
    others = {
        "--min-size": (new[new > 0] < problem.min_size - slack).any(),
        "--max-sites": places > (problem.max_sites or places),
        "--turbine-mw": not np.allclose(turbines, turbines.round(), rtol=0, atol=1e-6),
        "--min-cf": (limits.mean.to_numpy() - (problem.min_mean or 0))[lead] @ installed[lead] < -slack,
    }
    return broken + [name for name, is_broken in others.items() if is_broken]


def _longest(change: np.ndarray, fall: np.ndarray, rise: np.ndarray) -> np.ndarray:
    """For each column of changes per MW, the most MW that break no shared limit further."""
    left = np.where(change > 0, rise[:, None], fall[:, None]).clip(min=0)
    steps = np.divide(left, np.abs(change), out=np.full(change.shape, np.inf), where=change != 0)
    return steps.min(axis=0, initial=np.inf)


def _moves(m: Moments, limits: Limits, installed: np.ndarray) -> list[dict[str, Any]]:
    r"""Moves of capacity from one site to another, each the best after those before it.

    Moving :math:`d` MW changes the variance to :math:`v + 2bd + ad^2` and the mean to :math:`\mu + cd`. The standard
    deviation per unit of mean is then least at :math:`d = (cv - b\mu) / (a\mu - bc)`. The swing of a load would
    outweigh that ratio, so with a load a move lowers the variance and must lose no energy.
    """
    sites, means, variances = m.mean.index, m.mean.to_numpy(), m.std.to_numpy() ** 2
    lower, upper = limits.polytope.lower * limits.scale, limits.polytope.upper * limits.scale
    x, moves = installed.copy(), list[dict[str, Any]]()
    while len(moves) < MOVES and (now := Margins.of(m, x)).mean > 0:
        matrix, fall, rise = _shared(limits, x)
        best, move = now.variance / now.mean**2 * (1 - 1e-6), None
        for source in np.argsort(lower - x, kind="stable")[: min((x > lower).sum(), _MOST_SOURCES)]:
            a = variances + variances[source] - 2 * m.rows(np.array([source]))[0]
            b, c = now.cov - now.cov[source], means - means[source]
            allowed = (limits.technology == limits.technology[source]) & ((c >= 0) | (m.load is None))
            most = np.minimum(upper - x, _longest(matrix - matrix[:, [source]], fall, rise))
            most = np.where(allowed, most.clip(0, x[source] - lower[source]), 0)
            c = c * (m.load is None)
            with np.errstate(divide="ignore", invalid="ignore"):
                turning = np.nan_to_num((c * now.variance - b * now.mean) / (a * now.mean - b * c))
                sizes = np.array([turning.clip(0, most), most])
                mean = now.mean + c * sizes
                ratios = (now.variance + 2 * b * sizes + a * sizes**2) / mean**2
            ratios[~(mean > 1e-9 * now.mean)] = np.inf
            which, target = np.unravel_index(ratios.argmin(), ratios.shape)
            if ratios[which, target] < best:
                best, move = ratios[which, target], (source, target, sizes[which, target])
        if move is None:
            break
        source, target, megawatts = move
        x[source], x[target] = x[source] - megawatts, x[target] + megawatts
        after = Margins.of(m, x)
        moves.append(
            {
                "from": sites[source],
                "to": sites[target],
                "mw": megawatts,
                "mean_mw": after.mean,
                "std_mw": after.std,
            }
        )
    return moves


def _ranking(m: Moments, limits: Limits, installed: np.ndarray, extra: float) -> list[dict[str, Any]]:
    """The fleet after ``extra`` MW more at each site, best first. The sites with room for it lead."""
    now = Margins.of(m, installed)
    upper = limits.polytope.upper * limits.scale
    table = pd.DataFrame(
        {
            "site": m.mean.index,
            "technology": limits.technology,
            "mean_mw": now.mean + extra * m.mean,
            "std_mw": np.sqrt((now.variance + 2 * extra * now.cov + (extra * m.std) ** 2).clip(lower=0)),
            "room_mw": np.minimum(upper - installed, _longest(*_shared(limits, installed))).clip(min=0),
        }
    )
    # With a load, what counts is the swing that each further MW of mean output brings.
    swing = (table["std_mw"] - now.std) / (extra * m.mean) if m.load else table["std_mw"] / table["mean_mw"]
    table = table.assign(score=swing, fits=table["room_mw"] >= extra * (1 - 1e-9))
    return table.sort_values(["fits", "score"], ascending=[False, True], kind="stable").to_dict("records")
