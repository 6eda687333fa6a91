"""Mixed-integer sitings against enumeration."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import fleet_size, plain_optimum, random_problem, random_series, violation

import windfolio
from windfolio import InfeasibleError, InputError, Problem, Profit, WorstHours
from windfolio.portfolio import substitutes, worst_mean
from windfolio.portfolio.buildable import solve_buildable

# Floating-point warnings from inside cvxpy, which is the reference here, say nothing about windfolio.
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:cvxpy")
OBJECTIVES = ["variance", "ramp", Profit(0.35), WorstHours(0.2)]


def loss(value, objective):
    return value if isinstance(objective, str) else -value


def best_subset(cf, problem, objective):
    """The least loss over every allowed set of sites, each solved by cvxpy."""
    count, losses = cf.shape[1], []
    for size in range(1, (problem.max_sites or count) + 1):
        for subset in combinations(range(count), size):
            used = np.isin(range(count), subset)

            def limits(x, used=used):
                return [x >= problem.min_size * used, x <= 1e4 * used]

            losses.append(loss(plain_optimum(cf, problem, objective, limits), objective))
    return min(losses)


@pytest.mark.parametrize("objective", OBJECTIVES, ids=str)
@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_the_optimum_is_the_best_subset(objective, seed):
    rng = np.random.default_rng(seed)
    cf = random_series(rng, 5, 40)
    problem = random_problem(rng, cf, not isinstance(objective, Profit))
    size = fleet_size(cf, problem)
    problem = replace(
        problem, lower=0.0, min_size=size * rng.choice([0, 0.1, 0.25]), max_sites=int(rng.integers(2, 5))
    )
    best = best_subset(cf, problem, objective)
    if np.isinf(best):
        with pytest.raises(InfeasibleError):
            windfolio.solve(cf, problem, objective)
        return
    siting = windfolio.solve(cf, problem, objective)
    assert loss(siting.value, objective) == pytest.approx(best, abs=1e-5 * size)
    assert len(siting.chosen) <= problem.max_sites
    assert siting.chosen.min() >= problem.min_size * (1 - 1e-9)
    assert violation(cf, problem, siting.capacity) < 1e-6
    assert siting.residual < 1e-3


@pytest.mark.parametrize("seed", range(3))
def test_whole_turbines(seed):
    cf = random_series(np.random.default_rng(seed), 4, 50)
    plans = np.array(
        [3 * np.array(count) for count in product([0, *range(2, 10)], repeat=4) if sum(count) == 9]
    )
    outputs = cf.to_numpy() @ plans.T
    problem = Problem(total=27, turbine_mw=3, min_size=5)
    steadiest = windfolio.solve(cf, problem)
    assert steadiest.std == pytest.approx(outputs.std(axis=0, ddof=1).min(), abs=1e-6)
    assert steadiest.capacity.round(9).tolist() in plans.tolist()
    assert windfolio.solve(cf, problem, "cvar").value == pytest.approx(
        max(map(worst_mean, outputs.T)), abs=1e-4
    )
    assert windfolio.convex_model(cf, problem).solve().std == pytest.approx(steadiest.std, abs=1e-3)


@pytest.mark.parametrize("objective", ["variance", WorstHours(0.2)], ids=str)
@pytest.mark.parametrize("seed", range(6))
def test_the_gap_holds_for_sites_that_were_not_searched(objective, seed):
    rng = np.random.default_rng(seed)
    # The steadiest single site is the average of the others plus noise, which the continuous optimum ignores.
    cf = pd.DataFrame(rng.random((60, 4)))
    cf[4] = cf.mean(axis=1) + 0.05 * rng.normal(size=60) - 0.03
    problem = Problem(max_sites=1, min_size=0.2 * (seed % 2), min_mean=float(cf[4].mean()) - 0.1)
    found = solve_buildable(cf, problem, objective, candidates=1)
    excess = loss(found.value, objective) - best_subset(cf, problem, objective)
    assert -1e-7 < excess <= found.residual * abs(found.value) + 1e-7


def test_a_search_cut_short_still_answers_with_an_honest_gap():
    cf = pd.DataFrame(np.random.default_rng(0).random((60, 25)))
    problem = Problem(max_sites=3)
    hurried, patient = (windfolio.solve(cf, problem, time_limit=seconds) for seconds in (1e-3, 20))
    assert len(hurried.chosen) <= 3
    assert hurried.residual > patient.residual
    assert hurried.std * (1 - hurried.residual) <= patient.std + 1e-9


def test_substitutes_are_the_best_single_swaps():
    cf = pd.DataFrame(np.random.default_rng(1).random((80, 6)), columns=list("abcdef"))
    problem = Problem(max_sites=2)
    siting = windfolio.solve(cf, problem)
    swaps = substitutes(cf, problem, siting, count=1).set_index("site")
    for site, kept in (siting.chosen.index, siting.chosen.index[::-1]):
        values = pd.Series(
            {other: plain_optimum(cf[[kept, other]], Problem()) for other in cf.columns.drop([site, kept])}
        )
        assert swaps.loc[site, "substitute"] == values.idxmin()
        assert swaps.loc[site, "loss"] == pytest.approx(values.min() / siting.std - 1, abs=1e-6)


def test_impossible_requests_say_what_is_reachable():
    cf = pd.DataFrame({"a": [0.4, 0.6], "b": [0.2, 0.4], "c": [0.1, 0.1]})
    with pytest.raises(InfeasibleError, match=r"farms of 40 MW or more\. The highest reachable is 0\.4200"):
        windfolio.solve(cf, Problem(total=100, upper=80, min_size=40, min_mean=0.45))
    with pytest.raises(InfeasibleError, match="room for 100 MW"):
        windfolio.solve(cf, Problem(total=100, min_size=140))
    with pytest.raises(InputError, match="continuous"):
        windfolio.frontier(cf, problem=Problem(max_sites=2))
