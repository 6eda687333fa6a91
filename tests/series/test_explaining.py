"""``windfolio inspect`` says what each column was taken for, and agrees with a run."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from command import windfolio

from windfolio.series import ReadOptions, inspect_file

TIMES = pd.date_range("2022-01-03", periods=96, freq="h", name="time")
A, B, C = np.random.default_rng(2).uniform(0.05, 0.95, (3, 96)).round(3)
FARMS = {"Aldmoor": A, "Brinkfell": B, "Spare": 1.0, "price": 70 * C, "remark": "fine"}
MAST = {"Spd80m": 3 + 9 * A, "Spd80mStd": B, "Dir78m": 360 * C}


def columns_of(saved, columns, **options):
    summary = inspect_file(saved(pd.DataFrame(columns, TIMES).to_csv()), ReadOptions(**options))
    return {column["name"]: column for column in summary["columns"]}


@pytest.mark.parametrize(
    ("columns", "options", "used"),
    [
        (FARMS, {}, ["Aldmoor", "Brinkfell"]),
        (FARMS, {"exclude": "Aldmoor"}, ["Brinkfell"]),
        (FARMS, {"column": "Aldmoor"}, ["Aldmoor"]),
        (MAST, {}, ["Spd80m"]),
        ({"load (MW)": 900 + A, "load forecast (MW)": 900 + B, "price": C}, {}, ["load (MW)"]),
        ({"N load": 90 + 9 * A, "S load": 50 + 9 * B, "ISO load": 140 + 9 * (A + B)}, {}, ["ISO load"]),
    ],
)
def test_every_column_is_accounted_for(saved, columns, options, used):
    found = columns_of(saved, columns, **options)
    assert {name: entry["used"] for name, entry in found.items()} == {
        name: name in ("time", *used) for name in ("time", *columns)
    }


def test_the_reasons_name_the_evidence(saved):
    found = columns_of(saved, FARMS) | columns_of(saved, MAST)
    told = {
        name: (found[name]["taken_as"], found[name]["why"])
        for name in ("Aldmoor", "price", "remark", "Spd80m")
    }
    assert told == {
        "Aldmoor": ("capacity factor", "its values lie between 0 and 1"),
        "price": ("no site", "its heading says 'price'"),
        "remark": ("nothing", "it holds text"),
        "Spd80m": ("speed at 80 m", "its heading says so"),
    }


def test_a_file_that_a_run_would_refuse_is_still_described(saved):
    result = windfolio("inspect", saved(pd.DataFrame({"power (MW)": 50 * A}, TIMES).to_csv()))
    assert result.status == 0
    assert "undecided  'power (MW)': power" in result.out
    assert "--rated-mw MW" in result.out.partition("a run would stop")[2]


def test_a_fault_in_an_unused_column_is_only_a_note(saved):
    table = pd.DataFrame(MAST | {"temperature": [*(20 * C[:-1]), "E-07"]}, TIMES)
    summary = inspect_file(saved(table.to_csv()))
    assert summary["refusal"] is None
    assert "'E-07' is not a number" in summary["notes"][-1]


def test_a_console_without_a_names_letters_shows_their_codes(saved):
    path = saved(pd.DataFrame({"Łęgowo": A, "青岭": B}, TIMES).to_csv())
    command = [sys.executable, "-m", "windfolio", "inspect", str(path)]
    shown = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert rb"'\u0141\u0119gowo', '\u9752\u5cad'" in shown
