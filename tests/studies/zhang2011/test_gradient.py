import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import random_series

from windfolio import InputError
from windfolio.data.china_real import china_profiles
from windfolio.studies.zhang2011.gradient import (
    Policy,
    StochasticGradient,
    harmonic,
    mcclain,
    polynomial,
    project_simplex,
)

PROFIT = {"reward": 1, "penalty": 5, "commitment_mw": 0.7}
# Each policy with its gradient in the weights x, for power p at a distance d from its recent average.
GRADIENTS = [
    (Policy(reward=1), lambda x, p, d: p),
    (Policy(roughness=1), lambda x, p, d: -(d**2)),
    (Policy(roughness=1, squared=True), lambda x, p, d: -2 * x * d**2),
    (Policy(reward=0.5, roughness=1), lambda x, p, d: 0.5 * p - d**2),
    (Policy(**PROFIT), lambda x, p, d: (1 + 5 * (x @ p < 0.7)) * p),
    (Policy(**PROFIT, printed_gradient=True), lambda x, p, d: (1 - 5 * max(0.7 - x @ p, 0)) * p),
]


@pytest.fixture(scope="module")
def cf():
    return pd.DataFrame(np.random.default_rng(0).beta(1.2, np.linspace(2, 3, 9), (300, 9)))


def by_sorting(point):
    ordered = np.sort(point)[::-1]
    return np.maximum(point - ((ordered.cumsum() - 1) / np.arange(1, len(point) + 1)).max(), 0)


@given(st.lists(st.floats(-50, 50), min_size=1, max_size=30))
def test_projection_is_the_nearest_point_of_the_simplex(point):
    projected = project_simplex(point)
    np.testing.assert_allclose(projected, by_sorting(np.array(point)), atol=1e-10)
    # No corner lies beyond the plane through the projection.
    assert ((np.eye(len(point)) - projected) @ (point - projected)).max() < 1e-9


def test_step_rules():
    steps = [1.0]
    for _ in range(999):
        steps.append(steps[-1] / (1 + steps[-1] - 0.02))
    np.testing.assert_allclose(mcclain(1000), steps)
    for rule in (mcclain(4, 0), harmonic(4), polynomial(4, 1)):
        np.testing.assert_allclose(rule, [1, 1 / 2, 1 / 3, 1 / 4])


@pytest.mark.parametrize("scale", [0.001, 3.0])
@pytest.mark.parametrize(("policy", "gradient"), GRADIENTS)
def test_a_run_is_the_plain_loop(cf, policy, gradient, scale):
    power, steps = 2 * cf.to_numpy(), scale * mcclain(450)
    x, smooth = np.full(9, 1 / 9), power[0]
    for n, step in enumerate(steps):
        smooth = 0.9 * smooth + 0.1 * power[n % 300]
        x = by_sorting(x + step * gradient(x, power[n % 300], power[n % 300] - smooth))
    trail = StochasticGradient(cf, 2).run(policy, steps, snapshots=7)
    np.testing.assert_allclose(trail.loc[450], x, atol=1e-9)


@pytest.mark.parametrize("policy", [policy for policy, _ in GRADIENTS])
def test_the_optimum_is_that_of_cvxpy(cf, policy):
    power = 2 * cf
    surprise = ((power - power.ewm(alpha=0.1, adjust=False).mean()) ** 2).mean().to_numpy()
    x = cp.Variable(9, nonneg=True)
    contribution = (
        policy.reward * power.mean().to_numpy() @ x
        - policy.roughness * surprise @ (cp.square(x) if policy.squared else x)
        - policy.penalty * cp.mean(cp.pos(policy.commitment_mw - power.to_numpy() @ x))
    )
    best = cp.Problem(cp.Maximize(contribution), [cp.sum(x) == 1]).solve(cp.CLARABEL)
    climber = StochasticGradient(cf, 2)
    assert climber.value(policy, climber.optimum(policy)) == pytest.approx(best, abs=1e-6)


def test_only_the_right_gradient_converges_on_the_best_profit(cf):
    climber, steps = StochasticGradient(cf, 2), 0.05 * polynomial(60_000)
    right, printed = (policy for policy, _ in GRADIENTS[-2:])
    best = climber.value(right, climber.optimum(right))
    assert best - climber.value(right, climber.run(right, steps).iloc[-1]) < 1e-3
    assert best - climber.value(right, climber.run(printed, steps).iloc[-1]) > 0.1


def test_a_start_is_kept_by_zero_steps_and_gaps_are_skipped():
    cf = random_series(np.random.default_rng(0), 3, 20)
    cf.iloc[4, 1] = np.nan
    climber = StochasticGradient(cf)
    assert climber.hours == 19
    kept = climber.run(Policy(reward=1), np.zeros(19), pd.Series({"site 2": 0.25, "site 0": 0.75}))
    np.testing.assert_allclose(kept.iloc[-1], [0.75, 0, 0.25])
    with pytest.raises(InputError, match="steps"):
        climber.run(Policy(reward=1), [np.nan])


def test_reference_value_of_policy_1(real_data):
    climber, policy = StochasticGradient(china_profiles(), 2), Policy(reward=1)
    one_pass = climber.run(policy, 0.001 * mcclain(climber.hours)).iloc[-1]
    assert climber.value(policy, one_pass) / 2 == pytest.approx(0.209, abs=5e-4)
    assert climber.value(policy, climber.optimum(policy)) / 2 == pytest.approx(0.3495, abs=5e-5)
