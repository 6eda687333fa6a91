"""The swaps, the branching and the bounds for a variance or a ratio, against SCIP and enumeration."""

from dataclasses import replace
from itertools import combinations, count

import numpy as np
import pandas as pd
import pytest
from oracle import fleet_size, random_problem, random_series, violation

import windfolio
from windfolio import InfeasibleError, Problem
from windfolio.portfolio import covariance
from windfolio.portfolio.buildable import solve_buildable
from windfolio.portfolio.solvers import discrete, proof
from windfolio.portfolio.solvers.integer import IntegerProgramme
from windfolio.portfolio.solvers.models import model_for
from windfolio.portfolio.solvers.swaps import Swaps


def drawn(seed, sites):
    """Series and every kind of limit, with whole numbers that may or may not be possible."""
    rng = np.random.default_rng(seed)
    cf = random_series(rng, sites, rng.choice([8, 60, 60]))
    problem = random_problem(rng, cf)
    wind = problem.total["wind"] if isinstance(problem.total, dict) else problem.total
    return cf, replace(
        problem,
        lower=problem.lower if rng.random() < 0.2 else 0.0,
        min_size=fleet_size(cf, problem) * rng.choice([0, 0.03, 0.1]),
        max_sites=int(rng.integers(3, 7)),
        turbine_mw=wind / rng.choice([7, 20]) if rng.random() < 0.3 else None,
        place=dict(zip(cf, rng.integers(sites, size=sites), strict=True)) if rng.random() < 0.3 else None,
    )


def along_a_coast(sites, seed=0):
    """Sites in a row, each much like its neighbours."""
    rng = np.random.default_rng(seed)
    near = np.exp(-np.abs(np.subtract.outer(*2 * [np.linspace(0, 12, sites)])))
    values = rng.normal(size=(600, sites)) @ np.linalg.cholesky(near).T
    return pd.DataFrame(np.clip(rng.uniform(0.3, 0.4, sites) + 0.12 * values, 0, 1))


def by_scip(cf, problem):
    model = model_for(cf, problem, "variance")
    search = IntegerProgramme(model.limits, problem, np.arange(cf.shape[1])).least_variance(model, 600)
    return (
        None
        if search.infeasible
        else model.std((search.capacity + model.limits.existing) / model.limits.scale)
    )


def by_enumeration(cf, problem, objective):
    m, values = windfolio.moments(cf, problem.load), []
    existing, upper = (pd.Series(figure, cf.columns) for figure in (problem.existing, problem.upper))
    for size in range(1 if problem.min_size else problem.max_sites, problem.max_sites + 1):
        for sites in combinations(cf, size):
            used = cf.columns.isin(sites)
            bounds = {"lower": existing + problem.min_size * used, "upper": upper.fillna(1e4) * used}
            try:
                values.append(windfolio.solve(m, replace(problem.continuous(), **bounds), objective).value)
            except InfeasibleError:
                continue
    return min(values, default=None)


@pytest.fixture
def without_swaps(monkeypatch):
    """Leave the branching to find the optimum, so that a bound which is too high would hide it."""
    monkeypatch.setattr(Swaps, "_better", lambda *_: None)
    monkeypatch.setattr(Swaps, "_search", lambda self, start, patience: start)
    monkeypatch.setattr(Swaps, "second", lambda self, best, shares: best)


@pytest.fixture
def low_rank_bounds(monkeypatch):
    """The bounds of low rank as values, before they are cut off at the best siting's."""
    bounds, prove = [], proof._proven

    def watched(swaps, root, best):
        loss = proof._by_underestimates(swaps.farms, replace(root, bound=0.0), swaps.relaxed, best)[0]
        bounds.append(np.sqrt(loss) * swaps.farms.unit)
        return prove(swaps, root, best)

    monkeypatch.setattr(proof, "_proven", watched)
    return bounds


def check(cf, problem, objective, best, bounds):
    if best is None:
        with pytest.raises(InfeasibleError):
            windfolio.solve(cf, problem, objective)
        return
    siting, slack = windfolio.solve(cf, problem, objective, time_limit=600), 1e-6 * fleet_size(cf, problem)
    # Near a variance of 0, SCIP's answer is the less exact.
    assert siting.value <= best * (1 + 3e-5) + slack
    net = cf @ siting.installed - (0 if problem.load is None else problem.load)
    assert siting.std == pytest.approx(net.std(), abs=slack)
    if problem.turbine_mw:
        turbines = siting.capacity[siting.technology == "wind"] / problem.turbine_mw
        assert (turbines - turbines.round()).abs().max() < 1e-9
    assert max([*bounds, siting.value * (1 - siting.residual)]) <= best + slack
    assert siting.residual < 1e-3
    assert violation(cf, problem, siting.capacity) < 1e-7
    assert siting.chosen.min() >= problem.min_size * (1 - 1e-9)
    assert len({(problem.place or {}).get(site, site) for site in siting.chosen.index}) <= problem.max_sites


@pytest.mark.parametrize("seed", range(40))
def test_branching_finds_and_proves_what_scip_does(seed, without_swaps, low_rank_bounds):
    cf, problem = drawn(seed, 10)
    check(cf, problem, "variance", by_scip(cf, problem), low_rank_bounds)


@pytest.mark.parametrize("seed", range(40, 60))
def test_swaps_keep_to_every_limit(seed):
    cf, problem = drawn(seed, 9)
    check(cf, problem, "variance", by_scip(cf, problem), [])


@pytest.mark.parametrize("seed", range(12))
def test_the_best_ratio_is_that_of_the_best_subset(seed, without_swaps, low_rank_bounds):
    cf, problem = drawn(seed, 6)
    problem = replace(problem, lower=0.0, max_sites=3, turbine_mw=None, place=None)
    check(cf, problem, "ratio", by_enumeration(cf, problem, "ratio"), low_rank_bounds)


def test_a_required_farm_with_no_room_for_a_turbine_is_refused():
    cf = along_a_coast(4)
    with pytest.raises(InfeasibleError, match="whole turbines"):
        windfolio.solve(cf, Problem(30, lower={0: 1}, upper={0: 2}, turbine_mw=3))


@pytest.mark.parametrize("objective", ["variance", "ratio"])
def test_among_close_sites_the_best_three_are_found_and_the_gap_is_narrow(objective, low_rank_bounds):
    m = windfolio.moments(along_a_coast(90))
    threes = np.array(list(combinations(range(90), 3)))
    # With only the total fixed, or only the mean, the best sizes of three farms have a closed form.
    fixed = (m.mean.to_numpy() if objective == "ratio" else np.ones(90))[threes]
    sizes = np.linalg.solve(m.cov.to_numpy()[threes[:, :, None], threes[:, None]], fixed[..., None])[..., 0]
    best = (sizes * fixed).sum(axis=1)[(sizes >= 0).all(axis=1)].max() ** -0.5
    siting = windfolio.solve(m, Problem(max_sites=3), objective, time_limit=600)
    assert siting.value == pytest.approx(best, rel=1e-7)
    assert low_rank_bounds[0] <= best
    assert 1 - low_rank_bounds[0] / best < (1 - windfolio.solve(m, None, objective).value / best) / 2


def test_the_answer_does_not_depend_on_the_speed_of_the_machine(monkeypatch):
    m, problem, sitings = windfolio.moments(along_a_coast(120)), Problem(max_sites=6, min_mean=0.37), []
    for tick in (0.0, 1e-4):
        monkeypatch.setattr(discrete, "monotonic", count(step=tick).__next__)
        sitings.append(windfolio.solve(m, problem, time_limit=1))
    assert sitings[0].capacity.equals(sitings[1].capacity)
    assert sitings[0].residual == sitings[1].residual > 1e-4


@pytest.mark.parametrize("least", [0.0, 0.3])
def test_without_the_whole_covariance_the_gap_covers_the_sites_left_out(monkeypatch, least):
    cf, problem = along_a_coast(30, seed=1), Problem(max_sites=2, min_size=least)
    best = windfolio.solve(cf, problem)
    monkeypatch.setattr(covariance, "WHOLE_COVARIANCE_SITES", 10)
    m = windfolio.moments(cf)
    found = solve_buildable(m, problem, candidates=1)
    assert len(found.chosen) <= 2
    assert found.value * (1 - found.residual) <= best.value * (1 + 1e-9) <= found.value * (1 + 2e-9)
