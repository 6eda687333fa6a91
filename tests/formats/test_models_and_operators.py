"""Files of models, services and operators, made to their descriptions."""

import json

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from windfolio.series import read, read_inputs, read_speeds, read_variables

TIMES = pd.date_range("2019-06-03", periods=48, freq="h", tz="UTC")
NAIVE, HOUR = TIMES.tz_localize(None), pd.Timedelta(hours=1)
SPEED = np.random.default_rng(6).uniform(1, 16, (48, 2)).round(2)
OUTPUT = np.clip((SPEED - 4) / 8, 0, 1)
LIGHT = np.round(800 * np.maximum(np.sin(2 * np.pi * (TIMES.hour.to_numpy() - 5.5) / 24), 0))


def assert_series(found, right, times=TIMES):
    assert list(found.index) == list(times)
    np.testing.assert_allclose(found.to_numpy().reshape(np.shape(right)), right, atol=1e-5)


def on_grid(axes, **variables):
    def spread(values):
        return np.broadcast_to(np.reshape(values, (48, 1, -1)), (48, 1, 2))

    arrays = {name: (("time", *axes), spread(v), {"units": unit}) for name, (v, unit) in variables.items()}
    return xr.Dataset(arrays, {"time": NAIVE, axes[0]: [45.0], axes[1]: [0.0, 0.25]})


def test_a_cutout_gives_its_wind_and_its_light_and_never_its_albedo(tmp_path):
    path = tmp_path / "cutout.nc"
    light = {"influx_direct": (0.6 * LIGHT, "W m**-2"), "influx_diffuse": (0.4 * LIGHT, "W m**-2")}
    grid = on_grid(("y", "x"), albedo=(OUTPUT / 3, "(0 - 1)"), wnd100m=(SPEED, "m s**-1"), **light)
    grid.assign_attrs(module="era5").to_netcdf(path)
    assert_series(read(path, "wind"), OUTPUT)
    light = read_variables(path)["influx_direct+influx_diffuse"].iloc[:, 0].dropna()
    assert_series(light, LIGHT, TIMES - HOUR)


@pytest.mark.parametrize("fraction", ["land_sea_mask", "sea_ice_cover", "forecast_albedo"])
def test_a_fraction_beside_long_named_winds_is_no_capacity_factor(tmp_path, fraction):
    winds = {
        f"100m_{axis}_component_of_wind": (share * SPEED, "m s**-1")
        for axis, share in (("u", 0.6), ("v", -0.8))
    }
    on_grid(("latitude", "longitude"), **{fraction: (1 - OUTPUT, "(0 - 1)")}, **winds).to_netcdf(
        tmp_path / "a.nc"
    )
    assert_series(read(tmp_path / "a.nc"), OUTPUT)


def test_a_network_gives_wind_generators_and_electric_loads(tmp_path):
    generators, loads = ["a wind", "b wind", "a gas"], ["a", "b", "a heat"]
    arrays = {
        "snapshots_snapshot": ("snapshots", NAIVE),
        "buses_carrier": ("buses_i", ["AC", "AC", "heat"]),
        "generators_carrier": ("generators_i", ["onwind", "offwind-ac", "CCGT"]),
        "generators_t_p_max_pu": (("snapshots", "generators_t_p_max_pu_i"), np.c_[OUTPUT, 1 - OUTPUT[:, 0]]),
        "loads_bus": ("loads_i", loads),
        "loads_t_p_set": (("snapshots", "loads_t_p_set_i"), np.c_[100 * SPEED, LIGHT]),
    }
    axes = dict.fromkeys(["generators_i", "generators_t_p_max_pu_i"], generators) | {"snapshots": range(48)}
    axes |= dict.fromkeys(["buses_i", "loads_i", "loads_t_p_set_i"], loads)
    xr.Dataset(arrays, axes).to_netcdf(path := tmp_path / "network.nc")
    inputs = read_inputs(path, load=path)
    assert_series(inputs.wind, OUTPUT)
    assert_series(inputs.load, 100 * SPEED.sum(axis=1))


def test_the_wind_toolkits_integers_are_divided_by_their_factor(tmp_path):
    with h5py.File(path := tmp_path / "wtk.h5", "w") as file:
        file["time_index"] = NAIVE.astype(str).to_numpy("S19")
        file["coordinates"] = [[41.0, -71.0], [41.5, -71.0]]
        file["windspeed_100m"] = np.round(100 * SPEED).astype("uint16")
        file["windspeed_100m"].attrs.update(scale_factor=100.0, units="m s-1")
    assert_series(read(path), OUTPUT)


def test_open_meteo_with_two_places(saved):
    place = {
        "longitude": 9.0,
        "elevation": 5,
        "utc_offset_seconds": 0,
        "hourly_units": {"wind_speed_100m": "km/h"},
    }
    replies = [
        place
        | {
            "latitude": 50 + i,
            "hourly": {"time": list(NAIVE.astype(str)), "wind_speed_100m": list(3.6 * speed)},
        }
        for i, speed in enumerate(SPEED.T)
    ]
    found = read_speeds(saved(json.dumps(replies), "reply.json"))
    assert_series(found.values, SPEED)
    assert found.sites["latitude"].tolist() == [50, 51]


def test_australian_stamps_end_their_interval_in_market_time(saved):
    load = 7000 + 100 * SPEED[:, 0]
    columns = {"REGION": "NSW1", "SETTLEMENTDATE": (NAIVE + 11 * HOUR).strftime("%Y/%m/%d %H:%M:%S")}
    table = pd.DataFrame(columns | {"TOTALDEMAND": load, "RRP": LIGHT, "PERIODTYPE": "TRADE"})
    assert_series(read(saved(table.to_csv(index=False))), load)


def test_british_periods_start_at_local_midnight(saved):
    load = 20_000 + 100 * SPEED.ravel()
    days = {
        "SETTLEMENT_DATE": np.repeat(["2019-06-03", "2019-06-04"], 48),
        "SETTLEMENT_PERIOD": 2 * [*range(1, 49)],
    }
    table = pd.DataFrame(days | {"ND": load, "TSD": load + 900, "IFA_FLOW": 1500})
    assert_series(read(saved(table.to_csv(index=False))), load.reshape(48, 2).mean(axis=1), TIMES - HOUR)


EPW_HEAD = (
    "LOCATION,A,-,Z,x,1,45.0,0.0,1.0,10\nDESIGN CONDITIONS,0\n" + 5 * "COMMENTS,x\n" + "DATA PERIODS,1,1\n"
)
SOLAR = {
    "EPW": (
        EPW_HEAD,
        lambda t, v: f"{t:%Y,%m,%d},{t.hour + 1},60,?,20,9,50,98000,0,0,300,{v},0,{v}" + 19 * ",1",
    ),
    "NSRDB": (
        "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone\nNSRDB,1,45.0,0.0,1,10,1\n"
        "Year,Month,Day,Hour,Minute,GHI,Clearsky GHI\n",
        lambda t, v: f"{t:%Y,%m,%d,%H},30,{v},{2 * v}",
    ),
    "SolarAnywhere": (
        '0,A,NA,1,45.0,0.0,10,"Data Version: 3.6 / Averaging Method: End of Period"\n'
        "ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,Clear Sky GHI\n",
        lambda t, v: f"{t + HOUR:%m/%d/%Y %H:%M},{v},{2 * v}",
    ),
}


@pytest.mark.parametrize(("head", "line"), SOLAR.values(), ids=SOLAR)
def test_irradiance_in_the_headers_zone(saved, head, line):
    path = saved(head + "\n".join(map(line, NAIVE + HOUR, LIGHT)))
    assert_series(read_variables(path)["ghi"], LIGHT)
