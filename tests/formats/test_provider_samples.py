"""Real files of each provider, against values computed apart from the package."""

import json

import numpy as np
import pandas as pd
import pytest

import windfolio.series as series
from windfolio.errors import InputError
from windfolio.formats import open_sources

# A folder or file of the samples: its format, what read() gives, and the first interval's start.
SAMPLES = {
    "merra2/MERRA2_400.tavg1_2d_slv": ("MERRA-2", "2020-01-01 00:00"),
    "merra2/MERRA2_400.tavg1_2d_rad": ("MERRA-2", "2020-01-01 00:00"),
    "era5_old": ("ERA5", "2017-01-01 00:00"),
    "era5_new": ("ERA5", "2018-01-01 00:00"),
    "ninja": ("Renewables.ninja", "2022-01-01 00:00"),
    "nasa_power": ("NASA POWER", None),
    "open_meteo": ("Open-Meteo", "2022-12-31 00:00"),
    "wtk_csv": ("WIND Toolkit", "2012-01-01 06:00"),
    "srw": ("SRW", "2012-01-01 00:00"),
    "pvgis": ("PVGIS", "2016-01-01 00:00"),
    "soda_cams": ("CAMS", "2020-06-01 12:00"),
    "eskom": ("Eskom", "2018-03-31 22:00"),
    "entsoe": ("ENTSO-E", "2018-12-31 23:00"),
    "toa5": ("TOA5", "2016-01-09 15:00"),
    "windographer": ("Windographer", "2016-01-09 15:00"),
    "nrg": ("NRG", "2022-03-17 11:00"),
    "atlite": ("atlite", "2013-03-01 00:00"),
}


@pytest.fixture
def sample(shared):
    expected = json.loads((shared / "formats/expected.json").read_text())
    return lambda key: next(
        (shared / "formats" / n, facts) for n, facts in expected.items() if n.startswith(key)
    )


def mean_of(summary, name):
    return next(variable["mean"] for variable in summary["variables"] if variable["name"] == name)


@pytest.mark.parametrize("key", SAMPLES)
def test_summary_matches_the_reference(sample, key):
    path, expected = sample(key)
    summary = series.inspect_file(path)
    assert summary["format"] == SAMPLES[key][0]
    assert (summary["steps"], summary["step_minutes"], summary["sites"]) == (
        expected["n_time_steps"],
        expected["step_minutes"],
        expected["n_sites"],
    )
    mean = expected.get("mean_W_m2", expected["mean"] / (1000 if expected["unit"] == "kW" else 1))
    matching = [v for v in summary["variables"] if v["mean"] == pytest.approx(mean, rel=1e-5)]
    assert (matching[0]["height_m"], matching[0]["missing"]) == (expected["height_m"], expected["n_missing"])
    assert matching[0]["unit"] in {"kW": "MW", "Wh/m2 per step": "W/m2"}.get(
        expected["unit"], expected["unit"]
    )
    if expected["first_timestamp_utc"]:
        assert pd.Timestamp(summary["first"]) == pd.Timestamp(expected["first_timestamp_utc"])
    assert summary["absent_steps"] == expected.get("n_absent_steps", 24 * (key in ("srw", "wtk_csv")))
    if isinstance(expected["lat"], float):
        place = open_sources(path)[0].coordinates.iloc[0].tolist()
        assert place == pytest.approx([expected["lat"], expected["lon"]])


@pytest.mark.parametrize("key", [key for key, (_, start) in SAMPLES.items() if start])
def test_a_path_alone_gives_a_series_set(sample, key):
    path, expected = sample(key)
    values = series.read(path)
    assert values.index[0] == pd.Timestamp(SAMPLES[key][1], tz="UTC") and values.index.freq is not None
    assert values.shape[1] == expected["n_sites"]
    if key in ("eskom", "entsoe"):
        assert values.mean().item() == pytest.approx(expected["mean"], rel=1e-6)
    else:
        assert 0 <= values.min(axis=None) <= values.max(axis=None) <= 1


def test_a_file_without_wind_says_what_it_has(sample):
    with pytest.raises(InputError, match=r"no wind speed.*'T2M'"):
        series.read(sample("nasa_power")[0])


def test_eskom_columns_are_not_shifted_by_its_decimal_comma(sample):
    path, expected = sample("eskom")
    first = series.read_variables(path).iloc[0]
    assert first[["Total UCLF+OCLF", "Non Comm Sentout", "Ingula Gen Unit Hours"]].tolist() == [
        8304.617,
        383,
        30.41,
    ]
    assert series.read(path, "wind").mean().item() == pytest.approx(expected["also"]["Wind_mean"] / 2077.72)


def test_ninja_output_is_divided_by_its_capacity(sample):
    path, expected = sample("ninja")
    assert series.read(path).mean().item() == pytest.approx(expected["mean_capacity_factor"], rel=1e-5)


def test_era5_radiation_is_power_over_the_hour_before(sample):
    path, expected = sample("era5_old")
    summary = series.inspect_file(path)
    assert mean_of(summary, "ssrd") == pytest.approx(expected["also"]["ssrd_mean_W_m2"], rel=1e-5)
    assert mean_of(summary, "t2m") == pytest.approx(expected["also"]["t2m_mean_K"] - 273.15, abs=1e-3)
    solar = series.read(path, "solar").iloc[:, 0]
    noon = np.average(solar.index.hour + 0.5, weights=solar)
    assert noon == pytest.approx(12 - 13.1 / 15, abs=0.2)


def test_merra_wind_and_radiation_files_join(sample):
    path, expected = sample("merra2/MERRA2_400.tavg1_2d_slv")
    speeds = series.read_speeds(path.parent)
    assert speeds.height_m == 50 and speeds.values.dtypes.eq("float32").all()
    assert speeds.values["35N 115W"].mean() == pytest.approx(expected["first_cell_mean"])
    assert speeds.sites.loc["35N 115W"].geometry.coords[0] == (-115, 35)
    assert series.read_speeds(path, 10).values.mean().mean() < expected["mean"]
    inputs = series.read_inputs(path.parent, path.parent)
    assert inputs.solar.shape == inputs.wind.shape == (24, 425)
    assert not any("no air temperature" in note for note in inputs.notes)


def test_srw_leaves_out_the_leap_day(sample):
    speeds = series.read_speeds(sample("srw")[0]).values
    assert speeds.loc["2012-02-29"].isna().all(axis=None) and speeds.index[-1].day == 31


@pytest.mark.parametrize("key", ["pvgis", "soda_cams"])
def test_agrees_with_the_readers_of_pvlib(sample, key):
    from pvlib import iotools

    path = sample(key)[0]
    theirs = (iotools.read_pvgis_hourly if key == "pvgis" else iotools.read_cams)(path, map_variables=False)[
        0
    ]
    names = ["Gb(i)", "Gd(i)", "T2m"] if key == "pvgis" else ["GHI", "DHI", "BNI"]
    np.testing.assert_allclose(series.read_variables(path)[names], theirs[names])


def test_chinese_provinces_with_load_that_has_no_dates(real_data):
    folder = real_data / "china-provinces-2020"
    files = (folder / "profile_onwind.nc", folder / "profile_solar.nc", next(folder.glob("Hourly*")))
    with pytest.raises(InputError, match=r"2020-01-01.*8,760 rows and no dates.*--pair-years.*--year"):
        series.read_inputs(*files)
    inputs = series.read_inputs(*files, options=series.ReadOptions(pair_years=True, timezone="Asia/Shanghai"))
    written = pd.read_csv(files[2], index_col=0).sum(axis=1)
    assert inputs.wind.shape == (8784, 31) and inputs.wind.index[0] == pd.Timestamp("2019-12-31 16:00Z")
    np.testing.assert_allclose(inputs.load.iloc[[0, 1000, -1]], written.iloc[[0, 1000, -1]])
    assert inputs.load.notna().all() and inputs.limits_mw["wind"].index.equals(inputs.wind.columns)
    assert series.read(files[2]).shape == (8760, 31)


def test_provinces_on_and_off_shore_stay_apart(real_data):
    wind = series.read(real_data / "china-provinces-2020/profile_o*.nc")
    assert wind.shape[1] == 42 and {"Anhui", "Fujian (profile_onwind)", "Fujian (profile_offwind)"} <= set(
        wind
    )


def test_south_african_workbook_with_eskom_load(real_data):
    book = real_data / "za-csir-supply-areas/wind_solar_profiles.xlsx"
    load, sites = real_data / "za-eskom-demand", book.with_name("centroids.shp")
    inputs = series.read_inputs(book, book, load, sites, series.ReadOptions(pair_years=True))
    assert inputs.wind.shape == inputs.solar.shape == (17_546, 27) and "RSA" not in inputs.wind
    assert (
        inputs.wind.index[0] == pd.Timestamp("2011-12-31 22:00Z") and inputs.wind["NIGEL"].iloc[0] == 0.29025
    )
    assert inputs.solar.min(axis=None) == 0 and inputs.load.between(14_000, 36_000).all()
    assert inputs.sites.index.equals(inputs.wind.columns)


def test_eskom_profiles_agree_with_eskom_output_over_capacity(real_data):
    stated = series.read(real_data / "za-eskom-profiles/eskom_pu_profiles.csv").squeeze()
    derived = series.read(real_data / "za-eskom-demand/Eskom_PL_cleaned.csv", "wind").squeeze()
    assert stated.corr(derived) > 0.99 and stated.corr(derived) > stated.shift().corr(derived)
