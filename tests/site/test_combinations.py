"""Solar by itself, profit against a load, and a store with buildable farms."""

import itertools

import cvxpy as cp
import pandas as pd
import pytest
from command import windfolio
from made_up import NAMES, built, listing, load, noted, solar, wind

from windfolio import InputError, Problem, run_site
from windfolio.dispatch.firming import most_firm
from windfolio.dispatch.stores import Storage

CF, SUN = wind(steps=60), solar(steps=60)


def test_solar_alone_has_the_best_ratio_of_cvxpy():
    x = cp.Variable(5, nonneg=True)
    limits = [SUN.mean().to_numpy() @ x == 1, x <= 0.25 * cp.sum(x)]
    cp.Problem(cp.Minimize(cp.quad_form(x, SUN.cov().to_numpy())), limits).solve(cp.CLARABEL)
    for given in (
        {"capacity": 100},
        {"solar_capacity": 100},
        {"wind": CF, "capacity": 0, "solar_capacity": 100},
    ):
        result = run_site(solar=SUN, sites=listing(max_mw=25, solar_max_mw=25), **given)
        assert built(result, "solar").to_numpy() == pytest.approx(100 * x.value / x.value.sum(), abs=0.01)
        assert result.summary["capacity_by_technology_mw"] == pytest.approx({"solar": 100})
        assert "solar fleet" in repr(result)


def test_solar_can_be_added_to_standing_wind():
    result = run_site(CF, solar=SUN, solar_capacity=30, sites=listing(existing_mw=20))
    x = cp.Variable(5, nonneg=True)
    output = SUN.to_numpy() @ x + 20 * CF.sum(axis=1).to_numpy()
    least = cp.Problem(cp.Minimize(cp.std(output, ddof=1)), [cp.sum(x) == 30]).solve(cp.CLARABEL)
    assert result.summary["std_mw"] == pytest.approx(least, rel=1e-5)


def test_with_a_load_profit_promises_that_load():
    demand, x = load(steps=60, mean=30), cp.Variable(5, nonneg=True)
    output = CF.to_numpy() @ x
    profit = cp.mean(output) - 3 * cp.mean(cp.pos(demand.to_numpy() - output))
    best = cp.Problem(cp.Maximize(profit), [cp.sum(x) == 100]).solve(cp.CLARABEL)
    result = run_site(CF, 100, load=demand, objective="profit", penalty=3)
    assert result.summary["objective_value_mw"] == pytest.approx(best, rel=1e-5)
    assert noted(result, "load is what is promised")
    assert not noted(result, "ever meets the load")
    assert noted(run_site(CF[:40], 100, load=50 * demand, objective="profit"), "ever meets the load")


def test_a_store_with_a_count_of_sites_finds_the_best_pair():
    store = {"objective": "firm", "storage_mw": 10, "storage_mwh": 40}
    cf, problem = wind(3), Problem(total=100)
    pairs = [
        most_firm(cf[list(pair)], problem, Storage(10, 40)).firm_mw
        for pair in itertools.combinations(NAMES, 2)
    ]
    summary = run_site(cf, 100, max_sites=2, **store).summary
    assert summary["objective_value_mw"] == pytest.approx(max(pairs), rel=1e-4)
    assert summary["sites_chosen"] == 2
    assert summary["buildable"]["continuous_value_mw"] > max(pairs)


@pytest.mark.parametrize("objective", ["firm", "backup"])
def test_a_store_with_links_is_sent_to_pypsa(objective):
    with pytest.raises(InputError, match="pypsa=True"):
        run_site(CF, 100, objective=objective, storage_mw=5, storage_mwh=9, links=pd.DataFrame())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--capacity", 5], "--wind FILE, --solar FILE"),
        (["--wind", "a.csv"], "--capacity MW"),
        (["--solar", "a.csv", "--capacity", 5, "--solar-capacity", 6], "Give one of them"),
    ],
)
def test_a_command_without_series_or_a_capacity_says_what_to_give(words, message, tmp_path):
    done = windfolio("site", *words, "--out", tmp_path)
    assert (done.status, message in done.err) == (2, True)
