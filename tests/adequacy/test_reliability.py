import itertools
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windfolio import adequacy
from windfolio.adequacy import PowerSystem, garver_value
from windfolio.errors import InputError

RTS = adequacy.rts79()
WIND = pd.Series(np.random.default_rng(0).beta(0.5, 1.2, 8736), RTS.load.index)
fleets = st.lists(st.tuples(st.integers(1, 400), st.floats(0, 0.5)), min_size=1, max_size=6)


def units(rows):
    return pd.DataFrame(rows, columns=["capacity_mw", "forced_outage_rate"])


def test_rts79_meets_its_published_indices():
    assert (len(RTS.load), RTS.load.max(), RTS.capacity_mw) == (8736, 2850, 3405)
    assert RTS.lole() == pytest.approx(9.39418, abs=5e-6)
    assert RTS.daily_lole() == pytest.approx(1.36886, abs=5e-6)
    assert RTS.eens() == pytest.approx(1176.3, abs=0.05)
    assert RTS.mean_outage_mw == pytest.approx(3405 - RTS.table.probability @ np.arange(3406))


@given(fleets, st.integers(-100, 3000))
def test_convolution_agrees_with_listing_every_state(tenths, load_tenths):
    table = adequacy.outage_table(units([(size / 10, rate) for size, rate in tenths]))
    lolp = shortfall = 0
    for state in itertools.product(*[[(0, rate), (size, 1 - rate)] for size, rate in tenths]):
        missing, chance = load_tenths - sum(size for size, _ in state), np.prod([p for _, p in state])
        lolp += chance * (missing > 0)
        shortfall += chance * max(missing, 0) / 10
    assert table.lolp(load_tenths / 10) == pytest.approx(lolp)
    assert table.shortfall(load_tenths / 10) == pytest.approx(shortfall)


def test_a_coarse_step_keeps_the_mean_capacity():
    frame = adequacy.outage_table(RTS.units, step_mw=7).to_frame()
    assert frame.available_mw @ frame.probability == pytest.approx(3405 - RTS.mean_outage_mw)


def test_indices_count_hours_not_steps_and_skip_gaps():
    halves = PowerSystem(RTS.units, RTS.load.resample("30min").ffill())
    assert [halves.lole(), halves.eens()] == pytest.approx([RTS.lole(), RTS.eens()], rel=1e-4)
    december = pd.Series(0.0, RTS.load.index).where(RTS.load.index.month == 12)
    only = PowerSystem(RTS.units, RTS.load["2001-12"])
    assert [RTS.lole(december), RTS.daily_lole(december)] == pytest.approx([only.lole(), only.daily_lole()])


def test_every_method_values_a_constant_output_in_full():
    assert adequacy.capacity_values(RTS, 120.0).tolist() == pytest.approx([120] * 8)


def test_a_case_worked_by_hand():
    # f(d) = 0.1 d up to 100 MW and 10 + (d - 100) beyond. Without wind the total is 30 + 8, with it 10 + 8.
    system = PowerSystem(units([(100, 0.1)]), [120, 80])
    assert adequacy.efc(system, [20, 0]) == pytest.approx(20 / 1.1)
    assert adequacy.elcc(system, [20, 0]) == pytest.approx(20 / 1.1)
    # From the mean of 10 MW the secants are 1 and 0.1.
    assert adequacy.crude_value(system, [20, 0]) == pytest.approx(20 / 1.1)
    assert adequacy.efc(system, [40, 0]) == pytest.approx(20)
    assert adequacy.elcc(system, [40, 0]) == pytest.approx(20 + 18 / 2)


@pytest.mark.parametrize("index", ["eens", "lole"])
def test_roots_restore_the_reliability(index):
    measure, output = getattr(RTS, index), 600 * WIND
    assert measure(adequacy.efc(RTS, output, index)) == pytest.approx(measure(output), rel=5e-3)
    assert measure(output - adequacy.elcc(RTS, output, index)) == pytest.approx(measure(), rel=5e-3)


@settings(max_examples=20)
@given(st.floats(1, 20_000), st.floats(0.001, 0.9))
def test_the_fixed_point_of_equation_3_is_the_elcc(capacity, calm_share):
    output = capacity * WIND.where(WIND.rank(pct=True) > calm_share, 0)
    path = adequacy.fixed_point_path(RTS, output)
    assert path[-1] == pytest.approx(adequacy.elcc(RTS, output), abs=1e-3)
    assert path[:2] == pytest.approx([output.mean(), adequacy.crude_value(RTS, output)])


@pytest.mark.parametrize("top", [1, 0.05])
def test_garver_agrees_with_the_formula_in_every_input_form(top):
    rng = np.random.default_rng(1)
    factors = pd.DataFrame(rng.random((8736, 3)), RTS.load.index, list("abc"))
    capacities = pd.DataFrame(rng.uniform(0, 500, (70, 3)), columns=list("cab"))
    outputs = factors @ capacities.T

    def risk(load):
        return np.exp(load.nlargest(round(top * 8736)) / 114).sum()

    expected = [114 * np.log(risk(RTS.load) / risk(RTS.load - outputs[name])) for name in outputs]
    assert garver_value(RTS.load, outputs, top=top).tolist() == pytest.approx(expected)
    assert garver_value(RTS.load, factors, top=top, capacities=capacities).tolist() == pytest.approx(expected)
    assert garver_value(RTS.load, outputs[0][::-1], top=top) == pytest.approx(expected[0])


def test_garver_tends_to_the_fall_in_peak_without_overflow():
    fall = 2850 - (RTS.load - 500 * WIND).max()
    assert garver_value(RTS.load, 500 * WIND, m=1e-3) == pytest.approx(fall, abs=0.01)


def test_the_one_call_pairs_by_time_and_warns_of_a_mismatch():
    output = 300 * WIND["2001-07":]
    result = adequacy.capacity_credit(output.tz_convert("Asia/Shanghai"), 300, RTS.units, RTS.load)
    half = PowerSystem(RTS.units, RTS.load["2001-07":])
    assert result.credit == pytest.approx(adequacy.efc(half, output.to_numpy()) / 300)
    assert result.lole_before_hours == pytest.approx(half.lole() * 8760 / len(output))
    assert "4,392 hours" in json.loads(json.dumps(result.to_dict()))["notes"][0]
    assert "same system" in adequacy.capacity_credit(output, 300, RTS.units, RTS.load * 2).notes[0]


@pytest.mark.parametrize(
    ("output", "message"),
    [
        (WIND.shift(400, freq="D"), "no time step with both"),
        (WIND.tz_localize(None), "time zone"),
        (WIND[::3], "Resample"),
        (WIND.to_numpy()[:100], "same length"),
        (pd.concat([WIND, WIND]), "repeats"),
        (pd.concat([WIND, WIND], axis=1), "one series"),
    ],
)
def test_series_that_cannot_be_paired_are_refused(output, message):
    with pytest.raises(InputError, match=message):
        adequacy.efc(RTS, output)


def test_a_system_without_risk_is_refused():
    with pytest.raises(InputError, match="never fail"):
        adequacy.elcc(PowerSystem(units([(5000, 0)]), RTS.load), WIND)


def test_weather_of_another_year_keeps_its_dates_over_the_test_load():
    stamps = pd.date_range("2011-07-01", periods=2 * 9000, freq="30min", tz="UTC")
    laid = adequacy.on_hours_of(RTS.load, pd.Series(100 * stamps.month + stamps.day, stamps))
    assert laid.tolist() == (100 * laid.index.month + laid.index.day).tolist()
    with pytest.raises(InputError, match="covers 50%"):
        adequacy.on_hours_of(RTS.load, WIND[:4368])


def test_the_one_call_against_a_single_unit_worked_by_hand():
    # The unit is out a tenth of the time. The farm covers the whole load in half the hours, and 20 MW in the rest.
    load = pd.Series(60.0, pd.date_range("2021", periods=48, freq="h", tz="UTC"))
    result = adequacy.capacity_credit(load - np.tile([0, 40], 24), 60, units([(100, 0.1)]), load)
    assert [result.lole_before_hours, result.lole_after_hours] == pytest.approx([876, 438])
    assert [result.eens_before_mwh, result.eens_after_mwh] == pytest.approx([876 * 60, 438 * 40])
