import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windfolio.errors import InputError
from windfolio.power import cos_zenith, plane_of_array, power_curve, pv_capacity_factor

TIMES = pd.date_range("2021-01-01", "2021-12-31", freq="h", tz="UTC")[::7]


def test_the_thesis_chain_by_hand():
    dc = 0.8 * (1 - 0.0047 * (45 - 25))  # 800 W/m2 and 20 degC put the cell at its NOCT
    efficiency = 0.96 / 0.9637 * (-0.0162 * dc - 0.0059 / dc + 0.9858)
    assert pv_capacity_factor(800, 20) == pytest.approx(dc * efficiency)
    assert pv_capacity_factor(1400, -20) == pytest.approx(0.96)


@given(st.floats(-50, 1600), st.floats(-50, 55))
def test_output_is_never_negative_nor_above_the_inverter(poa, temperature):
    assert 0 <= pv_capacity_factor(poa, temperature) <= 0.96


def test_dawn_night_and_gaps():
    output = pv_capacity_factor([0, -3, 3, 0, np.nan, 500], np.array([10, 10, 10, np.nan, 10, np.nan]))
    np.testing.assert_array_equal(output, [0, 0, 0, 0, np.nan, np.nan])


@pytest.mark.parametrize(("latitude", "longitude", "azimuth"), [(-30, 24, 0), (45, -100, 180)])
def test_plane_of_array_agrees_with_pvlib_site_by_site(latitude, longitude, azimuth):
    sun = pvlib.solarposition.spa_python(TIMES, latitude, longitude)
    height = np.cos(np.radians(sun.zenith))
    np.testing.assert_allclose(cos_zenith(TIMES, latitude, longitude)[:, 0], height, atol=2e-4)
    ghi = 1000 * height.clip(lower=0) * np.random.default_rng(0).uniform(0.2, 1, len(TIMES))
    parts = pvlib.irradiance.erbs(ghi, sun.zenith, TIMES)
    extra = pvlib.irradiance.get_extra_radiation(TIMES)
    theirs = pvlib.irradiance.get_total_irradiance(
        abs(latitude),
        azimuth,
        sun.zenith,
        sun.azimuth,
        parts.dni,
        ghi,
        parts.dhi,
        extra,
        albedo=0.2,
        model="haydavies",
    ).poa_global
    ours = plane_of_array(ghi.to_frame("x"), latitude, longitude, sun_times=TIMES)["x"]
    np.testing.assert_allclose(ours[sun.zenith < 85], theirs[sun.zenith < 85], atol=1)
    assert ours.sum() > ghi.sum() and ours.min() == 0


def test_level_panels_see_the_horizontal_irradiance_and_nothing_at_midnight():
    times = pd.date_range("2021-03-20", periods=24, freq="h", tz="UTC")
    ghi = pd.DataFrame({"a": 50, "b": np.nan}, times, dtype="float32")
    poa = plane_of_array(ghi, pd.Series({"b": 10, "a": -20}), 0, tilt=0)
    assert poa.dtypes.eq("float32").all() and poa["b"].isna().all() and poa["a"].iloc[0] == 0
    np.testing.assert_allclose(poa["a"].iloc[6:18], 50, rtol=1e-5)
    with pytest.raises(InputError, match="time zone"):
        plane_of_array(ghi.tz_localize(None), 0, 0)


@pytest.mark.parametrize(
    "text",
    [
        "Wind speed (m/s),Power (kW)\n3,0\n11,3000\n25,3000\n",
        "Our turbine\nspeed;Cp;power\nm/s;-;MW\n3,0;0;0\n11;0,4;3,0\n25;0,1;3\n25;0;0\n",
        "wind_speed,value\n25,3000000\n3,0\n11,3000000\n",
    ],
)
def test_a_users_wind_curve(tmp_path, text):
    (tmp_path / "ours.csv").write_text(text)
    curve = power_curve(tmp_path / "ours.csv")
    assert (curve.name, curve.rated_mw, curve([7, 25, 30]).tolist()) == ("ours", 3, [0.5, 1, 0])
