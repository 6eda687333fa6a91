"""The fast solvers against plain cvxpy, on problems with bounds, groups and singular covariances."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from oracle import fleet_size, plain_optimum, random_problem, random_series, violation

import windfolio
from windfolio import Problem, Profit, WorstHours
from windfolio.portfolio import output, ramps, worst_mean
from windfolio.portfolio.solvers.sweep import sweep
from windfolio.portfolio.solvers.variance import LeastVariance

seeds = st.integers(0, 10**6)
# Floating-point warnings from inside cvxpy, which is the reference here, say nothing about windfolio.
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:cvxpy")


def draw(seed, with_load=True):
    rng = np.random.default_rng(seed)
    cf = random_series(rng, int(rng.integers(1, 40)), int(rng.choice([3, 5, 12, 60, 200])))
    return cf, random_problem(rng, cf, with_load)


def recomputed(cf, problem, objective, siting):
    net = output(cf, siting.installed) - (0 if problem.load is None else problem.load)
    if isinstance(objective, Profit):
        commitment = objective.commitment * fleet_size(cf, problem)
        return net.mean() - objective.penalty * (commitment - net).clip(lower=0).mean()
    if isinstance(objective, WorstHours):
        return worst_mean(net, objective.share)
    return (ramps(net) if objective == "ramp" else net).std()


OBJECTIVES = ["variance", "ramp", Profit(), Profit(0.4, 0.5), WorstHours(), WorstHours(0.3)]


@pytest.mark.parametrize("objective", OBJECTIVES, ids=str)
@settings(max_examples=60)
@given(seeds)
@example(108574)  # Under scipy 1.15, HiGHS gives up on a programme of this one.
def test_solve_reaches_the_optimum(objective, seed):
    cf, problem = draw(seed, not isinstance(objective, Profit))
    siting, size = windfolio.solve(cf, problem, objective), fleet_size(cf, problem)
    assert siting.value == pytest.approx(plain_optimum(cf, problem, objective), abs=1e-6 * size)
    assert siting.value == pytest.approx(recomputed(cf, problem, objective, siting), abs=1e-7 * size)
    assert violation(cf, problem, siting.capacity) < 1e-8
    assert siting.residual < 1e-6


@settings(max_examples=25)
@given(seeds)
@example(61)
@example(131)  # At the top of this frontier the mean target repeats the total.
def test_frontier_is_optimal_from_warm_starts(seed):
    cf, problem = draw(seed)
    problem, size = replace(problem, min_mean=None), fleet_size(cf, problem)
    f = windfolio.frontier(cf, problem=problem, points=5)
    for target, std in f.std.iloc[:-1].items():
        assert std == pytest.approx(plain_optimum(cf, replace(problem, min_mean=target)), abs=1e-6 * size)
    assert f.residual.max() < 1e-8
    np.testing.assert_allclose(f.weights.sum(axis=1), 1)
    fine = windfolio.frontier(cf, problem=problem, points=40)
    best = f.best_ratio
    assert (best.std * fine.mean_cf <= (fine.std + 1e-6 * size) * best.mean_cf).all()


@settings(max_examples=20)
@given(seeds)
def test_swept_points_are_those_solved_one_by_one(seed):
    rng = np.random.default_rng(seed)
    cf = random_series(rng, int(rng.integers(2, 150)), int(rng.choice([12, 60, 400])))
    problem = replace(random_problem(rng, cf), min_mean=None)
    m, size = windfolio.moments(cf, problem.load), fleet_size(cf, problem)
    f = windfolio.frontier(m, problem=problem, points=30)
    assert f.residual.max() < 1e-8
    for target, capacity in f.capacity.iloc[::4].iterrows():
        alone = replace(problem, min_mean=target)
        assert violation(cf, alone, capacity) < 1e-8
        assert f.std[target] == pytest.approx(windfolio.solve(m, alone).std, abs=1e-6 * size)
        assert f.std[target] == pytest.approx(
            recomputed(cf, alone, "variance", f.at(target)), abs=1e-7 * size
        )


def test_a_sweep_certifies_a_batch_by_itself():
    cf = random_series(np.random.default_rng(2), 120, 400)
    model, targets = LeastVariance(windfolio.moments(cf), Problem(upper=0.05)), [0.45, 0.445, 0.44]
    found = sweep(
        model.moments, model.linear, model.limits.polytope, model.at(0.46), targets, model.curvature
    )
    assert sorted(found) == sorted(targets)
    for target, point in found.items():
        best = plain_optimum(cf, Problem(upper=0.05, min_mean=target))
        assert (cf @ point.x).std() == pytest.approx(best, abs=1e-7)


@pytest.mark.parametrize("objective", ["variance", "profit", "cvar"])
def test_many_more_sites_than_enter_in_one_round(objective):
    cf = random_series(np.random.default_rng(1), 400, 150)
    problem = Problem(upper=0.02, min_mean=0.4)
    named = {"profit": Profit(), "cvar": WorstHours()}.get(objective, objective)
    assert windfolio.solve(cf, problem, objective).value == pytest.approx(
        plain_optimum(cf, problem, named), abs=1e-6
    )


@pytest.mark.parametrize("objective", OBJECTIVES[:3] + OBJECTIVES[-1:], ids=str)
@settings(max_examples=12)
@given(seeds)
def test_convex_model_is_the_same_problem(objective, seed):
    cf, problem = draw(seed, not isinstance(objective, Profit))
    stated = windfolio.convex_model(cf, problem, objective).solve()
    # A variance within 1e-10 of zero leaves its square root within 1e-5.
    assert stated.value == pytest.approx(
        windfolio.solve(cf, problem, objective).value, abs=2e-5 * fleet_size(cf, problem)
    )
    assert stated.residual < 1e-6
