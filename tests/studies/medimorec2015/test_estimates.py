"""Blends against closed forms and cvxpy, and exceedance levels against simulation."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from windfolio.errors import InputError
from windfolio.power import power_curve
from windfolio.studies.medimorec2015 import Blend, Estimates, exceedance, weibull_speeds

CURVE = power_curve("linear-2MW")
THREE = Estimates.from_uncertainties(
    {"a": 7.0, "b": 7.5, "c": 8.1},
    {"a": 0.4, "b": 0.3, "c": 0.7},
    np.array([[1, 0.5, -0.1], [0.5, 1, 0.2], [-0.1, 0.2, 1]]),
)


@given(st.floats(0.05, 1), st.floats(0.05, 1), st.floats(-0.95, 0.95))
def test_two_estimates_follow_the_closed_form(first, second, rho):
    pair = Estimates.from_uncertainties({"a": 7, "b": 8}, {"a": first, "b": second}, rho)
    spread = first**2 + second**2 - 2 * rho * first * second
    weight = (second**2 - rho * first * second) / spread
    free = pair.least_uncertain(negative_weights=True)
    assert free.weights["a"] == pytest.approx(weight, abs=1e-7)
    assert free.speed == pytest.approx(8 - weight)
    assert free.uncertainty == pytest.approx(first * second * np.sqrt((1 - rho**2) / spread))
    assert pair.least_uncertain().weights["a"] == pytest.approx(np.clip(weight, 0, 1), abs=1e-7)


def test_both_branches_of_the_frontier_match_cvxpy():
    edge = THREE.frontier(5)
    assert (edge.index[0], edge.index[-1]) == pytest.approx((7.0, 8.1))
    assert edge.min() == pytest.approx(THREE.least_uncertain().uncertainty)
    for speed, uncertainty in edge.iloc[1:-1].items():
        w = cp.Variable(3, nonneg=True)
        limits = [cp.sum(w) == 1, THREE.speed.to_numpy() @ w == speed]
        least = cp.Problem(cp.Minimize(cp.quad_form(w, THREE.cov.to_numpy())), limits).solve(cp.CLARABEL)
        assert uncertainty == pytest.approx(np.sqrt(least), abs=1e-5)


def test_a_shared_error_changes_no_weight():
    before, after = THREE.least_uncertain(), THREE.with_shared(0.2).least_uncertain()
    np.testing.assert_allclose(after.weights, before.weights, atol=1e-8)
    assert after.uncertainty == pytest.approx(np.hypot(before.uncertainty, 0.2))


@pytest.mark.parametrize("negative", [False, True])
def test_copies_of_one_source_gain_nothing(negative):
    copies = Estimates.from_uncertainties({"a": 7, "b": 7}, 0.3, 1.0)
    assert copies.least_uncertain(negative_weights=negative).uncertainty == pytest.approx(0.3)
    assert copies.frontier().tolist() == pytest.approx([0.3])


def test_a_steady_bias_counts_as_uncertainty():
    errors = pd.DataFrame({"a": [0.5] * 4, "b": [0.1, -0.1] * 2})
    found = Estimates.from_errors(pd.Series({"a": 7.0, "b": 7.0}), errors)
    assert found.uncertainty.tolist() == pytest.approx([0.5, 0.1])


def test_each_level_is_exceeded_as_often_as_it_says():
    """Analysts see estimates with these errors and report their levels; the truth is fixed."""
    truth, random = 7.4, np.random.default_rng(1)
    wind = truth * weibull_speeds()
    real = {
        "speed": truth,
        "power_density": 1.225 / 2 * np.mean(wind**3),
        "energy": CURVE(wind).mean() * 2 * 8766,
    }
    best = THREE.least_uncertain()
    seen = (truth + random.multivariate_normal(np.zeros(3), THREE.cov, 200_000)) @ best.weights.to_numpy()
    grid = np.linspace(seen.min(), seen.max(), 25)
    reports = [exceedance(Blend(best.weights, speed, best.uncertainty), CURVE) for speed in grid]
    for level in (50, 75, 90):
        for name, value in real.items():
            reported = np.interp(seen, grid, [report.loc[f"P{level}", name] for report in reports])
            assert (value > reported).mean() == pytest.approx(level / 100, abs=0.004)


def test_levels_follow_the_closed_forms_for_rayleigh_wind():
    found = exceedance(Blend(pd.Series(), 8.0, 0.5), CURVE).loc["P90"]
    speed = 8 - 0.5 * stats.norm.ppf(0.9)
    wind = stats.rayleigh(scale=speed * np.sqrt(2 / np.pi))
    assert found["speed"] == pytest.approx(speed, abs=1e-4)
    assert found["power_density"] == pytest.approx(1.225 / 2 * 6 / np.pi * speed**3, rel=2e-3)
    factor = wind.expect(lambda v: (v - 4) / 8, lb=4, ub=12) + wind.cdf(25) - wind.cdf(12)
    assert found["energy"] == pytest.approx(factor * 2 * 8766, rel=1e-3)


def test_p90_stays_below_p50_where_more_wind_means_less_energy():
    energy = exceedance(Blend(pd.Series(), 20.0, 1.0), CURVE)["energy"]
    assert energy["P90"] < energy["P75"] < energy["P50"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Estimates.from_uncertainties(THREE.speed, 0.3, -0.9), "contradict"),
        (lambda: Estimates.from_uncertainties(THREE.speed, 0.3, 1.2), "from -1 to 1"),
        (lambda: Estimates.from_uncertainties(THREE.speed, {"a": 0.3}, 0), "'b'"),
        (lambda: Estimates.from_uncertainties({"a": np.nan}, 0.3, 0), "'a'"),
        (lambda: Estimates.from_errors(THREE.speed, THREE.cov), "3 complete periods"),
        (lambda: THREE.blend({"a": 0.5}), "sum to 0.5"),
        (lambda: exceedance(THREE.blend(), CURVE, levels=[0.9]), "per cent"),
    ],
)
def test_mistakes_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
