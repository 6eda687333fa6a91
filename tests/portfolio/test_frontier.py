import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from oracle import plain_optimum, random_series

import windfolio
from windfolio import Group, InfeasibleError, InputError, Moments, Problem
from windfolio.portfolio import equal_weights, windiest_sites


@pytest.fixture
def three():
    mean = pd.Series([0.2, 0.3, 0.4], list("abc"))
    return Moments.from_covariance(mean, np.diag([0.01, 0.04, 0.09]))


def test_named_points_have_their_closed_forms(three):
    f, inverse = windfolio.frontier(three), 1 / np.diag(three.cov)
    np.testing.assert_allclose(f.least_variance.weights, inverse / inverse.sum())
    np.testing.assert_allclose(f.best_ratio.weights, inverse * three.mean / (inverse @ three.mean), atol=1e-9)
    np.testing.assert_allclose(f.highest_mean.weights, [0, 0, 1])


def test_targets_keep_their_order_and_are_lower_bounds(three):
    f = windfolio.frontier(three, targets=[0.35, 0.0, 0.3])
    np.testing.assert_allclose(f.mean, [0.35, f.least_variance.mean, 0.3])
    assert list(f.weights.index) == [0.35, 0.0, 0.3]


def test_an_unreachable_target_is_refused_or_listed(three):
    with pytest.raises(
        InfeasibleError, match=r"highest reachable is 0\.400000, that of the windiest site, 'c'"
    ):
        windfolio.frontier(three, targets=[0.3, 0.5])
    f = windfolio.frontier(three, targets=[0.3, 0.5], skip_unreachable=True)
    assert (list(f.std.index), f.unreachable) == ([0.3], (0.5,))


def test_one_point_when_the_windiest_site_is_also_the_steadiest():
    m = Moments.from_covariance([0.043389, 0.036194], [[0.000562, 0.002273], [0.002273, 0.027710]])
    f = windfolio.frontier(m)
    assert f.weights.to_numpy().tolist() == [[1, 0]]
    assert f.best_ratio.std == f.least_variance.std == f.highest_mean.std == pytest.approx(0.000562**0.5)


def test_mirrored_and_duplicate_sites_give_zero_and_not_nan():
    a = np.random.default_rng(0).random(50)
    best = windfolio.frontier(pd.DataFrame({"a": a, "twin": a, "mirror": 1 - a})).least_variance
    assert best.std == pytest.approx(0, abs=1e-8)
    assert best.weights["mirror"] == pytest.approx(0.5)


def test_among_constant_sites_the_windiest_wins():
    cf = pd.DataFrame({"dead": 0.0, "level": 0.3, "gusty": np.tile([0, 1.0], 20)})
    f = windfolio.frontier(cf)
    assert f.least_variance.weights["level"] == pytest.approx(1)
    assert f.best_ratio.weights["level"] == pytest.approx(1, abs=1e-6)


def test_a_dead_site_does_not_win_the_best_ratio():
    cf = random_series(np.random.default_rng(3), 4, 100)
    alive = windfolio.frontier(cf).best_ratio
    best = windfolio.frontier(cf.assign(dead=0.0)).best_ratio
    assert best.weights["dead"] == pytest.approx(0, abs=1e-6)
    assert best.std == pytest.approx(alive.std, rel=1e-5)


def test_no_wind_at_all_still_has_an_answer():
    best = windfolio.frontier(pd.DataFrame(np.zeros((5, 3)))).best_ratio
    assert (best.mean, best.std, best.weights.sum()) == (0, 0, 1)


def test_a_slightly_indefinite_covariance_is_solved():
    cf = random_series(np.random.default_rng(5), 60, 20)
    cf = cf.loc[:, cf.std() > 0.01]
    exact = windfolio.moments(cf)
    rounded = Moments(exact.mean, exact.cov.astype("float32").astype(float))
    assert np.linalg.eigvalsh(rounded.cov)[0] < 0
    f, reference = windfolio.frontier(rounded), windfolio.frontier(exact)
    assert f.residual.max() < 1e-6
    for target, std in reference.std.items():
        assert f.at(target).std ** 2 == pytest.approx(std**2, abs=1e-8)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (
            Problem(total=100, upper=20),
            "total of 100 MW: the most reachable is 60 MW, set by the upper bounds",
        ),
        (Problem(total=100, lower=40), "the least reachable is 120 MW, set by the lower bounds"),
        (Problem(upper=0.5, min_mean=0.39), r"highest reachable is 0\.350000, held down by the upper bounds"),
        (
            Problem(groups=[Group("east", ["c"], at_most=0.2)], min_mean=0.35),
            r"0\.320000, held down by the limit 'east'",
        ),
        (
            Problem(
                total=10, groups=[Group("west", ["a"], at_least=7), Group("east", ["b", "c"], at_least=4)]
            ),
            "limit 'east' of 4 MW: the most reachable is 3 MW, set by the total and the limit 'west'",
        ),
        (
            Problem(total=10, cost={"a": 2, "b": 3, "c": 4}, budget=15),
            "budget of 15: the least reachable is 20",
        ),
        (Problem(lower={"a": 0.6}, upper=0.5), "'a' must have at least 0.6 MW but at most 0.5 MW"),
    ],
)
def test_an_impossible_request_names_the_limit_and_what_is_reachable(three, problem, message):
    with pytest.raises(InfeasibleError, match=message):
        windfolio.solve(three, problem)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (Problem(upper={"aa": 1}), "'aa' in the upper bound is not a site. Did you mean 'a'"),
        (Problem(total=-5), "0 or more"),
        (Problem(total=0), "above 0"),
        (Problem(total=float("nan")), "must be a number"),
        (Problem(lower=float("nan")), "must be a number"),
        (Problem(min_mean=float("nan")), "NaN"),
        (Problem(total={"wind": 1, "solar": 1}), "'solar' needs both sites and a total"),
        (Problem(budget=3), "needs a cost"),
        (Problem(load=pd.Series([1.0, 2.0])), r"moments\(cf, load\)"),
    ],
)
def test_a_mistaken_problem_is_refused(three, problem, message):
    with pytest.raises(InputError, match=message):
        windfolio.solve(three, problem)


def test_objectives_that_need_more_than_moments_say_so(three):
    for objective, message in {
        "cvar": "needs the series",
        "ramp": "of_ramps=True",
        "varience": "'variance'",
    }.items():
        with pytest.raises(InputError, match=message):
            windfolio.solve(three, objective=objective)


def test_a_student_adds_constraints():
    cf = random_series(np.random.default_rng(2), 6, 80)
    problem = Problem(total=100, min_mean=float(cf.mean().mean()))
    model = windfolio.convex_model(cf, problem)
    ruled = model.solve(model["site 0"] >= 2 * model["site 1"] + 30)
    assert ruled.std == pytest.approx(
        plain_optimum(cf, problem, extra=lambda x: [x[0] >= 2 * x[1] + 30]), rel=1e-6
    )
    assert ruled.std > 1.001 * windfolio.solve(cf, problem).std
    used = cp.Variable(6, boolean=True)
    assert len(model.solve(model.capacity <= 100 * used, cp.sum(used) <= 2).chosen) == 2
    with pytest.raises(InfeasibleError, match="added constraints"):
        model.solve(model["site 0"] >= 101)


def test_cvxpy_accepts_the_covariance_on_which_its_own_check_fails():
    factor = np.random.default_rng(1).normal(size=(200, 200))
    m = Moments.from_covariance(np.full(200, 0.3), factor.T @ factor)
    assert windfolio.convex_model(m).solve().std == pytest.approx(windfolio.solve(m).std, rel=1e-5)


def test_baselines_keep_to_the_limits(three):
    problem = Problem(total=90, upper={"c": 10, "b": 50})
    np.testing.assert_allclose(equal_weights(three.mean, Problem(total=90)), 30)
    np.testing.assert_allclose(equal_weights(three.mean, problem), [40, 40, 10])
    np.testing.assert_allclose(windiest_sites(three.mean, problem), [30, 50, 10])


def test_site_names_stay_text_in_a_notebook():
    cf = pd.DataFrame({"<b>x</b>": [0.1, 0.2, 0.4]})
    assert "&lt;b&gt;" in windfolio.solve(cf)._repr_html_()
