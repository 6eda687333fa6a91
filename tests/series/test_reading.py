"""Units, heights, zones and stamps, and lining up several sources."""

import json
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from windfolio.cli.inspect import inspect
from windfolio.errors import InputError
from windfolio.formats.options import flag
from windfolio.power import power_curve, pv_capacity_factor
from windfolio.series import ReadOptions, read, read_inputs, read_speeds, read_variables

CURVE = power_curve()


def hours(start, count, freq="h", tz=None):
    return pd.date_range(start, periods=count, freq=freq, tz=tz, name="time")


def table(times, **columns):
    return pd.DataFrame(columns, times).to_csv()


SPEEDS = pd.DataFrame(8 * np.random.default_rng(2).weibull(2, (500, 3)), hours("2020", 500), [*"abc"]).round(
    2
)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (SPEEDS.to_csv(), {}),
        ((3.6 * SPEEDS).to_csv(), {"unit": "km/h"}),
        ((SPEEDS * 3600 / 1852).add_suffix(" [knots]").to_csv(), {}),
        ((SPEEDS / 2 ** (1 / 7)).to_csv(), {"height": 50}),
        ((SPEEDS / 2**0.2).to_csv(), {"height": 40, "hub_height": 80, "shear": 0.2}),
        (
            pd.concat(
                [(SPEEDS / 5**0.3).add_suffix("_ws_20m"), (SPEEDS / 2**0.3).add_suffix("_ws_50m")], axis=1
            ).to_csv(),
            {},
        ),
        ((20 * CURVE(SPEEDS)).to_csv(), {"rated_mw": 20}),
        ((20_000 * CURVE(SPEEDS)).add_suffix(" (kW)").to_csv(), {"rated_mw": 20}),
    ],
    ids=range(8),
)
def test_ways_to_the_same_capacity_factors(saved, text, options):
    values = read(saved(text), **options)
    assert list(values) == [*"abc"]
    np.testing.assert_allclose(values, CURVE(SPEEDS), atol=1e-9)


@pytest.mark.parametrize(
    "values", [20 * CURVE(SPEEDS), 2 * CURVE(SPEEDS), 3.6 * SPEEDS, 30 * CURVE(SPEEDS / 1.3)]
)
def test_what_is_not_speed_is_not_taken_for_it(saved, values):
    with pytest.raises(InputError, match=r"--quantity speed.*--rated-mw"):
        read(saved(values.to_csv()))


def test_output_needs_a_capacity_that_fits(saved):
    path = saved((CURVE(SPEEDS) * [10, 20, 30]).add_suffix(" (MW)").to_csv())
    with pytest.raises(InputError, match="--rated-mw"):
        read(path)
    with pytest.raises(InputError, match=r"'c' has 1\.5 at"):
        read(path, rated_mw=20)
    sites = saved("name,lat,lon,capacity_mw\nc,1,1,30\nb,2,2,20\na,3,3,10\n", "sites.csv")
    np.testing.assert_allclose(read(path, sites=sites), CURVE(SPEEDS))


@pytest.mark.parametrize(
    ("column", "option", "value"),
    [("Hub height (m)", "hub_height", 140), ("Turbine type", "turbine", "V112/3000")],
)
def test_a_site_lists_turbine_and_hub_hold_for_their_own_site(saved, column, option, value):
    path = saved(SPEEDS.add_suffix(" (m/s)").to_csv())
    sites = saved(f"name,lat,lon,{column}\na,3,3,\nb,2,2,{value}\nc,1,1,\n", "sites.csv")
    expected = read(path, height=50).assign(b=read(path, height=50, **{option: value})["b"])
    pd.testing.assert_frame_equal(read(path, height=50, sites=sites), expected)


def test_energy_in_a_quarter_hour_is_power(saved):
    path = saved(table(hours("2020", 8, "15min"), **{"Consumption (MWh)": 250.5}))
    assert read(path).squeeze().tolist() == [1002, 1002]


def test_finer_steps_are_averaged_after_conversion(saved):
    speeds = [2, 14] * 3 + [8] * 3 + [np.nan] * 7 + [8] * 2
    values = read(saved(table(hours("2020", 18, "10min"), speed_100m=speeds)))
    np.testing.assert_allclose(values.squeeze(), [0.5, 0.5, np.nan])
    assert "1 of 3 values are missing" in values.attrs["notes"][-1]
    speeds[1::2] = [30] * 9
    assert read(saved(table(hours("2020", 18, "10min"), speed_100m=speeds))).iloc[0].item() == 0


def test_a_file_that_changes_its_step(saved):
    times = hours("2020-01-01", 24).append(hours("2020-01-02", 96, "15min"))
    load = read(saved(table(times, load=[100] * 24 + [100, 200, 300, 400] * 24))).squeeze()
    assert load.tolist() == [100] * 24 + [250] * 24


def test_a_mast_with_a_stopped_cup(saved):
    cups = {"Spd100mN": [8, 8], "Spd100mS": [9, 0], "Spd100mNMax": [20, 20], "Dir98m": [270, 280]}
    path = saved(table(hours("2020", 2, "10min"), **cups))
    assert read_speeds(path).values.squeeze().tolist() == [8.5, 8]
    assert read_speeds(path, column="Spd100mS").values.squeeze().tolist() == [9, 0]
    assert read_variables(path).to_dict("list") == cups


def test_a_chinese_farm_table(saved):
    columns = {"测风塔70m风速(m/s)": 6, "轮毂高度风速(m/s)": 8, "温度(°)": 9, "实际发电功率（mw）": 30}
    path = saved(table(hours("2020", 4).rename("时间"), **columns), encoding="gb18030")
    assert (read(path).iloc[0].item(), read(path, rated_mw=100).iloc[0].item()) == (0.5, 0.3)


def test_air_density_from_the_file(saved):
    path = saved(table(hours("2020", 2), speed_100m=8, temperature=288.15, pressure=81_060))
    assert read(path, air_density=True).iloc[0].item() == pytest.approx(CURVE(8 * 0.8 ** (1 / 3)), abs=1e-4)


@pytest.mark.parametrize("order", [1, -1])
def test_summer_time(saved, order):
    times = hours("2021-03-27", 24 * 220, tz="UTC")
    load = 1000.0 + np.arange(len(times))
    local = times.tz_convert("Europe/Berlin").tz_localize(None)
    values = read(saved(table(local[::order], load=load[::order])), timezone="Europe/Berlin").squeeze()
    assert values.index.equals(times) and values.tolist() == load.tolist()


def test_a_clock_without_summer_time_is_not_forced_into_one(saved):
    path = saved(table(hours("2021-03-27", 48), load=1000))
    with pytest.raises(InputError, match=r"line 28.*--timezone UTC\+1"):
        read(path, timezone="Europe/Berlin")
    with pytest.raises(InputError, match="Europe/Berlin"):
        read(path, timezone="Europe/Berlinn")


def test_three_providers_line_up(saved):
    # Each marks the hour from 10:00 UTC on 1 June in its own way.
    wind = "latitude,longitude,elevation,utc_offset_seconds,timezone\n50,10,0,3600,Europe/Berlin\n\n" + table(
        hours("2020-06-01 10:00", 3),
        **{"wind_speed_100m (km/h)": [0, 28.8, 0], "shortwave_radiation (W/m²)": [0, 0, 600]},
    )
    power = "-BEGIN HEADER-\nNASA/POWER\nDates: 06/01/2020 through 06/01/2020 in LST\n"
    power += "Location: Latitude 30 Longitude 29\nALLSKY_SFC_SW_DWN CERES Irradiance (MJ/hr)\n-END HEADER-\n"
    power += "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN\n2020,6,1,11,0\n2020,6,1,12,3\n2020,6,1,13,0\n"
    load = (
        '"MTU (CET/CEST)","Area","Actual Total Load (MW)","Day-ahead Total Load Forecast (MW)"\n'
        + "".join(
            f'"01/06/2020 {hour}:00 - 01/06/2020 {hour + 1}:00","BZN|FI","{mw}","1"\n'
            for hour, mw in ((11, 100), (12, 900), (13, 100))
        )
    )
    meteo = saved(wind, "meteo.csv")
    inputs = read_inputs(meteo, [meteo, saved(power, "power.csv")], saved(load, "load.csv"))
    peaks = [*inputs.wind.idxmax(), *inputs.solar.idxmax(), inputs.load.idxmax()]
    assert peaks == [pd.Timestamp("2020-06-01 10:00Z")] * 4
    assert inputs.wind.max().item() == pytest.approx(0.5) and 0.55 < inputs.solar["power"].max() < 0.75
    assert inputs.sites.geometry.x.to_dict() == {"meteo": 10, "power": 29}


def test_joining_needs_a_zone_if_only_some_files_have_one(saved):
    wind = saved(table(hours("2020", 72, tz="UTC"), a=0.5, b=0.2))
    load = saved(table(hours("2020-01-01 08:00", 72), load=np.arange(72) + 100), "load.csv")
    with pytest.raises(InputError, match=r"load\.csv names no time zone.*--timezone"):
        read_inputs(wind, load=load)
    for options in (
        ReadOptions(timezone="UTC+8"),
        ReadOptions(timezone="UTC", for_load=("timezone=Asia/Shanghai",)),
    ):
        assert read_inputs(wind, load=load, options=options).load.tolist() == list(range(100, 172))
    half_hour_off = read_inputs(wind, load=load, options=ReadOptions(timezone="+07:30"))
    assert half_hour_off.load.iloc[1:3].tolist() == [100.5, 101.5]


def test_load_of_another_year_is_refused_or_paired(saved):
    wind = saved(table(hours("2020", 8784, tz="UTC"), a=0.5, b=0.2))
    times = hours("2019-01-01 05:00", 8760, tz="UTC")
    load = saved(table(times, load=times.month * 10_000 + times.day * 100 + times.hour), "load.csv")
    with pytest.raises(
        InputError, match=r"2020-01-01 00:00 to 2020-12-31.*2019-01-01 05:00 to.*--pair-years"
    ):
        read_inputs(wind, load=load)
    inputs = read_inputs(wind, load=load, options=ReadOptions(pair_years=True))
    index = inputs.load.index
    days = np.where((index.month == 2) & (index.day == 29), 28, index.day)
    assert len(index) == 8784 and inputs.load.tolist() == list(index.month * 10_000 + days * 100 + index.hour)
    assert any("29 February" in note for note in inputs.notes)


def test_sites_of_different_years_are_refused(saved):
    files = [
        saved(table(hours(year, 99), cf=0.5), f"{name}.csv") for name, year in (("a", "2019"), ("b", "2020"))
    ]
    with pytest.raises(InputError, match=r"a\.csv covers 2019.*b\.csv covers 2020"):
        read(files)
    assert read(files, pair_years=True).count().tolist() == [99, 99]


def test_one_table_of_wind_sun_and_load(saved):
    path = saved(table(hours("2020", 3), wind_A=0.1, wind_B=0.2, solar_A=0.3, load=900))
    inputs = read_inputs(path, path, path)
    assert inputs.wind.iloc[0].to_dict() == {"wind_A": 0.1, "wind_B": 0.2}
    assert (inputs.solar.iloc[0].item(), inputs.load.iloc[0]) == (0.3, 900)


def test_load_columns_are_summed_once(saved):
    wind = saved(table(hours("2020", 3), a=0.5, b=np.nan, c=0.1))
    for extra in ({}, {"Total": 700}, {"China": 700}):
        inputs = read_inputs(wind, load=saved(table(hours("2020", 3), x=300, z=400, **extra), "load.csv"))
        assert inputs.load.tolist() == [700] * 3 and list(inputs.wind) == ["a", "c"]
    both = saved(table(hours("2020", 3), forecast=710, actual=700), "load.csv")
    assert read_inputs(wind, load=both).load.tolist() == [700] * 3


def test_messages_name_the_flag_that_reaches_the_file(saved):
    wind, solar = saved(table(hours("2020", 3), a=0.5)), saved(table(hours("2020", 3), p=40, q=20), "sun.csv")
    with pytest.raises(InputError, match="--for-solar rated-mw=MW"):
        read_inputs(wind, solar)
    assert read_inputs(wind, solar, options=ReadOptions(for_solar=("rated-mw=80",))).solar["p"].eq(0.5).all()


def test_irradiance_needs_a_place_and_the_right_zone(saved):
    times = hours("2020-03-01", 48)
    path = saved(table(times, ghi=np.where(abs(times.hour - 11.5) < 4, 500, 0)), "Lhasa.csv")
    sites = saved("name,lat,lon\nLhasa,29.6,91.1\n", "sites.csv")
    for options, message in (
        ({}, "--timezone"),
        ({"timezone": "UTC+6"}, "--sites"),
        ({"timezone": "UTC", "sites": sites}, "at night"),
    ):
        with pytest.raises(InputError, match=message):
            read(path, **options)
    assert read(path, timezone="UTC+6", sites=sites).gt(0).sum().item() == 16


@pytest.mark.parametrize("reference", ["Universal time (UT)", "True solar time (TST)"])
def test_cams_time_reference(saved, reference):
    text = f"# Latitude: 0\n# Longitude: 30\n# Time reference: {reference}\n# Observation period;TOA;GHI\n"
    text += "".join(f"2020-04-15T12:{m}:00.0/2020-04-15T12:{m + 15}:00.0;300;200.5\n" for m in (10, 25))
    first = read_variables(saved(text))["GHI"]
    assert (first.index[0].hour, first.iloc[0]) == (10 if "TST" in reference else 12, 802)


def test_inspect_command(saved):
    app = typer.Typer()
    app.command()(inspect)
    path = str(saved(table(hours("2020", 2), a=[36, None], b=[18, 0])))
    summary = json.loads(CliRunner().invoke(app, [path, "--json", "--unit", "km/h", "--height", "80"]).output)
    assert [summary[key] for key in ("format", "steps", "step_minutes", "sites")] == ["wide table", 2, 60, 2]
    assert summary["variables"][0].items() >= {"unit": "m/s", "height_m": 80, "missing": 1, "mean": 5}.items()
    assert "2019-12-31 22:00" in CliRunner().invoke(app, [path, "--timezone", "SAST", "--month-first"]).output


def test_listing_the_flags_needs_no_pandas():
    code = "import sys, windfolio.cli.inspect, windfolio.cli.fetch; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_shear_is_not_fitted_to_neighbouring_cups(saved):
    path = saved(table(hours("2020", 2), WS_62_mean=8, WS_60_mean=7.6, WS_31_mean=8 / 2**0.2))
    assert read_speeds(path, 124).values.iloc[0].item() == pytest.approx(8 * 2**0.2)


def test_era5_as_a_table(saved):
    columns = {"u100": 0, "v100": 8, "ssrd": [0, 1.8e6], "latitude": 50, "longitude": 0}
    path = saved(table(hours("2020-06-01 11:00", 2).rename("valid_time"), **columns))
    assert read_variables(path).loc["2020-06-01 11:00", "ssrd"] == pytest.approx(500)
    assert read(path).iloc[0].item() == 0.5 and read(path, "solar").iloc[1].item() > 0.3


def test_helioclim_sums_end_at_their_stamp(saved):
    text = "# Time reference (hour): UT+2\n# Date;Time;Global Horiz;Global Inclined;Temperature\n"
    text += "2005-01-01;12:15;100;200;293.15\n2005-01-01;12:30;100;200;293.15\n"
    output = read(saved(text)).squeeze()
    assert output.index[0] == pd.Timestamp("2005-01-01 10:00Z")
    assert output.tolist() == pytest.approx([pv_capacity_factor(800, 20)] * 2)


def test_ninja_country_file(saved):
    text = '"Renewables.ninja Wind (hourly data)",,\n"Units: time in UTC",,\n'
    values = read(saved(text + table(hours("2020", 2), offshore=0.5, onshore=0.25)), timezone="UTC+8")
    assert values.index[0].hour == 0 and values.iloc[0].to_dict() == {"offshore": 0.5, "onshore": 0.25}


def test_json_of_open_meteo_and_pvgis(saved):
    place = {"latitude": 45, "longitude": 8, "elevation": 250}
    meteo = place | {"utc_offset_seconds": 3600, "hourly_units": {"wind_speed_100m": "km/h"}}
    meteo["hourly"] = {"time": ["2020-01-01T01:00", "2020-01-01T02:00"], "wind_speed_100m": [28.8, None]}
    rows = [
        {"time": f"20200101:0{hour}10", "P": watts, "H_sun": 9, "Int": 0}
        for hour, watts in enumerate([5000, None])
    ]
    pvgis = {
        "inputs": {"location": place, "pv_module": {"peak_power": 10}},
        "outputs": {"hourly": rows},
        "meta": {"inputs": {}},
    }
    for reply in (meteo, pvgis):
        values = read(saved(json.dumps(reply), "reply.json")).squeeze()
        assert values.index[0] == pd.Timestamp("2020-01-01", tz="UTC")
        np.testing.assert_allclose(values, [0.5, np.nan])


def test_the_page_on_formats_names_every_flag():
    page = (Path(__file__).parents[2] / "docs/formats.md").read_text(encoding="utf-8")
    assert [option.name for option in fields(ReadOptions) if f"`{flag(option.name)}" not in page] == []
