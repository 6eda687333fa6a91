"""Costs, revenue and the worth of each limit, against sums by hand and cvxpy."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from made_up import NAMES, built, hours, listing, load, noted, solar, wind

from windfolio import InputError, evaluate, run_site

CF, SHORT = wind(steps=120), wind(steps=40)
COSTS = np.array([1.0, 1.2, 1.5, 1.1, 2.0]) * 1e6
PRICES = (load(steps=120, mean=200) - 180).rename("price")


@pytest.mark.parametrize("rate", [0, 0.06])
def test_a_mwh_costs_the_discounted_outlay_over_the_discounted_energy(rate):
    sites = listing(
        cost_per_mw=COSTS, running_cost=[1e4, None, None, 5e4, None], existing_mw=[0, 0, 30, 0, 0]
    )
    result = run_site(SHORT, 100, sites=sites, running_cost=3e4, lifetime=20, discount_rate=rate)
    years, running = sum((1 + rate) ** -year for year in range(1, 21)), np.array([1e4, 3e4, 3e4, 5e4, 3e4])

    def by_hand(mw):
        return (COSTS @ mw + years * running @ mw) / (years * 8766 * SHORT.mean().to_numpy() @ mw)

    money, windiest = result.summary["money"], 100 * np.eye(5)[SHORT.mean().argmax()]
    assert money["optimum"]["cost_per_mwh"] == pytest.approx(by_hand(built(result).to_numpy()))
    assert money["equal_weights"]["annual_cost"] == pytest.approx(20 * (COSTS / years + running).sum())
    assert result.summary["frontier"][-1]["cost_per_mwh"] == pytest.approx(by_hand(windiest))


def test_a_farm_without_a_cost_is_named_and_never_taken_as_free():
    result = evaluate({"Ash": 10}, SHORT, sites=listing(cost_per_mw=[5, None, 5, 5, 5]))
    assert result.summary["money"]["plan"]["annual_cost"] > 0
    assert result.summary["money"]["equal_weights"]["annual_cost"] is None
    assert noted(result, "no cost", "'Beech'")


def test_revenue_capture_price_and_the_worst_whole_month():
    cf = wind(steps=24 * 63)  # March, April and two days of May.
    prices = pd.Series(np.random.default_rng(0).normal(40, 30, len(cf)), cf.index, name="price")
    result = evaluate({"Ash": 10}, cf, prices=prices, sites=listing(existing_mw=7))
    earned, found = 10 * cf["Ash"] * prices, result.summary["money"]["plan"]
    months = {month: earned[month].sum() for month in ("2022-03", "2022-04")}
    assert found["annual_revenue"] == pytest.approx(earned.sum() * 8766 / len(cf))
    assert found["capture_price"] == pytest.approx(np.average(prices, weights=cf["Ash"]))
    assert (found["worst_month"], found["worst_month_revenue"]) == (
        min(months, key=months.get),
        pytest.approx(min(months.values())),
    )
    assert noted(result, "taken as given")


def test_the_steadiest_revenue_is_that_of_cvxpy():
    x, earning = cp.Variable(5, nonneg=True), CF.mul(PRICES, axis=0).to_numpy()
    goal, target = cp.Minimize(cp.std(earning @ x, ddof=1)), CF.mean().nlargest(3).mean()
    ratio = cp.Problem(goal, [cp.mean(earning @ x) == 1]).solve(cp.CLARABEL)
    result = run_site(CF, 100, prices=PRICES, objective="revenue")
    found = result.summary["money"]["optimum"]
    assert found["hourly_revenue_std"] / found["annual_revenue"] * 8766 == pytest.approx(ratio, rel=1e-5)
    assert result.summary["mean_mw"] == pytest.approx((CF @ built(result)).mean())
    least = cp.Problem(goal, [cp.sum(x) == 100, CF.mean().to_numpy() @ x >= 100 * target]).solve(cp.CLARABEL)
    bounded = run_site(CF, 100, prices=PRICES, objective="revenue", min_cf=target).summary
    assert bounded["objective_value_mw"] * PRICES.mean() == pytest.approx(least, rel=1e-5)


HOURLY = pd.Series(np.arange(40.0) - 5, hours(40))
QUARTERS = pd.Series(np.repeat(HOURLY.to_numpy(), 4), pd.date_range(hours(1)[0], periods=160, freq="15min"))


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        (HOURLY.to_frame("Price (EUR/MWh)"), {}),
        (QUARTERS.to_frame("price_eur_per_mwh"), {}),
        ((HOURLY / 10).to_frame("ct/kWh"), {}),
        ((HOURLY / 1000).to_frame("price ($/kWh)"), {}),
        (HOURLY.tz_convert("Asia/Tokyo").tz_localize(None).to_frame("spot"), {"timezone": "Asia/Tokyo"}),
        (pd.DataFrame({"load (MW)": 900.0, "Day-ahead Price [EUR/MWh]": HOURLY}), {}),
        (pd.DataFrame({"Day-ahead Price [EUR/MWh]": HOURLY, "Currency": "EUR", "BZN|DE-LU": None}), {}),
        (SHORT.assign(price=HOURLY), {}),
        (pd.DataFrame({"DE": 2 * HOURLY, "FR": HOURLY}), {"price_column": "FR"}),
        (HOURLY.shift(-365, "D").to_frame("price"), {"pair_years": True}),
    ],
)
def test_prices_are_read_per_mwh_on_the_clock_of_the_weather(table, settings, tmp_path):
    table.rename_axis("time").to_csv(tmp_path / "prices.csv")
    result = run_site(SHORT, 100, prices=tmp_path / "prices.csv", **settings)
    assert result.study.prices.to_numpy() == pytest.approx(HOURLY.to_numpy())


def test_a_daily_price_holds_for_its_day_and_steps_without_one_are_named():
    daily = pd.Series([10.0, 20, 30], pd.date_range(hours(1)[0], periods=3, freq="D"), name="price")
    result = run_site(CF, 100, prices=daily)
    assert result.study.prices.dropna().tolist() == np.repeat([10, 20, 30], 24).tolist()
    assert noted(result, "48 of 120 steps have no price")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"objective": "revenue"}, "Give prices=FILE"),
        ({"objective": "revenue", "prices": -HOURLY.rename("price")}, "mean is above 0"),
        ({"prices": HOURLY.shift(-365, "D").rename("price")}, "pair_years=True"),
        ({"prices": pd.DataFrame({"DE": HOURLY, "FR": 2 * HOURLY})}, "price_column=NAME"),
        ({"discount_rate": 7}, "share from 0 to 1"),
        ({"lifetime": 0}, "above 0"),
    ],
)
def test_a_mistake_about_money_is_refused_with_the_cure(settings, message):
    with pytest.raises(InputError, match=message):
        run_site(SHORT, 100, **settings)


def test_an_archive_has_the_same_binding_limits():
    settings = {"objective": "cvar", "max_per_site": 25}
    whole, blocks = (
        run_site(SHORT, 100, scheduler=name, **settings).study.limits for name in (None, "local")
    )
    assert blocks[0] == whole[0] | {"worth_mw": pytest.approx(whole[0]["worth_mw"], abs=1e-4)}


@pytest.mark.parametrize("objective", ["variance", "cvar"])
def test_each_binding_limit_is_worth_what_cvxpy_gains_from_one_more_mw(objective):
    sun = solar(names=NAMES[:1], steps=120)
    values, x = np.column_stack([CF, sun]), cp.Variable(6, nonneg=True)
    stated = {f"the most at {name}": 26 for name in NAMES[1:]}
    stated |= {
        "the connection at Ash": 24,
        "the most in b": 45,
        "the least at Cherry": 15,
        "the most solar": 6,
    }

    def optimum(loosened=None):
        at = {
            name: value + (name == loosened) * (-1 if "least" in name else 1)
            for name, value in stated.items()
        }
        limits = [
            cp.sum(x[:5]) == 100,
            x[1:5] <= list(at.values())[:4],
            x[0] + x[5] <= at["the connection at Ash"],
        ]
        limits += [
            x[3] + x[4] <= at["the most in b"],
            x[2] >= at["the least at Cherry"],
            x[5] <= at["the most solar"],
        ]
        loss = cp.std(values @ x, ddof=1) if objective == "variance" else cp.sum_largest(-values @ x, 6) / 6
        return cp.Problem(cp.Minimize(loss), limits).solve(cp.CLARABEL)

    sites = listing(
        max_mw=[None, 26, 26, 26, 26],
        connection_mw=[24, *[None] * 4],
        min_mw=[0, 0, 15, 0, 0],
        region=list("aaabb"),
    )
    settings = {"solar": sun, "max_solar": 6, "region_limit": {"b": 45}, "min_cf": 0, "objective": objective}
    found = run_site(CF, 100, sites=sites, **settings).summary["binding_limits"]
    worth, base = {row["limit"]: row["worth_mw"] for row in found}, optimum()
    assert len(worth) >= 2 and set(worth) <= set(stated)
    assert list(worth.values()) == sorted(worth.values(), reverse=True)
    for name in stated:
        assert worth.get(name, 0) == pytest.approx(base - optimum(name), abs=1e-5), name


def test_a_budget_is_worth_what_the_cost_of_one_more_mw_buys():
    free = run_site(SHORT, 100, sites=listing(cost_per_mw=COSTS), min_cf=0).summary["spent"]
    tight, wider = (
        run_site(
            SHORT, 100, sites=listing(cost_per_mw=COSTS), min_cf=0, budget=share * (free + 1e8) / 2
        ).summary
        for share in (1, 1.01)
    )
    (limit,) = tight["binding_limits"]
    assert (limit["limit"], limit["worth_mw"]) == (
        "the budget",
        pytest.approx(tight["std_mw"] - wider["std_mw"]),
    )
