"""Real files that their owners have trimmed or saved again, and real sets that are read as they are."""

import json

import numpy as np
import pandas as pd
import pytest

from windfolio.errors import InputError
from windfolio.series import inspect_file, read, read_inputs, read_speeds

# For each folder: the format, the variable, and the factor from the reference's unit to ours.
SAMPLES = {
    "era5_old": ("ERA5", "hypot(u100,v100)", 1),
    "era5_new": ("ERA5", None, 1),
    "ninja": ("Renewables.ninja", "electricity", 1e-3),
    "nasa_power": ("NASA POWER", "ALLSKY_SFC_SW_DWN", 1),
    "open_meteo": ("Open-Meteo", "wind_speed_120m (km/h)", 1 / 3.6),
    "srw": ("SRW", "speed 80m", 1),
    "pvgis": ("PVGIS", "P", 1e-6),
    "soda_cams": ("SoDa", "Global Horiz", 1),
    "eskom": ("Eskom", "Wind", 1),
    "entsoe": ("ENTSO-E", "Actual Total Load [MW] - Bulgaria (BG)", 1),
    "toa5": ("TOA5", "PTemp_C_Avg", 1),
}


@pytest.fixture
def sample(shared):
    folder = shared / "formats/more"
    expected = json.loads((folder / "expected.json").read_text())
    return lambda key: next(
        (folder / name, facts) for name, facts in expected.items() if name.startswith(key)
    )


@pytest.mark.parametrize("key", SAMPLES)
def test_summary_matches_the_reference(sample, key):
    (path, expected), (format, name, factor) = sample(key), SAMPLES[key]
    summary = inspect_file(path)
    found = (summary["format"], summary["steps"], summary["sites"])
    assert found == (format, expected["n_time_steps"], expected["n_sites"])
    if first := expected["first_timestamp_utc"]:
        assert pd.Timestamp(summary["first"]) == pd.Timestamp(first)
    if name:
        (variable,) = [variable for variable in summary["variables"] if variable["name"] == name]
        assert variable["mean"] == pytest.approx(factor * expected["mean"], rel=1e-5)
        assert variable["missing"] == expected["n_missing"]


@pytest.mark.parametrize(
    ("key", "kind", "options", "mean"),
    [
        ("ninja", None, {}, 0.1472214),
        ("pvgis", None, {}, 0.1420255),
        ("eskom", None, {"rated_mw": 4000}, 1390.177 / 4000),
        ("eskom", "solar", {"rated_mw": 4000}, 534.468 / 4000),
        ("entsoe", None, {}, 4987.318),
    ],
)
def test_the_series_has_the_references_mean(sample, key, kind, options, mean):
    # PVGIS exceeds its peak power in a few hours, which are clipped.
    assert read(sample(key)[0], kind, **options).mean().tolist() == pytest.approx([mean], rel=3e-5)


@pytest.mark.parametrize(
    ("key", "kind", "message"),
    [
        ("era5_old", "wind", "days apart"),
        ("era5_new", "solar", "holds no irradiance"),
        ("toa5", "solar", "holds no irradiance"),
        ("toa5", "wind", "holds no wind"),
        ("eskom", "load", "holds no load"),
    ],
)
def test_a_file_without_the_series_is_refused(sample, key, kind, message):
    with pytest.raises(InputError, match=message):
        read(sample(key)[0], kind)


def test_gefcom_gives_its_meter_unless_the_forecast_is_asked_for(shared):
    path = shared / "data/gefcom2014-wind/Task15_W_Zone1.csv"
    table, found = pd.read_csv(path), read(path)
    np.testing.assert_allclose(found["1"], table["TARGETVAR"])
    assert "The output is 'TARGETVAR'" in found.attrs["notes"][0]
    forecast = ((np.hypot(table["U100"], table["V100"]) - 4) / 8).clip(0, 1)
    np.testing.assert_allclose(read(path, quantity="speed")["1"], forecast, atol=1e-6)


def test_british_output_is_divided_by_the_list_that_lies_beside_it(shared):
    folder = shared / "data/gb-offshore"
    sites = folder / "offshore_pipeline_2030.csv"
    output = pd.concat(pd.read_csv(path, index_col=0) for path in sorted(folder.glob("wind_*.csv")))
    capacity = pd.read_csv(sites, index_col=0)["Installed Capacity (MWelec)"]
    np.testing.assert_allclose(
        read_inputs(folder, sites=sites).wind, output / capacity[output.columns], atol=1e-9
    )


def test_hourly_and_three_hourly_stations_are_read_at_the_same_moments(shared):
    folder = shared / "data/china-stations-2021"
    # Every 20th station, an airport that reports hourly, and a station with a few reports in all.
    paths = sorted((folder / "isd-lite").iterdir())[::20]
    paths += [folder / f"isd-lite/{number}-99999-2021" for number in (545110, 580280)]
    found = read_speeds(paths, sites=folder / "isd-history.csv")
    assert "580280-99999" not in found.values
    assert found.sites.loc["545110-99999", "latitude"] == pytest.approx(40.08, abs=0.01)
    for path in (paths[5], paths[-2]):
        rows = np.loadtxt(path)
        times = pd.to_datetime(pd.DataFrame(rows[:, :4], columns=["year", "month", "day", "hour"]), utc=True)
        right = pd.Series(rows[:, 8] / 10, times)[(rows[:, 3] % 3 == 0) & (rows[:, 8] >= 0)]
        speeds = found.values[path.name[:12]].dropna()
        assert speeds.to_dict() == pytest.approx(right.to_dict())
