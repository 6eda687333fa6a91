"""A wind file is opened, recognised, chosen from, converted and aligned, and never goes back."""

import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from windfolio.series import read, read_inputs, read_speeds

STEPS = {
    "open": "formats.containers formats.tables.bulk",
    "recognise": "formats.recognising formats.tables.interpreting formats.tables.timing formats.tables.columns "
    "formats.merging formats.derived",
    "choose": "series.choosing series.routes",
    "convert": "series.conversion series.generation series.flat_lines power.wind",
    "align": "series.timeline series.joining",
}
STEP_OF = {f"windfolio.{module}": step for step, modules in STEPS.items() for module in modules.split()}
TIMES = pd.date_range("2021-03-01", periods=300, freq="10min", name="time")
SPEEDS = pd.DataFrame(8 * np.random.default_rng(0).weibull(2, (300, 2)), TIMES, ["Aldmoor", "Brinkfell"])


def steps_of(call):
    """The steps in whose modules code runs, in order. A return into an earlier step counts as a visit."""
    seen = []

    def note(frame, event, _):
        step = STEP_OF.get(frame.f_globals.get("__name__"))
        if step and event in ("call", "return") and seen[-1:] != [step]:
            seen.append(step)

    call()  # Imports are no step of a file.
    sys.setprofile(note)
    try:
        call()
    finally:
        sys.setprofile(None)
    return seen


@pytest.mark.parametrize("reader", [read, read_inputs, read_speeds])
@pytest.mark.parametrize("layout", ["wide", "long", "mast", "workbook", "grid"])
def test_each_step_is_passed_once_and_in_order(tmp_path, reader, layout):
    path = tmp_path / {"workbook": "wind.xlsx", "grid": "wind.nc"}.get(layout, "wind.csv")
    if layout == "grid":
        speed = ("time", "site"), SPEEDS.to_numpy(), {"units": "m s-1"}
        xr.Dataset({"wind_speed": speed}, {"time": TIMES, "site": list(SPEEDS)}).to_netcdf(path)
    elif layout == "workbook":
        SPEEDS.to_excel(path)
    elif layout == "long":
        SPEEDS.rename_axis(columns="site").stack().rename("speed").to_csv(path)
    else:
        (SPEEDS if layout == "wide" else SPEEDS.set_axis(["Spd40m", "Spd80m"], axis=1)).to_csv(path)
    assert steps_of(lambda: reader(path)) == list(STEPS)
