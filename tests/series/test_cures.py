"""Each refusal names a flag, and with that flag the file gives the right values."""

import numpy as np
import pandas as pd
import pytest

from windfolio.errors import InputError
from windfolio.series import read

TIMES = pd.date_range("2022-03-01", periods=120, freq="h", name="time", tz="UTC")
SPEED = 2.5 + 7 * np.random.default_rng(7).weibull(2.2, 120).clip(max=2.5)
OUTPUT = np.clip((SPEED - 4) / 8, 0, 1)
DAY = TIMES[:24].tz_localize(None)
WIND = pd.DataFrame({"cf": OUTPUT}, TIMES)


def table(index=TIMES, **columns):
    return pd.DataFrame({name.replace("_", " "): v for name, v in columns.items()}, index).to_csv()


TWO_FARMS = pd.concat([WIND.assign(lot=1), WIND.assign(lot=2, cf=OUTPUT / 2)]).to_csv()
CURES = {
    "--unit percent": (table(cf=100 * OUTPUT), {"unit": "percent"}, OUTPUT),
    "--rated-mw MW for output": (table(Aldmoor=50 * OUTPUT), {"rated_mw": 50}, OUTPUT),
    "capacity with --rated-mw": (table(power_kW=2000 * OUTPUT), {"rated_mw": 2}, OUTPUT),
    "--quantity speed": (table(Aldmoor=SPEED / 2 + 11), {"quantity": "speed"}, np.ones(120)),
    "--unit km/h": (table(speed=3.6 * SPEED), {"unit": "km/h"}, OUTPUT),
    "--column NAME and --quantity": (table(gust=SPEED), {"column": "gust", "quantity": "speed"}, OUTPUT),
    'such as --column "power MW"': (
        table(power_MW=2 * OUTPUT, output_kW=900 * OUTPUT, speed=SPEED),
        {"column": "power MW", "rated_mw": 2},
        OUTPUT,
    ),
    "--day-first": (table(DAY.strftime("%d/%m/%Y %H:%M"), cf=OUTPUT[:24]), {"day_first": True}, OUTPUT[:24]),
    "--site-column": (TWO_FARMS, {"site_column": "lot"}, np.c_[OUTPUT, OUTPUT / 2]),
    "Leave out --air-density": (table(speed=SPEED), {"air_density": False}, OUTPUT),
    "Raise --step-minutes": (WIND.to_csv(), {"step_minutes": 120}, OUTPUT.reshape(-1, 2).mean(axis=1)),
    "per unit. Give the MW": (table(load=0.5 + OUTPUT / 2), {"rated_mw": 800}, 400 + 400 * OUTPUT),
    "confirm it with --unit MW": (table(load=0.5 + OUTPUT / 2), {"unit": "MW"}, 0.5 + OUTPUT / 2),
    "holds no load": (table(exports=90 + SPEED), {"column": "exports", "kind": "load"}, 90 + SPEED),
}
BEFORE = {
    'such as --column "power MW"': {"rated_mw": 2},
    "Leave out --air-density": {"air_density": True},
    "Raise --step-minutes": {"step_minutes": 10},
    "holds no load": {"kind": "load"},
}


@pytest.mark.parametrize("words", CURES)
def test_the_offered_flag_gives_the_right_values(saved, words):
    text, cure, right = CURES[words]
    path = saved(text)
    with pytest.raises(InputError) as refusal:
        read(path, **BEFORE.get(words, {}))
    assert words in (refusal.value.with_flags or str(refusal.value))
    found = read(path, **cure)
    assert found.index[0] == TIMES[0]
    np.testing.assert_allclose(found.to_numpy().reshape(right.shape), right, atol=1e-6)
