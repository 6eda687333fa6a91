"""What is no site, or no measurement, is set aside. What weather does is kept."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from windfolio.errors import InputError
from windfolio.series import read, read_speeds

TIMES = pd.date_range("2022-01-03", periods=24 * 40, freq="h", name="time", tz="UTC")
RANDOM = np.random.default_rng(1)
FARMS = pd.DataFrame(RANDOM.uniform(0.01, 0.95, (len(TIMES), 3)), TIMES, ["Aldmoor", "Brinkfell", "Corvane"])
A, B, C = (FARMS[name] for name in FARMS)
SUN = np.maximum(np.sin(2 * np.pi * (TIMES.hour - 6) / 24), 0).to_numpy().round(6) * A
SPEED = pd.Series(4 + 7 * RANDOM.weibull(2, len(TIMES)), TIMES)


def held(series, first_day, days, value):
    return series.mask((np.arange(len(TIMES)) // 24 - first_day).clip(-1, days) % (days + 1) < days, value)


def assert_values(found, right):
    np.testing.assert_allclose(found.to_numpy(), np.asarray(right))


STRANGERS = {
    "weight": 1,
    "Spare": 0.5,
    "ok": 1 * (A > 0.1),
    "RH": B,
    "price": 80 * B,
    "availability": 1 - A / 20,
    "Aldmoor forecast": B,
    "Aldmoor std": B / 9,
    "Aldmoor PV": SUN,
    "solar": SUN,
    "Load": 900 + 90 * A,
    "Fleet average": FARMS.mean(axis=1),
    "Slot": np.arange(len(TIMES)),
}


@pytest.mark.parametrize("name", STRANGERS)
def test_a_column_that_is_no_farm_is_left_out_by_name(name):
    found = read(FARMS.assign(**{name: STRANGERS[name]}), "wind")
    assert_values(found, FARMS)
    assert repr(name) in " ".join(found.attrs["notes"])


@pytest.mark.parametrize(
    "names",
    [
        ("Price Hill", "Coal Creek", "Snow Creek"),
        ("Price", "coal_creek", "Aldmoor"),
        ("ND", "SD", "MN"),
        ("Solar Valley", "Last Chance", "Aldmoor"),
        ("A forecast", "B forecast", "C forecast"),
    ],
)
def test_places_with_misleading_names_stay(names):
    assert_values(read(FARMS.set_axis(names, axis=1), "wind"), FARMS)


@pytest.mark.parametrize("detail", ["status", "pitch", "rating", "blade angle", "possible power"])
def test_only_a_turbines_power_is_its_output(detail):
    table = pd.DataFrame({"T1 power": 2 * A, f"T1 {detail}": C, "T2 power": 2 * B, f"T2 {detail}": 1 - C})
    assert_values(read(table, rated_mw=2), FARMS.iloc[:, :2])


def test_a_column_that_was_set_aside_can_be_asked_for():
    assert_values(read(FARMS.assign(availability=1 - A), column="availability"), (1 - A).to_frame())


def test_an_unlike_column_is_refused_with_a_flag_that_works(saved):
    path = saved(FARMS.assign(**{"X 7": 80 * B}).to_csv())
    with pytest.raises(InputError, match="hold different things") as refusal:
        read(path)
    _, name = shlex.split(re.search(r"add (--exclude .*?)\. ", str(refusal.value))[1])
    assert_values(read(path, exclude=name), FARMS)


@pytest.mark.parametrize(
    ("first_day", "days", "value"), [(10, 2, 0.437), (0, 12, 0), (25, 15, 0), (10, 10, -0.002), (5, 20, 0.97)]
)
def test_a_dead_stretch_becomes_a_gap_unless_it_is_kept(first_day, days, value):
    table = FARMS.assign(Corvane=held(C, first_day, days, value))
    found = read(table)
    assert_values(found, FARMS.assign(Corvane=held(C, first_day, days, np.nan)))
    assert f"'Corvane': it has {24 * days}," in " ".join(found.attrs["notes"])
    assert_values(read(table, keep_flat=True), table.clip(lower=0))


REAL = {
    "a calm of four days": ("wind", held(C, 10, 4, 0)),
    "a week at rated power": ("wind", held(C, 10, 7, 1)),
    "a day's mean in each of its hours": ("wind", C.resample("D").transform("mean")),
    "nights": ("solar", SUN),
    "the polar night": ("solar", SUN * np.maximum(np.abs(np.arange(len(TIMES)) / 24 - 20) - 6, 0) / 16),
}


@pytest.mark.parametrize(("kind", "values"), REAL.values(), ids=REAL)
def test_what_weather_does_is_kept(kind, values):
    table = FARMS.assign(Corvane=values)
    assert_values(read(table, kind), table)


def test_a_solar_farm_starts_with_its_first_output():
    found = read(pd.DataFrame({"Old": SUN, "New": held(SUN, 0, 20, 0)}), "solar")
    assert found["New"].first_valid_index() == TIMES[20 * 24 + 7]


def test_a_cup_that_rests_in_a_breeze_is_a_gap_but_a_shared_calm_is_not():
    wind = held(SPEED, 30, 1, 0.3)
    top = held(wind, 10, 1, 0.2 + 0.1 * A)
    mast = pd.DataFrame({"Spd80m": top, "Spd60m": 0.95 * wind})
    assert_values(read_speeds(mast, 80).values, held(wind, 10, 1, np.nan).to_frame())
    assert_values(read_speeds(mast, 80, keep_flat=True).values, top.to_frame())


def test_a_frozen_anemometer_gives_no_steady_power():
    table = pd.DataFrame({"Aldmoor (m/s)": held(SPEED, 3, 2, 8.0), "Brinkfell (m/s)": 9.0})
    right = ((SPEED - 4) / 8).clip(0, 1) * (SPEED < 25)
    assert_values(read(table), held(right, 3, 2, np.nan).to_frame())


def test_a_file_that_holds_a_constant_is_no_site_beside_other_files(saved):
    paths = [
        saved(v.rename("cf").to_csv(), f"{name}.csv")
        for name, v in {"Aldmoor": A, "Spare": 0 * A + 0.4}.items()
    ]
    assert_values(read(paths), A.to_frame())
    assert list(read(paths, keep_flat=True)) == ["Aldmoor", "Spare"]


def test_a_cup_that_never_turned_gives_way_to_the_others():
    mast = pd.DataFrame({"Spd80m": 0.2, "Spd60m": SPEED * 0.75**0.2, "Spd40m": SPEED * 0.5**0.2})
    assert_values(read_speeds(mast, 80).values, SPEED.to_frame())


def test_days_of_light_air_in_whole_metres_a_second_are_kept():
    speed = held(SPEED.round(), 10, 4, 1).to_frame("speed (m/s)")
    assert_values(read_speeds(speed).values, speed)
