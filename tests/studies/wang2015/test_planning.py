import dataclasses
import itertools
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from windfolio import adequacy
from windfolio.adequacy import PowerSystem
from windfolio.data.bundled import published
from windfolio.errors import InfeasibleError, InputError
from windfolio.simulate.wind_model import WindModel, simulate_wind
from windfolio.studies import wang2015
from windfolio.studies.wang2015 import Economics, PlanningProblem, solve_exact, solve_genetic, solve_ordinal

PRICES = Economics(**published("wang-2015-table2", index_col="name")["value"])
RTS = adequacy.rts79()
SYSTEM = PowerSystem(RTS.units, RTS.load[-400:-280])


def factors(farms, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).beta(0.3, 0.8, (120, farms)), SYSTEM.load.index)


def problem_of(farms=8, targets=(200, 400, 500), **columns):
    table = pd.DataFrame({"capacity_mw": [100] * farms} | columns)
    return PlanningProblem(SYSTEM, factors(farms), table, list(targets), PRICES)


def brute_force(series, farms, targets, prices, benefits):
    """The least objective over every assignment of blocks to years, with none of the planning code."""

    @cache
    def yearly(standing):
        output = series.to_numpy()[:, standing] @ farms.capacity_mw.to_numpy()[list(standing)]
        cost = farms.capacity_mw.to_numpy()[list(standing)].sum() * prices.yearly_cost_per_mw()
        energy = output.mean() * 8760 * prices.price_per_mwh * (benefits != "capacity")
        return (
            cost
            - energy
            - adequacy.elcc(SYSTEM, output) * prices.yearly_value_per_firm_mw * (benefits != "energy")
        )

    blocks, years = np.repeat(farms.index, farms.blocks).to_numpy(), len(targets)
    size, best = farms.capacity_mw.to_numpy(), np.inf
    for built in itertools.product(*[range(first, years + 2) for first in farms.earliest_year[blocks]]):
        sets = [blocks[np.array(built) <= year] for year in range(1, years + 1)]
        if all(size[standing].sum() >= target for standing, target in zip(sets, targets, strict=True)):
            best = min(best, sum(yearly(tuple(standing)) / 1.08**a for a, standing in enumerate(sets)))
    return best


@settings(max_examples=30)
@given(
    st.lists(st.tuples(st.integers(50, 400), st.integers(1, 3)), min_size=1, max_size=4),
    st.lists(st.floats(0, 0.7), min_size=3, max_size=3),
    st.sampled_from(["energy", "capacity", "both"]),
    st.sampled_from([645, 6000, 12_000]),
    st.integers(0, 100),
)
def test_exact_agrees_with_brute_force(rows, shares, benefits, thermal_per_kw, seed):
    farms = pd.DataFrame(rows, columns=["capacity_mw", "earliest_year"]).assign(blocks=1)
    farms.loc[0, ["blocks", "earliest_year"]] = 2, 1
    room = [(farms.capacity_mw * farms.blocks)[farms.earliest_year <= year].sum() for year in (1, 2, 3)]
    targets, series = list(np.multiply(room, shares)), factors(len(farms), seed)
    # Dear thermal plant makes it pay to build beyond the targets.
    prices = dataclasses.replace(PRICES, thermal_per_kw=thermal_per_kw)
    result = solve_exact(PlanningProblem(SYSTEM, series, farms, targets, prices, benefits))
    assert result.plan.objective == pytest.approx(
        brute_force(series, farms, targets, prices, benefits), abs=50
    )
    assert result.lower_bounds[-1] == pytest.approx(result.plan.objective, abs=50)


def test_exact_agrees_with_a_plain_search_that_values_every_set():
    problem = problem_of(11, (300, 600, 900)).counting("capacity")
    sets = np.array(list(itertools.product((0, 1), repeat=11)))
    yearly = sets @ problem.block_net_cost - problem.firm_value * problem.values.accurate(sets)
    within = np.arange(2048)[:, None] & ~np.arange(2048) == 0
    reach = np.zeros(2048)
    for year, target in enumerate(problem.targets):
        before = np.where(within, reach[:, None], np.inf).min(axis=0)
        reach = np.where(sets.sum(axis=1) * 100 >= target, before + yearly / 1.08**year, np.inf)
    result = solve_exact(problem)
    assert result.plan.objective == pytest.approx(reach.min(), rel=1e-9)
    assert (result.sets, result.sets_on_target) == (2048, 165 + 462 + 55)


@given(st.lists(st.integers(0, 40), min_size=6, max_size=6), st.booleans())
def test_set_values_agree_with_the_plain_methods_and_lie_below_their_tangents(counts, lumpy):
    few = pd.DataFrame({"capacity_mw": [1500.5], "forced_outage_rate": 0.01, "count": 2})
    system, series = PowerSystem(few, SYSTEM.load) if lumpy else SYSTEM, factors(3)
    farms = pd.DataFrame({"capacity_mw": [10, 100, 300], "blocks": 40})
    values = PlanningProblem(system, series, farms, [0], PRICES).values
    here, elsewhere = np.reshape(counts, (2, 3))
    output = series @ (here * farms.capacity_mw)
    assert values.accurate(here) == pytest.approx(adequacy.elcc(system, output), abs=1e-3)
    assert values.crude(here) == pytest.approx(adequacy.crude_value(system, output), abs=1e-3)
    constant, gradient = values.tangent(here)
    assert constant + gradient @ here == pytest.approx(values.accurate(here), abs=1e-3)
    assert constant + gradient @ elsewhere >= values.accurate(elsewhere) - 1e-3


def test_a_case_too_large_is_refused_before_any_work():
    with pytest.raises(InputError, match=r"10\^18\.1 sets.*solve_ordinal"):
        solve_exact(problem_of(60))


@pytest.mark.parametrize("sampling", ["just enough", "rejection"])
def test_samples_are_feasible_and_respect_earliest_years(sampling):
    problem = problem_of(4, capacity_mw=[70, 100, 130, 90], blocks=[3, 2, 2, 0], earliest_year=[1, 1, 3, 1])
    plans = wang2015.sample_plans(problem, 300, sampling=sampling)
    excess = plans @ [70, 100, 130, 90] - [200, 400, 500]
    assert excess.min() >= 0
    assert (excess.max() < 130) == (sampling == "just enough")
    assert (np.diff(plans, axis=1) >= 0).all()
    assert plans.max(axis=0)[:2].tolist() == [[3, 2, 0, 0], [3, 2, 0, 0]]
    assert plans[:, 2, 3].max() == 0


@pytest.mark.parametrize("selected", [1, 20])
def test_ordinal_keeps_the_best_selected_plan_and_knows_its_true_rank(selected):
    problem = problem_of(10, capacity_mw=[500] * 10, targets=(1000, 2000)).counting("capacity")
    result = solve_ordinal(problem, samples=500, selected=selected)
    truth = problem.objective(result.sample)
    assert (np.diff(result.crude) >= 0).all()
    assert result.plan.objective == pytest.approx(truth[:selected].min())
    assert result.true_rank() == 1 + (truth < truth[:selected].min() - 1).sum()
    unlucky = dataclasses.replace(result, sample=result.sample[::-1], accurate=truth[::-1][:selected])
    assert unlucky.true_rank() == 1 + (truth < truth[-selected:].min() - 1).sum() > 100


def test_subset_size_and_curve_classes():
    assert [wang2015.subset_size(10, k) for k in (1, 2)] == pytest.approx([44.4, 139.7], abs=0.05)
    rng = np.random.default_rng(0)
    curves = {
        "bell": rng.normal(size=5000),
        "neutral": rng.random(5000),
        "U-shaped": np.cos(rng.uniform(0, np.pi, 5000)),
        "flat": rng.random(5000) ** 4,
        "steep": -(rng.random(5000) ** 4),
    }
    assert [wang2015.curve_class(costs) for costs in curves.values()] == list(curves)


def test_genetic_finds_a_small_optimum_and_repeats_with_its_seed():
    problem = problem_of(6, earliest_year=[1, 1, 1, 2, 2, 3])
    first, second = (solve_genetic(problem, population=60, generations=25, seed=3) for _ in range(2))
    assert first.plan.objective == pytest.approx(solve_exact(problem).plan.objective)
    assert first.history.tolist() == second.history.tolist()
    assert (len(first.history), first.history[-1]) == (25, pytest.approx(first.plan.objective))


def test_genetic_is_feasible_when_only_one_plan_is():
    assert (
        solve_genetic(problem_of(20, (2000,)), population=4, generations=2).plan.standing.min(axis=None)
        == 100
    )


def test_table_4_follows_from_tables_2_and_3():
    assert [wang2015.annual_share(0.08, years) for years in (15, 25)] == pytest.approx(
        [0.1082, 0.0867], abs=5e-5
    )
    shares = published("wang-2015-table3", index_col="case") / 100
    found = [
        PRICES.present_values(300 * np.arange(1, 6), rows.capacity_factor, rows.credit).to_numpy()[:3] / 1e7
        for _, rows in shares.groupby("case")
    ]
    expected = [[56.38, 41.37, 2.482], [56.38, 38.67, 2.893], [56.38, 40.89, 2.569]]
    assert np.array(found) == pytest.approx(np.array(expected), rel=6e-4)


def test_a_plan_is_valued_as_its_own_shares_imply_and_own_prices_count():
    problem = problem_of()
    plan = solve_exact(problem).plan
    implied = PRICES.present_values(plan.years.capacity_mw, plan.years.capacity_factor, plan.years.credit)
    pd.testing.assert_series_equal(plan.totals, implied)
    assert problem.evaluate(plan.standing.iloc[:, ::-1]).objective == pytest.approx(implied.net_cost)
    favourite = plan.standing.iloc[0].idxmax()
    dear = problem_of(wind_per_kw=np.where(np.arange(8) == favourite, 5000, 1193))
    assert solve_exact(dear).plan.standing[favourite].sum() == 0
    with pytest.raises(InputError, match="never shrink"):
        problem.evaluate(plan.standing.to_numpy()[::-1] / 100)


def test_impossible_or_mistaken_problems_say_what_is_wrong():
    with pytest.raises(InfeasibleError, match="year 1 is 200 MW, but only 100 MW"):
        problem_of(earliest_year=[1] + [2] * 7)
    with pytest.raises(InputError, match=r"blocks of farm 1 is 0\.5"):
        problem_of(2, blocks=[9, 0.5])
    with pytest.raises(InputError, match="Give capacity factors"):
        PlanningProblem(SYSTEM, factors(1) * 25, pd.DataFrame({"capacity_mw": [1]}), [1], PRICES)
    with pytest.raises(InputError, match="consecutive"):
        PlanningProblem(
            SYSTEM, factors(1), pd.DataFrame({"capacity_mw": [1]}), pd.Series(1, [2020, 2025]), PRICES
        )


def test_simulated_ningxia_has_tables_5_and_6():
    zones, matrix = (published(f"wang-2015-table{number}", index_col="zone") for number in (5, 6))
    model = WindModel(
        sites=zones.index, correlation=matrix, scale=zones.scale, shape=zones["shape"], hours=876_000
    )
    speeds = simulate_wind(model, cache=False).astype(float)
    assert speeds.corr().to_numpy() == pytest.approx(matrix.to_numpy(), abs=0.015)
    for name, zone in zones.iterrows():
        shape, _, scale = stats.weibull_min.fit(speeds[name].to_numpy()[::20], 2, floc=0, scale=7)
        assert [shape, scale] == pytest.approx([zone["shape"], zone.scale], rel=0.02)


def test_simulated_rts_farms_have_table_1():
    zone = np.repeat(np.arange(4), 5)
    matrix = published("wang-2015-table1", index_col="zone").to_numpy()[np.ix_(zone, zone)]
    matrix = np.where(zone[:, None] == zone, 0.99, matrix) + 0.01 * np.eye(20)
    speeds = simulate_wind(WindModel(sites=range(20), correlation=matrix, mean=6, hours=400_000), cache=False)
    error = np.abs(np.corrcoef(speeds.to_numpy().T) - matrix)
    assert error.max() < 0.03
    assert error[zone[:, None] == zone].max() < 0.001
