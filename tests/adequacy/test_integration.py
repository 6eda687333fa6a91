from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windfolio.adequacy import capacity_by_type, indicators, integration
from windfolio.errors import InputError


def plain_loop(load, step=1.0, by="spells"):
    totals, level = np.zeros(3), 0
    while level <= max(load):
        shares = np.zeros(3)
        for above, run in groupby(value >= level for value in load):
            hours = len(list(run)) * step
            shares[0 if hours <= 5 else 1 if hours <= 168 else 2] += above * (1 if by == "spells" else hours)
        totals += 10 * shares / shares.sum()
        level += 10
    return totals


def test_the_worked_example_of_the_thesis():
    below = np.full(300, 27_995.0)
    load = below.copy()
    load[10:16] = load[20:188] = load[200:205] = 28_000
    np.testing.assert_allclose(capacity_by_type(load) - capacity_by_type(below), [10 / 3, 20 / 3, 0])
    assert capacity_by_type(below).tolist() == [0, 0, 28_000]


@settings(max_examples=80)
@given(
    st.lists(
        st.tuples(st.integers(-20, 70), st.sampled_from([1, 2, 5, 6, 84, 168, 169])), min_size=2, max_size=9
    ),
    st.sampled_from([0.5, 1, 3, 24]),
    st.sampled_from(["spells", "hours"]),
)
def test_against_a_plain_loop(runs, step, by):
    values = np.repeat(*zip(*runs, strict=True))
    load = pd.Series(values, pd.date_range("2020", periods=len(values), freq=pd.Timedelta(hours=step)))
    np.testing.assert_allclose(capacity_by_type(load, by=by), plain_loop(values, step, by), atol=1e-9)


def test_a_gap_does_not_turn_base_load_into_peaks():
    load = np.full(400, 95.0)
    load[::4] = np.nan
    assert capacity_by_type(load).tolist() == [0, 0, 100]


@pytest.fixture
def system():
    rng, time = np.random.default_rng(1), pd.date_range("2020", periods=400, freq="h", tz="UTC")
    load = pd.Series(500 + 100 * np.sin(np.arange(400) / 4) + rng.normal(0, 9, 400), time)
    return load, pd.DataFrame(rng.random((400, 3)), time, list("abc"))


def test_indicators_against_their_definitions(system, monkeypatch):
    monkeypatch.setattr(integration, "_BLOCK_VALUES", 800)
    load, cf = system
    cf.iloc[50, 0], load.iloc[90] = np.nan, np.nan
    capacities = pd.DataFrame([[50, 9, 0], [0, 0, 200], [1, 2, 3]], columns=list("cab"), dtype=float)
    found = indicators(load, cf, capacities, flat_load=0.5 * load)
    for number, capacity in capacities.iterrows():
        supply = (cf * capacity).sum(axis=1, skipna=False)
        residual = load - supply
        seen = load[residual.notna()]
        m = 0.04 * seen.max()
        credits = [
            m * np.log(np.exp(seen.nlargest(n) / m).sum() / np.exp(residual.dropna().nlargest(n) / m).sum())
            for n in (398, 20)
        ]
        spread = [(0.5 * load - supply).std(), residual.diff().abs().mean()]
        expected = [*spread, *np.divide(credits, capacity.sum()), *plain_loop(residual.dropna().tolist())]
        np.testing.assert_allclose(found.loc[number], expected, atol=1e-9)


def test_a_firm_plant_has_full_credit_and_no_plant_has_none(system):
    load, cf = system
    found = indicators(load, cf.assign(a=1.0), {"firm": pd.Series({"a": 50}), "none": pd.Series({"b": 0})})
    assert found.loc["firm", ["credit", "credit_top"]].tolist() == pytest.approx([1, 1])
    assert np.isnan(found.loc["none", "credit"])
    assert found.loc["none", "base_load"] - found.loc["firm", "base_load"] == pytest.approx(50)


def test_mistakes_are_named(system):
    load, cf = system
    with pytest.raises(InputError, match="'z'"):
        indicators(load, cf, {"plan": pd.Series({"z": 1})})
    with pytest.raises(InputError, match="steps of"):
        indicators(load.iloc[::2], cf, {"plan": pd.Series({"a": 1})})
    with pytest.raises(InputError, match="MW"):
        capacity_by_type(load * 1e9)
