"""``evaluate``: a given plan's figures, against numpy, cvxpy and enumeration."""

import itertools
import json

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from command import windfolio
from made_up import NAMES, listing, load, noted, solar, wind

from windfolio import InputError, evaluate, run_site

CF, SUN, LOAD = wind(steps=120), solar(names=NAMES[:2], steps=120), load(steps=120, mean=60)
PLAN = pd.Series({"Ash": 40.0, "Beech": 45.0, "Cherry": 15.0})
MW = PLAN.reindex(NAMES, fill_value=0).to_numpy()
SHORT = CF[:40]


def test_our_own_allocation_gets_the_same_figures_and_lies_on_the_frontier(tmp_path):
    names = {"Ash": "=1+1", "Beech": "007", "Cherry": "NA", "Date": "東京, <b>"}
    cf, sun = CF.rename(columns=names), SUN.rename(columns=names)
    first = run_site(cf, 100, solar=sun, solar_capacity=20, out=tmp_path, report=False)
    assert evaluate(first.allocation, cf, solar=sun).siting.std == pytest.approx(first.siting.std)
    second = evaluate(tmp_path / "allocation.csv", cf, solar=sun).summary
    assert set(second) == {*first.summary, "plans", "optimum"}
    for key in ("mean_mw", "std_mw", "mean_cf", "capacity_by_technology_mw", "objective_value_mw"):
        assert second[key] == pytest.approx(first.summary[key])
    assert second["fitted"]["plan"] == pytest.approx(first.summary["fitted"]["optimum"])
    assert second["plans"]["plan"]["least_std_at_same_mean_mw"] == pytest.approx(second["std_mw"], rel=1e-3)


@pytest.mark.parametrize("with_load", [False, True])
def test_the_place_against_the_frontier_is_that_of_cvxpy(with_load):
    plan = pd.DataFrame(
        {"site": [*PLAN.index, "Ash"], "technology": [*["wind"] * 3, "solar"], "MW": [*PLAN, 9]}
    )
    values, standing = np.column_stack([CF, SUN]), np.array([0, 0, 0, 10, 0, 0, 0])
    demand, x = LOAD.to_numpy() * with_load, cp.Variable(7, nonneg=True)
    given, output = values @ (np.r_[MW, 9, 0] + standing), values @ (x + standing)
    limits = [cp.sum(x[:5]) == 100, cp.sum(x[5:]) == 9, x[:5] + standing[:5] <= 50]
    std, own_std = cp.std(output - demand, ddof=1), (given - demand).std(ddof=1)
    least = cp.Problem(cp.Minimize(std), [*limits, cp.mean(output) >= given.mean()]).solve(cp.CLARABEL)
    most = cp.Problem(cp.Maximize(cp.mean(output)), [*limits, std <= own_std]).solve(cp.CLARABEL)

    sites = listing(max_mw=50, existing_mw=standing[:5])
    summary = evaluate(plan, CF, solar=SUN, sites=sites, load=LOAD if with_load else None).summary
    found = summary["plans"]["plan"]
    assert (summary["mean_mw"], summary["std_mw"]) == pytest.approx((given.mean(), own_std))
    assert (found["mean_mw"], found["std_mw"]) == pytest.approx((given.mean(), own_std))
    assert found["least_std_at_same_mean_mw"] == pytest.approx(least, rel=1e-5)
    assert summary["fitted"]["optimum"]["std_mw"] == pytest.approx(least, rel=1e-5)
    assert found["most_mean_at_same_std_mw"] == pytest.approx(most, rel=1e-5)


@pytest.mark.parametrize("with_load", [False, True])
def test_each_move_is_the_best_that_a_search_finds(with_load):
    given = {"sites": listing(region=list("aabbb")), "region_limit": {"b": 45}, "max_per_site": 55}
    moves = evaluate(PLAN, CF, load=LOAD if with_load else None, **given).summary["plans"]["plan"]["moves"]
    x, means = MW.copy(), CF.mean().to_numpy()

    def score(plans):
        std = (plans @ CF.to_numpy().T - with_load * LOAD.to_numpy()).std(axis=1, ddof=1)
        return std if with_load else std / (plans @ means)

    assert moves
    for move in moves:
        shifts = [np.eye(5)[to] - np.eye(5)[source] for source, to in itertools.permutations(range(5), 2)]
        tried = np.vstack([x + np.outer(np.arange(0, 55.1, 0.25), shift) for shift in shifts])
        allowed = (
            (tried >= 0).all(axis=1) & (tried <= 55).all(axis=1) & (tried[:, 2:].sum(axis=1) <= 45 + 1e-9)
        )
        best = score(tried[allowed & ((tried @ means >= x @ means - 1e-9) | (not with_load))]).min()
        x[[NAMES.index(move["from"]), NAMES.index(move["to"])]] += -move["mw"], move["mw"]
        assert best * (1 - 2e-3) <= score(x[None])[0] <= best * (1 + 1e-9)
        assert move["mean_mw"] == pytest.approx(x @ means)
        assert x.min() >= 0 and x.max() <= 55 + 1e-9 and x[2:].sum() <= 45 + 1e-9


def test_the_next_megawatts_are_ranked_by_the_fleet_that_results():
    ranking = evaluate(PLAN, SHORT, next_mw=20, max_per_site=50).summary["plans"]["plan"]["next"]
    fleets = SHORT.mul(20).add(SHORT @ MW, axis=0)
    order = (fleets.std() / fleets.mean()).sort_values().index
    full = ["Ash", "Beech"]
    assert [row["site"] for row in ranking] == sorted(order, key=full.__contains__)
    for row in ranking:
        assert row["std_mw"] == pytest.approx(fleets[row["site"]].std())
        assert row["room_mw"] == pytest.approx(50 - PLAN.get(row["site"], 0))


@pytest.mark.parametrize(
    "settings",
    [
        {"objective": "ramp"},
        {"objective": "cvar"},
        {"objective": "profit"},
        {"objective": "revenue", "prices": LOAD.rename("price")},
        {"objective": "firm", "storage_mw": 5, "storage_mwh": 20},
        {"max_sites": 3, "turbine_mw": 5},
    ],
    ids=lambda settings: str(next(iter(settings.values()))),
)
def test_a_plan_has_the_value_of_a_siting_that_is_forced_to_it(settings):
    forced = run_site(SHORT, 100, sites=listing(min_mw=MW, max_mw=MW), **settings).summary
    assert evaluate(PLAN, SHORT, **settings).summary["objective_value_mw"] == pytest.approx(
        forced["objective_value_mw"], rel=1e-5
    )


def test_a_plan_that_breaks_limits_is_judged_as_it_is():
    sites = listing(region=list("aabbb"), min_mw=[0, 0, 0, 5, 0], cost_per_mw=[3, 3, 1, 1, 1])
    limits = {"max_per_site": 42, "region_limit": {"a": 60}, "budget": 250, "min_size": 20}
    result = evaluate(PLAN, SHORT, sites=sites, **limits)
    assert result.siting.chosen.to_dict() == PLAN.to_dict()
    assert noted(result, "most at 'Beech'", "least at 'Date'", "limit 'a'", "the budget", "min_size")


@pytest.mark.parametrize("limits", [{"max_per_site": 10}, {"turbine_mw": 7}, {"min_cf": 0.99}], ids=str)
def test_limits_that_no_siting_keeps_do_not_stop_the_judging(limits):
    result, free = evaluate(PLAN, SHORT, **limits), evaluate(PLAN, SHORT)
    assert result.summary["fitted"] == free.summary["fitted"]
    assert noted(result, "have no limits") and noted(result, "breaks these limits")


def test_a_row_of_totals_is_no_farm():
    result = evaluate({"Ash": 5, "Date": 7, "Total": 12}, SHORT)
    assert result.summary["capacity_mw"] == 12
    assert noted(result, "'Total'", "sum of the others")


def test_a_planned_site_is_kept_whatever_its_gaps_and_limits():
    gappy = CF.assign(Ash=CF["Ash"].mask(np.arange(len(CF)) % 3 > 0))
    assert evaluate(PLAN, gappy, sites=listing(max_mw=[0, 99, 99, 99, 99])).siting.capacity["Ash"] == 40


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (None, "no plan to judge"),
        ({"Chery": 5}, "'Chery', which has no series. Did you mean 'Cherry'"),
        ({"Ash": -5}, "0 MW or more"),
        ({"Ash": 0}, "builds nothing"),
        ({"Ash": 5, "ash": 5}, "two rows"),
        ({"Ash": float("nan")}, "needs a number"),
        (pd.DataFrame({"site": ["Ash"], "technology": "solar", "MW": 5}), "no solar series. Add its series"),
        (pd.DataFrame({"site": ["Ash"], "technology": "coal", "MW": 5}), "wind or solar"),
        (pd.DataFrame({"site": ["Ash"], "share": 1}), "columns 'site' and 'capacity_mw'"),
        (7, "A plan is a file"),
    ],
)
def test_a_faulty_plan_is_refused_with_the_cure(plan, message):
    with pytest.raises(InputError, match=message):
        evaluate(plan, SHORT)


@pytest.mark.slow
def test_the_command_compares_plans_and_opens_its_report_with_the_decision(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "<script>x</script>"
    CF.rename(columns={"Ash": name}).to_csv("wind.csv")
    LOAD.rename("price").to_csv("prices.csv")
    (tmp_path / "a&b.csv").write_text(f"site,capacity_mw\n{name},60\nbeech,40\n")
    (tmp_path / "other.csv").write_text("Farm;Capacity (GW)\nDate;0,05\n")
    words = ["--wind", "wind.csv", "--prices", "prices.csv", "--cost-per-mw", 1e6, "--max-per-site", 25]
    done = windfolio("evaluate", "--plan", "a&b.csv", "other.csv", *words, "--out", "out")
    assert done.status == 0, done.err
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert [plan["capacity_mw"] for plan in summary["plans"].values()] == pytest.approx([100, 50])
    assert summary["fitted"]["plan_2"]["mean_mw"] == pytest.approx(50 * CF["Date"].mean())
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    parts = [
        "The decision",
        "What to build",
        "What it gains",
        "What it costs",
        "Which limits bind",
        "Moves for",
    ]
    assert [page.index(part) for part in parts] == sorted(page.index(part) for part in parts)
    assert "What steadiness costs" in page and "a&amp;b.csv" in page and "<script" not in page
