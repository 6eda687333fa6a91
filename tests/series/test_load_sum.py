"""Only the parts of one load are summed, and the flags that a refusal offers give the right load."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from windfolio.errors import InputError
from windfolio.series import ReadOptions, read_inputs

TIMES = pd.date_range("2022-01-03", periods=24 * 14, freq="h", name="time")
RANDOM = np.random.default_rng(0)


def demand(level):
    return np.round(
        level * (1 + 0.15 * np.sin(TIMES.hour.to_numpy() / 4) + RANDOM.uniform(-0.05, 0.05, len(TIMES)))
    )


def roughly(values, error):
    return np.round(values * RANDOM.normal(1, error, len(TIMES)))


ZONES = {"North": demand(5000), "South": demand(3000), "East": demand(1200), "West": demand(700)}
NORTH, SOUTH, EAST, WEST = ZONES.values()
TOTAL = NORTH + SOUTH + EAST + WEST
CORRECTED = TOTAL + 700 * (np.arange(len(TIMES)) % 100 == 7)
PRICE, FLOW = RANDOM.gamma(4, 15, len(TIMES)), RANDOM.normal(100, 600, len(TIMES))
WIND = pd.DataFrame(RANDOM.beta(0.9, 1.6, (len(TIMES), 2)), TIMES, ["Aldmoor", "Brinkfell"])
SETTING = np.where(np.arange(len(TIMES)) < 2, 9000, np.nan)


def inputs_of(saved, columns, *for_load):
    path = saved(pd.DataFrame(columns, TIMES).to_csv())
    return read_inputs(WIND, load=path, options=ReadOptions(for_load=for_load))


READ = {
    "zones": (ZONES, TOTAL, "'West'"),
    "zones of one size": ({"A": NORTH, "B": (twin := demand(5000))}, NORTH + twin, "'B'"),
    "two places with nearly one load": ({"North": NORTH, "South": NORTH + 40}, 2 * NORTH + 40, "'South'"),
    "numbered zones with nearly one load": (
        {"zone 1": NORTH, "zone 2": NORTH + 40},
        2 * NORTH + 40,
        "zone 2",
    ),
    "one profile for two buses": ({"2001": 0.3 * TOTAL, "2002": 0.7 * TOTAL}, TOTAL, "'2002'"),
    "a flat sector": (
        {"Household load": NORTH, "Office load": SOUTH, "Smelter": 900},
        NORTH + SOUTH + 900,
        "Smelter",
    ),
    "a corrected total": (ZONES | {"ISO": CORRECTED}, CORRECTED, "'ISO', which is the sum"),
    "subtotals": (ZONES | {"NS": NORTH + SOUTH, "EW": EAST + WEST, "RTO": TOTAL}, TOTAL, "'RTO'"),
    "a subtotal alone": (ZONES | {"NS": NORTH + SOUTH}, TOTAL, "not added again: 'NS'"),
    "a total of more zones": ({"North": NORTH, "South": SOUTH, "Total": TOTAL}, TOTAL, "Not used: 'North'"),
    "weather by codes": (
        {"LOAD": TOTAL} | {f"w{i}": PRICE + i for i in range(5)},
        TOTAL,
        "'LOAD', by its name",
    ),
    "Norway": ({"NO": NORTH, "SE": SOUTH}, NORTH + SOUTH, "'NO'"),
    "headings like ENTSO-E's": (
        {"Total Load [MW]": TOTAL, "Forecast Total load [MW]": NORTH},
        TOTAL,
        "Forecast",
    ),
    "a price": (ZONES | {"Price": PRICE}, TOTAL, "'Price'"),
    "a named flow": (ZONES | {"IFA_FLOW": FLOW}, TOTAL, "'IFA_FLOW'"),
    "a share": (ZONES | {"Green (%)": PRICE / 3}, TOTAL, "'Green'"),
    "forecasts": (
        {"N": NORTH, "S": SOUTH, "N forecast": roughly(NORTH, 0.02)},
        NORTH + SOUTH,
        "'N forecast'",
    ),
    "French": (
        {"Consommation": TOTAL, "Prévision J": roughly(TOTAL, 0.02), "Gaz": WEST},
        TOTAL,
        "'Prévision J'",
    ),
    "settings": ({"Voll": SETTING, "Slot": np.arange(len(TIMES)) + 1} | ZONES, TOTAL, "'Voll'"),
}


@pytest.mark.parametrize(("columns", "right", "note"), READ.values(), ids=READ)
def test_the_load_is_found_and_a_note_says_how(saved, columns, right, note):
    inputs = inputs_of(saved, columns)
    np.testing.assert_allclose(inputs.load, right)
    assert note in " ".join(inputs.notes)


REFUSED = {
    "a total with losses": (ZONES | {"ISO": 1.03 * TOTAL}, 1.03 * TOTAL),
    "an unnamed flow": (ZONES | {"IFA": FLOW}, TOTAL),
    "wind among zones": (ZONES | {"Hill wind output": 2000 * WIND["Aldmoor"]}, TOTAL),
    "two markets": ({"DA_Demand": roughly(TOTAL, 0.05), "RT_Demand": TOTAL}, TOTAL),
    "short forecasts": ({"N_act": NORTH, "N_fc": roughly(NORTH, 0.05), "S_act": SOUTH}, NORTH + SOUTH),
    "generation": ({"Inland consumption": TOTAL, "Central power": SOUTH}, TOTAL),
    "a peak": (ZONES | {"Peak": 12_500}, TOTAL),
    "near twins": ({"Ist": TOTAL, "Soll": roughly(TOTAL, 0.01)}, TOTAL),
    "one inside the other": ({"Inland": TOTAL, "With ties": TOTAL + demand(1000)}, TOTAL),
    "scenarios": ({"Low": 0.8 * TOTAL, "Base": TOTAL, "High": 1.3 * TOTAL}, TOTAL),
    "years": ({"2030": TOTAL, "2040": 1.2 * TOTAL, "2050": 1.5 * TOTAL}, TOTAL),
    "two units": ({"Load (MW)": TOTAL, "Load (GW)": TOTAL / 1000}, TOTAL),
}


@pytest.mark.parametrize(("columns", "right"), REFUSED.values(), ids=REFUSED)
def test_unlike_columns_are_listed_with_flags_that_work(saved, columns, right):
    with pytest.raises(InputError) as refusal:
        inputs_of(saved, columns)
    message = str(refusal.value)
    assert [name for name in columns if repr(name) not in message] == []
    flags = shlex.split(re.search(r"such as (--for-load .*?)\.( To|$)", message)[1])
    np.testing.assert_allclose(inputs_of(saved, columns, *flags[1::2]).load, right)


def test_zones_beside_wind_and_solar_are_summed_once_they_are_named(saved):
    columns = {"North": NORTH, "South": SOUTH, "Wind": EAST, "Solar": WEST}
    with pytest.raises(InputError, match="To sum several, repeat the flag"):
        inputs_of(saved, columns)
    np.testing.assert_allclose(inputs_of(saved, columns, "column=North", "column=South").load, NORTH + SOUTH)
