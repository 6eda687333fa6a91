"""Siting with storage against the whole linear programme in cvxpy, and against cases solved by hand."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windfolio.data.china_national import national_wind
from windfolio.dispatch.firming import least_storage, most_firm
from windfolio.dispatch.store_dispatch import least_unserved
from windfolio.dispatch.stores import Hydro, Storage
from windfolio.errors import InfeasibleError, InputError
from windfolio.portfolio import Group, Problem

# Steps of four days, so that 100 of them span five quarters.
TIME, STEP = pd.date_range("2020-01-01", periods=100, freq="96h", tz="UTC"), 96
SQUARE = pd.DataFrame({"a": [1.0] * 6 + [0.0] * 6}, pd.date_range("2020", periods=12, freq="h", tz="UTC"))


def case(seed):
    random = np.random.default_rng(seed)
    cf = (
        pd.DataFrame(random.normal(0.35, 0.45, (100, 4)), TIME, list("abcd"))
        .ewm(1)
        .mean()
        .clip(0, 1)
        .round(2)
    )
    limits = {"upper": {"a": 50}, "existing": {"b": 10}, "groups": [Group("south", ["c", "d"], at_least=30)]}
    return cf, Problem(total=100, load=pd.Series(1 + random.random(100), TIME), **limits)


def whole_programme(cf, problem, firm, power, energy, efficiency, hydro, unserved):
    x = cp.Variable(4, nonneg=True)
    charge, discharge, level, water, short = (cp.Variable(100, nonneg=True) for _ in range(5))
    shape = (problem.load / problem.load.mean()).to_numpy()
    limits = [
        *(cp.sum(x) == 110, x[0] <= 50, x[1] >= 10, x[2] + x[3] >= 30),
        cf.to_numpy() @ x + discharge - charge + water + short >= firm * shape,
        level == level[np.roll(np.arange(100), 1)] + efficiency * charge - discharge,
        *(
            charge <= power,
            discharge <= power,
            level <= energy / STEP,
            cp.sum(short) <= unserved * firm * 100,
        ),
        water <= (hydro.power_mw if hydro else 0),
    ]
    for (_, quarter), steps in cf.groupby([TIME.year, TIME.quarter]).indices.items() if hydro else ():
        limits.append(cp.mean(water[steps]) <= hydro.power_mw * hydro.capacity_factors[quarter - 1])
    return limits


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "whole",
    [{"max_sites": 2}, {"min_size": 35}, {"turbine_mw": 20}, {"turbine_mw": 10, "min_size": 30}],
    ids=str,
)
def test_buildable_farms_with_a_store_are_those_of_one_integer_programme(seed, whole):
    (cf, problem), hydro, size = case(seed), Hydro(5, [0.1, 0.4, 0, 1]), cp.Variable(nonneg=True)
    problem = replace(problem, **whole)

    def best(goal, firm, power):
        limits = whole_programme(cf, problem, firm, power, power * 3 * STEP, 0.8, hydro, 0.001)
        new, used = limits[0].variables()[0] - np.array([0, 10, 0, 0]), cp.Variable(4, boolean=True)
        limits += [
            new >= problem.min_size * used,
            new <= 100 * used,
            cp.sum(used) <= (problem.max_sites or 4),
        ]
        if problem.turbine_mw:
            limits.append(new == problem.turbine_mw * cp.Variable(4, integer=True))
        return cp.Problem(goal(size), limits).solve(cp.HIGHS, mip_rel_gap=1e-8)

    found = most_firm(cf, problem, Storage(8, 24 * STEP), hydro)
    assert found.firm_mw == pytest.approx(best(cp.Maximize, size, 8), rel=1e-4)
    sized = least_storage(cf, 1.15 * found.firm_mw, problem, hydro, hours=3 * STEP)
    assert sized.storage.power_mw == pytest.approx(best(cp.Minimize, 1.15 * found.firm_mw, size), rel=1e-4)
    for siting in (found.siting, sized.siting):
        assert siting.residual < 1e-4
        assert len(siting.chosen) <= (problem.max_sites or 4)
        assert siting.chosen.min() >= problem.min_size - 1e-6


efficiencies, allowances = st.sampled_from([0.4, 0.8, 1.0]), st.sampled_from([0, 0.001, 0.05])
hydros = st.none() | st.builds(
    Hydro, st.sampled_from([0, 5, 40]), st.lists(st.sampled_from([0, 0.1, 0.4, 1]), min_size=4, max_size=4)
)


@settings(max_examples=60)
@given(
    st.integers(0, 99),
    st.sampled_from([0, 4, 60]),
    st.sampled_from([0.5, 3, 40]),
    efficiencies,
    hydros,
    allowances,
)
def test_the_most_firm_supply_is_that_of_cvxpy(seed, power, steps, efficiency, hydro, unserved):
    (cf, problem), firm, energy = case(seed), cp.Variable(), power * steps * STEP
    limits = whole_programme(cf, problem, firm, power, energy, efficiency, hydro, unserved)
    found = most_firm(cf, problem, Storage(power, energy, efficiency), hydro, unserved=unserved)
    assert found.firm_mw == pytest.approx(cp.Problem(cp.Maximize(firm), limits).solve(cp.HIGHS), abs=2e-4)
    assert found.residual <= 1e-6
    assert found.siting.capacity.sum() == pytest.approx(100)

    run = found.dispatch()
    assert run["unserved"].sum() <= unserved * run["demand"].sum() + 1e-3
    supplied = run.eval("output + discharge - charge + hydro + unserved - curtailed")
    np.testing.assert_allclose(supplied, run["demand"], atol=1e-6)
    stored = STEP * (efficiency * run["charge"] - run["discharge"])
    np.testing.assert_allclose(run["level"] - np.roll(run["level"], 1), stored, atol=1e-4)
    assert run["level"].max() <= energy + 1e-4


@settings(max_examples=40)
@given(
    st.integers(0, 99),
    st.sampled_from([5, 30, 38, 48]),
    st.sampled_from([0.2, 5]),
    efficiencies,
    hydros,
    allowances,
)
def test_the_least_storage_is_that_of_cvxpy(seed, firm, steps, efficiency, hydro, unserved):
    (cf, problem), power = case(seed), cp.Variable(nonneg=True)
    limits = whole_programme(cf, problem, firm, power, power * steps * STEP, efficiency, hydro, unserved)
    least = cp.Problem(cp.Minimize(power), limits).solve(cp.HIGHS)
    settings = {"hours": steps * STEP, "efficiency": efficiency, "unserved": unserved}
    if np.isinf(least):
        with pytest.raises(InfeasibleError, match="the energy suffices for"):
            least_storage(cf, firm, problem, hydro, **settings)
    else:
        found = least_storage(cf, firm, problem, hydro, **settings)
        assert found.storage.power_mw == pytest.approx(least, rel=1e-5, abs=1e-3)


@settings(max_examples=200)
@given(st.integers(0, 10**6), efficiencies, st.integers(0, 3), st.integers(0, 12))
def test_a_plane_touches_at_its_own_point_and_lies_below_at_another(seed, efficiency, hydro, budget):
    """Whole numbers make many ties, where a wrong price is most likely."""
    random, points = np.random.default_rng(seed), []
    for _ in range(2):
        power, energy = random.integers(0, 5, 2).astype(float)
        surplus, levels = (
            random.integers(-4, 4, 12).astype(float),
            random.integers(0, energy + 1, 2).astype(float),
        )
        found = least_unserved(surplus, (power, energy, efficiency), tuple(levels), float(hydro), budget)
        points.append((surplus, np.r_[power, energy, levels], found))
    _, prices, slopes, constant = points[0][2]
    here, there = (
        found[0] - (constant - prices @ surplus + slopes @ size) for surplus, size, found in points
    )
    assert here == pytest.approx(0, abs=1e-9)
    assert there >= -1e-9


@pytest.mark.parametrize(
    ("store", "firm"),
    [
        (Storage(9, 99, 0.5), 1 / 3),
        (Storage(9, 1.2, 0.5), 0.2),
        (Storage(0.3, 99, 0.5), 0.15),
        (Storage(), 0),
    ],
)
def test_a_square_wave_is_held_back_by_losses_or_energy_or_power(store, firm):
    assert most_firm(SQUARE, storage=store, unserved=0).firm_mw == pytest.approx(firm, abs=1e-7)


def test_two_sites_that_take_turns_need_no_store():
    assert least_storage(SQUARE, 0.25, hours=1, unserved=0).storage.energy_mwh == pytest.approx(1.5)
    both = least_storage(SQUARE.assign(b=1 - SQUARE["a"]), 0.5, unserved=0)
    assert (both.storage.energy_mwh, *both.siting.weights) == pytest.approx((0, 0.5, 0.5))


def test_a_gap_is_counted_and_not_taken_for_a_calm():
    found = least_storage(SQUARE.drop(SQUARE.index[7]).reindex(SQUARE.index), 0.25, hours=1, unserved=0)
    assert (found.dropped, found.storage.energy_mwh) == (1, pytest.approx(1.25))


def test_seasons_follow_the_local_calendar():
    hours = pd.date_range("2020", periods=8784, freq="h", tz="Asia/Shanghai").tz_convert("UTC")
    seasons = Hydro(10, [0.1, 0.2, 0.3, 0.4], "UTC+8").seasons(hours)
    assert [budget / 24 for _, budget in seasons] == pytest.approx([91, 2 * 91, 3 * 92, 4 * 92])
    assert Hydro(10, 0.5, "UTC+8").seasons(hours) == [(slice(0, 8784), 5 * 8784)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Storage(10), "both its power"),
        (lambda: Storage(1, 1, 80), "at most 1"),
        (lambda: Storage(np.nan, 1), "0 or more"),
        (lambda: Hydro(1, [0.2, 0.4]), "1, 4 or 12"),
        (lambda: most_firm(SQUARE.reset_index(drop=True), hydro=Hydro(1, 0.5)), "needs dates"),
        (lambda: most_firm(SQUARE, Problem(turbine_mw=0.3)), "whole turbines"),
        (lambda: most_firm(SQUARE[::-1]), "out of order"),
        (lambda: most_firm(SQUARE, unserved=5), "unserved share"),
        (lambda: most_firm(SQUARE, Problem(min_mean=0.9)), "out of reach"),
        (lambda: most_firm(SQUARE, Problem(load=-SQUARE["a"])), "0 MW or more"),
        (
            lambda: most_firm(SQUARE.assign(b=0.1), Problem({"wind": 1, "solar": None}, {"b": "solar"})),
            "needs a total",
        ),
    ],
)
def test_mistakes_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_real_year_is_firm_when_dispatched_by_another_solver(real_data):
    cf, sites = national_wind()
    hydro = Hydro(3e5, [0.25, 0.4, 0.6, 0.4], "Asia/Shanghai")
    found = most_firm(cf, Problem(total=1e6, upper=sites["max_mw"]), Storage(1e5, 8e5), hydro)
    run = found.dispatch()
    assert cf.shape == (8784, 42)
    assert run["unserved"].sum() / run["demand"].sum() == pytest.approx(0.001, rel=1e-4)
