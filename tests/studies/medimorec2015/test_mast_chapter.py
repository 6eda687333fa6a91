"""The chapter's rivals of the blend, recomputed from the cleaned cups."""

import numpy as np
import pytest
from chapter_runs import run_chapter


@pytest.fixture(scope="module")
def run():
    return run_chapter("13_mast_portfolios")


def test_the_analysts_methods_follow_from_two_levels_of_cups(run):
    trial, score = run.variables["trial"], run.variables["score"]
    cups = run.variables["cups"].dropna().resample("h").mean().loc[trial.truth.index]
    low, middle, top = (cups.filter(like=f"{height}m").mean(axis=1) for height in (40, 60, 80))
    raw = middle * (80 / 60) ** (np.log(middle / low) / np.log(60 / 40))
    lower = cups.filter(regex="[46]0m")
    predictions = {
        "Hourly shear": raw,
        "Hourly shear, scaled": raw * top[trial.fitting].mean() / raw[trial.fitting].mean(),
        "Average of the cups": (lower / lower[trial.fitting].mean()).mean(axis=1) * top[trial.fitting].mean(),
    }
    for name, predicted in predictions.items():
        weeks = (predicted - top)[~trial.fitting].resample("168h", origin="start")
        assert score[name] == pytest.approx(np.sqrt((weeks.mean()[weeks.size() >= 84] ** 2).mean()), rel=1e-3)
    assert score[[*predictions, "Blend"]].tolist() == pytest.approx([0.203, 0.125, 0.259, 0.145], abs=1e-3)


def test_a_lead_within_chance_decides_nothing(run):
    assert "chance could explain both differences" in run.findings[0]
    assert {claim["verdict"] for claim in run.claims} == {"undecided"}


def test_the_blend_with_negative_weights_is_markowitzs_closed_form(run):
    trial, cov = run.variables["trial"], run.variables["estimates"].cov
    weights = np.linalg.solve(cov, np.ones(len(cov)))
    errors = trial.errors(168, held_out=True) @ (weights / weights.sum())
    assert run.variables["score"]["Blend, any sign"] == pytest.approx(np.sqrt((errors**2).mean()))
