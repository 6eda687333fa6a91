import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from windfolio import power
from windfolio.errors import InputError
from windfolio.power import PowerCurve, power_curve

LINEAR = power_curve("linear-2MW")


def test_linear_curve_at_its_corners():
    assert LINEAR([0, 4, 8, 12, 25, 25.001, 30, -1]).tolist() == [0, 0, 0.5, 1, 1, 0, 0, 0]
    assert (LINEAR.rated_mw, LINEAR.cut_in, LINEAR.cut_out, LINEAR(6)) == (2, 4, 25, 0.25)


@pytest.mark.parametrize("tail", [[], [(25, 0)], [(26, 0), (40, 0)]])
def test_no_output_above_cut_out_however_the_table_ends(tail):
    curve = PowerCurve.from_table("big", *zip((3, 0), (11, 12), (25, 12), *tail, strict=True))
    assert curve([7, 25, 25.2, 30]).tolist() == [0.5, 1, 0, 0]


def test_storm_control_and_a_step_at_cut_in_are_kept():
    curve = PowerCurve.from_table("storm", [0, 3, 3, 12, 25, 35], [0, 0, 0.2, 2, 2, 0])
    np.testing.assert_allclose(curve([2.9, 3, 30, 36]), [0, 0.1, 0.5, 0])


@pytest.mark.parametrize("curve", [LINEAR, PowerCurve.linear(2, np.pi, 12, 25)])
def test_a_gap_stays_a_gap(curve):
    for speeds in (
        [8, np.nan, 8],
        np.ma.masked_equal([8, -1, 8], -1),
        pd.Series([8, None, 8], dtype="Int64"),
    ):
        assert np.isnan(curve(speeds)).tolist() == [False, True, False]
    assert np.isnan(curve([8, 8, np.nan], density=np.array([1.2, np.nan, 1.2]))).tolist() == [
        False,
        True,
        True,
    ]


def test_every_library_curve_is_bounded_and_runs_to_a_real_cut_out():
    speeds = np.arange(0, 45, 0.01, dtype="float32")
    for name in power.turbine_names():
        curve = power_curve(name)
        output = curve(speeds)
        assert output.min() == 0 and 0.95 < output.max() <= 1, name
        assert curve(19.5) > 0.5 and curve(40) == 0, name
    assert power_curve("E-82/2300")(20) == 1  # its table peaks at 2,350 kW
    assert power_curve("v90/2000").cut_out == 25  # its table ends at 16.5 m/s


def test_library_curve_agrees_with_windpowerlib():
    from windpowerlib import WindTurbine, power_output

    table = WindTurbine(hub_height=100, turbine_type="V112/3300").power_curve
    speeds = np.linspace(0, 30, 997)
    theirs = power_output.power_curve(speeds, table.wind_speed, table.value) / 3.3e6
    np.testing.assert_allclose(power_curve("V112/3300")(speeds), theirs, atol=1e-12)


@given(
    st.lists(st.integers(0, 700), min_size=2, max_size=12, unique=True),
    st.sampled_from([20, 2, 17]),
    st.integers(0, 99),
)
def test_look_up_equals_interpolation(knots, per_unit, seed):
    rng = np.random.default_rng(seed)
    curve = PowerCurve("any", 1, np.sort(knots) / per_unit, rng.uniform(size=len(knots)))
    speeds = np.append(rng.uniform(-1, curve.cut_out + 2, 300), curve.speeds)
    expected = np.interp(speeds, curve.speeds, curve.capacity_factors, left=0, right=0)
    np.testing.assert_allclose(curve(speeds), expected, atol=1e-9)


def test_types_labels_and_precision_are_kept():
    frame = pd.DataFrame(
        np.random.default_rng(0).uniform(0, 30, (20_000, 3)).astype("float32"), columns=[*"abc"]
    )
    expected = ((frame - 4) / 8).clip(0, 1).where(frame <= 25, 0)
    pd.testing.assert_frame_equal(LINEAR(frame), expected, atol=1e-6)
    pd.testing.assert_series_equal(LINEAR(frame["b"][::3]), expected["b"][::3], atol=1e-6)
    lazy = LINEAR(power.extrapolate(xr.DataArray(frame).chunk(9_000), 50, 50))
    assert lazy.chunks and lazy.dtype == lazy.compute().dtype == np.float32
    np.testing.assert_allclose(lazy, expected, atol=1e-6)


def test_cubic_ramp():
    curve = PowerCurve.from_specification(2, 3, 12, 20)
    np.testing.assert_allclose(
        curve([3, 7.5, 12, 20, 21]), [0, (7.5**3 - 27) / (1728 - 27), 1, 1, 0], atol=1e-12
    )


def test_thin_air_gives_less_power_and_leaves_the_cut_out_alone():
    assert LINEAR(8, density=1.0) == pytest.approx((8 * (1 / 1.225) ** (1 / 3) - 4) / 8)
    assert LINEAR(8, density=1.0) < LINEAR(8, density=1.225) == 0.5
    assert (LINEAR(26, density=1.0), LINEAR(24.9, density=1.35)) == (0, 1)
    assert power.air_density(15, 1013.25) == pytest.approx(1.225, abs=1e-4)


@given(st.floats(1, 20), st.floats(-0.1, 0.5))
def test_shear_exponent_inverts_the_power_law(speed, exponent):
    assert power.shear_exponent(speed, 10, power.extrapolate(speed, 10, 50, exponent), 50) == pytest.approx(
        exponent, abs=1e-9
    )


def test_shear_in_calms_and_gaps():
    exponent = power.shear_exponent([0, 0, 5, 0.6, np.nan, 0], 10, [0, 6, 0, 9, 0, np.nan], 100)
    np.testing.assert_allclose(exponent, [1 / 7, 1 / 7, 1 / 7, 0.6, np.nan, np.nan])


def test_log_law_does_not_trust_a_grid_cells_roughness():
    assert power.log_law(8, 10, 100, 0.1) == pytest.approx(12)
    assert 8 < power.log_law(8, 100, 150, 1.5) < 8.55 < 8 * np.log(100) / np.log(100 / 1.5)
    assert 8 < power.log_law(8, 10, 100, 0) < 10


def test_values_per_site_are_matched_by_name():
    speeds = pd.DataFrame({"a": [3.0], "b": [3.0]})
    assert power.extrapolate(speeds, 25, 100, pd.Series({"b": 0.5, "a": 0})).iloc[0].tolist() == [3, 6]
    assert power.wind_speed(speeds, pd.DataFrame({"b": [4], "a": [0]})).iloc[0].tolist() == [3, 5]
    with pytest.raises(InputError, match="different times or sites"):
        power.wind_speed(speeds, speeds.rename(columns={"a": "c"}))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: power_curve("V112-3000"), "V112/3000"),
        (lambda: PowerCurve.linear(2, 12, 4, 25), "must increase"),
        (lambda: PowerCurve("x", 2, [3, 9], [0, 2]), r"\[0, 1\]"),
        (lambda: power.extrapolate(5, 0, 100), "above 0"),
        (lambda: power.shear_exponent(5, 10, 6, 10), "different heights"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()
