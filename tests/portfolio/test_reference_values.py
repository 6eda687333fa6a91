"""Optima for the real Chinese provinces, computed apart from the project with cvxpy."""

import pytest

import windfolio
from windfolio import Problem
from windfolio.data.china_real import china_profiles


@pytest.mark.parametrize(
    ("kind", "problem", "objective", "value"),
    [
        ("onshore", Problem(min_mean=0.25), "variance", 0.0847614),
        ("onshore", Problem(min_mean=0.30), "variance", 0.1177509),
        ("onshore", Problem(min_mean=0.25, upper=0.2), "variance", 0.0866009),
        ("onshore", Problem(), "profit", 0.1856190),
        ("onshore", Problem(), "cvar", 0.0991871),
        ("offshore", Problem(), "ramp", 0.0178097),
    ],
)
def test_reference_optimum(real_data, kind, problem, objective, value):
    assert windfolio.solve(china_profiles(kind), problem, objective).value == pytest.approx(value, abs=1e-7)


def test_reference_weights(real_data):
    weights = windfolio.frontier(china_profiles(), targets=[0.25]).weights.iloc[0].nlargest(4).round(3)
    assert weights.to_dict() == {
        "Fujian": 0.244,
        "Inner Mongolia": 0.223,
        "Xinjiang": 0.182,
        "Shanghai": 0.147,
    }
