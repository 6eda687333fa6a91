"""The typical years that pvlib ships, stations' codes, and irradiance in parts."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

from windfolio.series import read, read_speeds, read_variables

TIMES = pd.date_range("2021-06-01", periods=72, freq="h", tz="UTC")
TENTHS = np.random.default_rng(5).integers(5, 180, len(TIMES))


@pytest.mark.parametrize(("name", "zone"), [("723170TYA.CSV", -5), ("703165TY.csv", -9)])
def test_a_real_tmy3_file_is_one_unbroken_year(name, zone):
    path = files("pvlib") / "data" / name
    found = read_variables(path)["ghi"]
    assert found.index[0] == pd.Timestamp("2001-01-01", tz="UTC") - pd.Timedelta(hours=zone)
    np.testing.assert_allclose(found, pd.read_csv(path, skiprows=1)["GHI (W/m^2)"])
    assert "typical year" in " ".join(read(path).attrs["notes"])


HOUR = pd.Timedelta(hours=1)
STATIONS = {
    "ISD-Lite": ("", lambda t, v: f"{t:%Y %m %d %H}   120    80 10130   200 {v:5}     4     0 -9999"),
    "NDBC": (
        "#YY  MM DD hh mm WDIR WSPD GST  PRES\n#yr  mo dy hr mn degT m/s  m/s  hPa\n",
        lambda t, v: f"{t:%Y %m %d %H} 00 200 {v / 10} 99.0 1013.0",
    ),
    "KNMI": ("# STN,YYYYMMDD,HH,DD,FH,FF\n", lambda t, v: f"260,{t:%Y%m%d},{t.hour + 1},200,{v},{v + 7}"),
    "DWD": (
        "STATIONS_ID;MESS_DATUM;QN_3;F;D;eor\n",
        lambda t, v: f"691;{t + HOUR:%Y%m%d%H};10;{v / 10};200;eor",
    ),
}


@pytest.mark.parametrize(("head", "line"), STATIONS.values(), ids=STATIONS)
def test_a_station_needs_no_flags(saved, head, line):
    found = read_speeds(saved(head + "\n".join(map(line, TIMES, TENTHS)), "station.txt")).values
    assert list(found.index) == list(TIMES)
    np.testing.assert_allclose(found.iloc[:, 0], TENTHS / 10)


def test_direct_and_diffuse_light_add_up_to_the_global():
    light = 700 * np.maximum(np.sin(2 * np.pi * (TIMES.hour.to_numpy() - 5.5) / 24), 0)
    place = pd.DataFrame({"site": ["Aldmoor"], "latitude": 45.0, "longitude": 0.0})
    parts = pd.DataFrame(
        {"direct radiation (W/m2)": 0.7 * light, "diffuse radiation (W/m2)": 0.3 * light}, TIMES
    )
    whole = pd.DataFrame({"GHI (W/m2)": light, "DHI (W/m2)": 0.3 * light}, TIMES)
    np.testing.assert_allclose(read(parts, sites=place), read(whole, sites=place))
