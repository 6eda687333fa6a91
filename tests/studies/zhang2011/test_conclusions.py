"""The tests of the thesis's conclusions, and the values that its chapters report."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from chapter_runs import run_chapter

from windfolio import InputError
from windfolio.power import power_curve
from windfolio.studies.zhang2011 import (
    CONCLUSIONS,
    Policy,
    StochasticGradient,
    conclusion_claims,
    mcclain,
    measure_conclusions,
    redrawn_weeks,
    speed_factor,
    two_stage,
)

CODED = Policy(reward=1, penalty=5, commitment_mw=0.5, printed_gradient=True)
PLACES = {
    "Hubei": ("Central", 0.1),
    "Jiangsu": ("East", 0.2),
    "Hebei": ("North", 0.3),
    "Jilin": ("Northeast", 0.5),
    "Xinjiang": ("Northwest", 0.4),
    "Yunnan": ("South", 0.15),
}


def independent(means, weeks=52):
    time = pd.date_range("2020-01-01", periods=168 * weeks, freq="h", tz="UTC")
    return pd.DataFrame(np.random.default_rng(0).uniform(0, 2, (len(time), len(means))), time) * means


@pytest.mark.parametrize(("level", "trapped"), [(0.1, True), (0.2, False)])
def test_the_coded_gradient_climbs_down_from_an_output_below_the_commitment_less_a_fifth(level, trapped):
    cf = pd.DataFrame([level * np.array([0.5, 1, 1.5])] * 10)
    climber, steps = StochasticGradient(cf, 2), 0.01 * mcclain(200_000)
    assert climber.run(CODED, steps).iloc[-1].tolist() == pytest.approx(np.eye(3)[0 if trapped else 2])
    assert climber.run(replace(CODED, printed_gradient=False), steps).iloc[-1, 2] == pytest.approx(1)


@pytest.mark.parametrize(("level", "trapped"), [(0.05, True), (0.3, False)])
def test_two_stages_keep_the_mean_and_recover_from_a_collapse(level, trapped):
    cf = independent(level * np.array([0.5, 1, 1.4, 1.5]))
    result = two_stage(cf, CODED)
    first, second = cf @ result.first, cf @ result.siting.weights
    assert result.collapsed == trapped
    assert second.mean() >= first.mean() - 1e-9 > cf.mean().mean()
    assert second.std() <= first.std() + 1e-9


def test_the_measures_are_those_of_six_independent_sites():
    sites = pd.DataFrame(PLACES, ["region", "mean"]).T.assign(province=list(PLACES))
    means = sites["mean"].to_numpy(float)
    cf = independent(means).set_axis(sites.index, axis=1)
    measured = measure_conclusions(cf, sites, CODED)
    assert set(measured.index) == set(CONCLUSIONS)
    ours, plan = measured["ours"], two_stage(cf, CODED).siting
    assert ours["north"] == pytest.approx(plan.weights[["Jilin", "Xinjiang"]].sum())
    assert ours["northern grids"] == pytest.approx(2 * (0.3 - 0.2), abs=0.01)
    assert ours["one grid"] == pytest.approx(
        plan.mean / (means @ [0.05, 0.1, 0.1, 0.4, 0.3, 0.05]) - 1, abs=0.02
    )
    # Sites of one shape are steadiest when each delivers the same energy, which here gives a mean of 0.2.
    steadiest = measure_conclusions(cf, sites, CODED, target_mw=2 * 6 / (1 / means).sum())
    assert 6**-0.5 - 0.01 < steadiest.loc["steadiness", "ours"] < 6**-0.5 + 0.02
    assert ours[["windy seasons", "windy frontier", "Xinjiang opposes"]].abs().max() < 0.02
    winter = measure_conclusions(cf.iloc[:1000, :3], sites, CODED)
    assert not {"windy seasons", "one grid", "north"} & set(winter.index)


def test_a_spread_holds_the_middle_redraws_and_every_assumption():
    def result(value):
        return pd.DataFrame({"ours": value, "naive": 0.1, "name": "equal shares"}, ["north"])

    claim = conclusion_claims(result(0.6), [result(k / 100) for k in range(101)], {"a gale": result(2.0)})[
        "north"
    ]
    assert claim["spread"] == pytest.approx([0.05, 0.95, 2.0])
    assert claim["varied"] == "the middle 90% of 101 redraws of whole weeks; a gale"


def test_redraws_are_made_of_whole_weeks():
    cf = independent([0.2], weeks=8)
    first, second = redrawn_weeks(cf, 2)
    assert not first.equals(second)
    hours = ((first.index - cf.index[0]) // pd.Timedelta(hours=1)).to_numpy().reshape(8, 168)
    assert (hours % 168 == np.arange(168)).all()


def test_the_speed_factor_is_the_first_that_reaches_the_capacity_factor():
    curve = power_curve("linear-2MW")
    assert speed_factor(pd.Series([3.0, np.nan, 3.0]), curve, 0.25) == pytest.approx(2)
    for speeds, level in [([0.0, 3.0], 0.6), ([np.nan], 0.2), ([3.0], 0)]:
        with pytest.raises(InputError, match="No factor"):
            speed_factor(pd.Series(speeds), curve, level)


def test_the_stations_give_the_reference_values(real_data):
    run = run_chapter("29_china_stations", draws=2).variables
    assert run["measured"].shape == (861, 210)
    assert len(run["measured"].dropna()) == 164
    assert run["decay"]["Measured"].tolist() == pytest.approx([0.54, 0.39, 0.28, 0.18, 0.10, 0.07], abs=0.005)
    assert run["levelled"].mean().tolist() == pytest.approx([0.25] * 210, abs=1e-4)
    # The reference is rough: it does not state how it scaled the speeds or filled the gaps.
    fitted, unseen, shrunk = (run["alternate"][key] for key in ("Fitted", 0, 0.3))
    assert [fitted, unseen, shrunk] == pytest.approx([0.195, 0.243, 0.238], abs=0.035)
    assert unseen / fitted == pytest.approx(0.243 / 0.195, abs=0.06)
    assert shrunk / unseen == pytest.approx(0.238 / 0.243, abs=0.015)


def test_the_provinces_give_the_reference_siting_and_credit_the_thesis_with_the_coast(real_data):
    run = run_chapter("09_china_replication", draws=2)
    assert run.variables["siting"].std == pytest.approx(0.0847614, abs=1e-6)
    assert run.variables["results"].loc["Policy 4, exact", "Profit"] == pytest.approx(2 * 0.185619, abs=1e-5)
    assert [claim["verdict"] for claim in run.claims if claim["entries"] == ["east-coast"]] == ["replicated"]


def test_the_straight_power_curve_touches_the_betz_limit():
    coefficient = run_chapter("05_china_resource").variables["coefficient"].max()
    assert coefficient.iloc[0] == pytest.approx(0.5e6 / (0.5 * 1.225 * np.pi * 45**2 * 6**3))
    assert coefficient.iloc[1] < 16 / 27


def test_calm_wind_collapses_the_coded_gradient_and_the_chapters_say_so():
    policies = run_chapter("07_china_policies", shear=-0.3)
    assert "has collapsed" in policies.said
    assert policies.variables["fell"]["Policy 4, true gradient"].sum() == 0
    assert policies.variables["no_floor"] > policies.variables["base"]
    grids = run_chapter("08_china_grids", shear=-0.3)
    assert "collapsed for the national grid" in grids.said
    assert 0 < grids.variables["break_even"] < 0.5
