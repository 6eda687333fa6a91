"""Random siting problems, and their optima from plain cvxpy, written apart from the package."""

import cvxpy as cp
import numpy as np
import pandas as pd

from windfolio import Group, Problem, Profit, WorstHours


def random_series(rng, sites, steps):
    """Correlated capacity factors, with duplicate, mirrored and constant sites now and then."""
    values = rng.normal(size=(steps, 3)) @ rng.normal(size=(3, sites)) + rng.normal(size=(steps, sites))
    values = np.clip(rng.uniform(0.1, 0.5, sites) + 0.15 * values, 0, 1)
    for site in range(1, sites):
        twin = values[:, rng.integers(site)]
        odd = {0: twin, 1: 1 - twin, 2: np.full(steps, rng.choice([0, 0.1, 0.3]))}
        values[:, site] = odd.get(int(rng.integers(20)), values[:, site])
    index = pd.date_range("2020", periods=steps, freq="h", tz="UTC")
    return pd.DataFrame(values, index, [f"site {site}" for site in range(sites)])


def random_problem(rng, cf, with_load=True):
    """Limits drawn around one siting, so that they can be met; many of them exactly."""
    sites, total = cf.columns, float(rng.choice([1, 1000]))
    inside = pd.Series(rng.dirichlet(np.ones(len(sites))) * total, sites)
    existing = pd.Series((rng.random(len(sites)) < 0.2) * 0.1 * total * (rng.random() < 0.3), sites)
    whole = inside + existing
    solar = (np.arange(len(sites)) % 3 == 2) & (rng.random() < 0.4)
    groups = []
    for number in range(rng.integers(4)):
        members = sites[rng.random(len(sites)) < 0.4]
        held = whole[members].sum()
        least, most = held * rng.choice([0, 0.8, 1]), held * rng.choice([1, 1.2, 5])
        groups.append(Group(f"group {number}", list(members), least, most))
    wind_mean = cf.mean()[~solar] @ whole[~solar] / whole[~solar].sum()
    solar_total = inside[solar].sum() if rng.random() < 0.5 else (0, 2 * inside[solar].sum())
    load = total * (0.5 + 0.2 * cf.iloc[:, 0] + 0.1 * rng.normal(size=len(cf)))
    return Problem(
        total={"wind": inside[~solar].sum(), "solar": solar_total} if solar.any() else total,
        technology=pd.Series(np.where(solar, "solar", "wind"), sites),
        lower=whole * rng.choice([0, 0, 0.5, 1], len(sites)) if rng.random() < 0.3 else 0.0,
        upper=[None, whole.max(), whole * rng.choice([1, 2, 4], len(sites))][rng.integers(3)],
        groups=groups,
        min_mean=[None, wind_mean, 0.9 * wind_mean][rng.integers(3)],
        load=load if with_load and rng.random() < 0.3 else None,
        existing=existing,
    )


def per_site(figure, cf):
    return pd.Series(figure, cf.columns).fillna(0).to_numpy(float)


def plain_limits(x, cf, problem):
    """The limits on new capacity ``x`` as cvxpy constraints."""
    whole = x + per_site(problem.existing, cf)
    kinds = pd.Series("wind" if problem.technology is None else problem.technology, cf.columns).to_numpy()
    totals = problem.total if isinstance(problem.total, dict) else {"wind": problem.total}
    limits = [x >= 0, whole >= per_site(problem.lower, cf)]
    for kind, total in totals.items():
        least, most = np.broadcast_to(total, 2)
        built = (kinds == kind) @ x
        limits += [built == least] if least == most else [built >= least, built <= most]
    if problem.upper is not None:
        limits.append(whole <= per_site(problem.upper, cf))
    for group in problem.groups:
        held = cf.columns.isin(group.sites) @ whole
        limits += [held >= max(group.at_least, 0), held <= min(group.at_most, 1e9)]
    if problem.min_mean is not None:
        limits.append(((kinds == "wind") * (cf.mean().to_numpy() - problem.min_mean)) @ whole >= 0)
    if problem.budget is not None:
        limits.append(per_site(problem.cost, cf) @ x <= problem.budget)
    return limits


def fleet_size(cf, problem):
    totals = problem.total.values() if isinstance(problem.total, dict) else [problem.total]
    return sum(np.min(total) for total in totals) + per_site(problem.existing, cf).sum()


def plain_optimum(cf, problem, objective="variance", extra=lambda x: []):
    """The best value in MW: a standard deviation, a profit, or the mean of the worst steps."""
    size = fleet_size(cf, problem)
    share = cp.Variable(cf.shape[1])
    x = size * share
    load = np.zeros(len(cf)) if problem.load is None else problem.load.to_numpy()
    net = (cf.to_numpy() @ (x + per_site(problem.existing, cf)) - load) / size
    limits = plain_limits(x, cf, problem) + extra(x)
    if isinstance(objective, Profit):
        # Spelt out, since cvxpy 1.9 infers wrong bounds for cp.pos of a scaled, unbounded variable.
        shortfall = cp.Variable(len(cf), nonneg=True)
        limits.append(shortfall >= objective.commitment - net)
        goal = cp.Maximize(cp.mean(net) - objective.penalty * cp.mean(shortfall))
    elif isinstance(objective, WorstHours):
        count = objective.share * len(cf)
        goal = cp.Maximize(-cp.dotsort(-net, np.clip(count - np.arange(np.ceil(count)), 0, 1)) / count)
    else:
        net = cp.diff(net) if objective == "ramp" else net
        goal = cp.Minimize(cp.norm(net - cp.mean(net)) / np.sqrt(net.size - 1))
    model = cp.Problem(goal, limits)
    model.solve(cp.CLARABEL if isinstance(objective, str) else cp.HIGHS)
    return model.value * size


def violation(cf, problem, capacity):
    """The worst breach of a limit, as a share of the fleet."""
    limits = plain_limits(cp.Constant(capacity.to_numpy()), cf, problem)
    return max(np.max(limit.violation()) for limit in limits) / fleet_size(cf, problem)
