import numpy as np
import pandas as pd
import pvlib
import pytest

from windfolio.data import bundled
from windfolio.errors import InputError


def test_bundle_stays_under_ten_megabytes():
    assert sum(path.stat().st_size for path in bundled.DATA.rglob("*") if path.is_file()) < 10e6


@pytest.mark.parametrize("height", bundled.HEIGHTS_M)
def test_europe_has_33_distinct_hourly_sites(height):
    wind = bundled.europe_wind(height)
    assert wind.index.equals(pd.date_range("2012-01-01", periods=8760, freq="h", tz="UTC"))
    assert wind.columns.equals(bundled.europe_sites().index)
    assert len(wind.T.drop_duplicates()) == 33
    assert 0 <= wind.min().min() < wind.max().max() < 45


def test_values_are_those_of_the_source():
    assert bundled.europe_wind().loc["2012-01-01 00:00", ["West Jutland", "Normandy"]].tolist() == [
        8.11,
        11.08,
    ]
    assert bundled.europe_weather("temperature").loc["2012-01-01 00:00", "Normandy"] == 11.7


def test_irradiance_is_centred_half_an_hour_after_the_stamp_at_every_site():
    ghi = bundled.europe_weather("ghi").iloc[90 * 24 : 270 * 24]
    for name, site in bundled.europe_sites().iterrows():
        fit = {}
        for minutes in (0, 30, 60):
            sun = pvlib.solarposition.ephemeris(ghi.index + pd.Timedelta(minutes=minutes), site.lat, site.lon)
            fit[minutes] = np.corrcoef(ghi[name], np.sin(np.radians(sun.elevation.clip(0))))[0, 1]
        assert max(fit, key=fit.get) == 30, name


def test_mast_is_as_logged_with_gaps_as_nan():
    mast = bundled.mast()
    assert mast.loc["2016-01-09 15:30", ["Spd80mN", "Dir78mS", "P2m"]].tolist() == [8.37, 114.2, 935]
    assert mast["Spd80mN"].isna().any()
    dead = bundled.mast_flags().set_index("sensor").loc["Spd80mS", "start"]
    assert mast.loc[dead:, "Spd80mS"].max() == 0


def test_nodes_follow_the_mast():
    hourly = bundled.mast()["Spd80mN"].resample("h").mean()
    nodes = bundled.mast_nodes()
    assert (nodes.corrwith(hourly) > 0.7).all()
    assert set(nodes) == {"NE", "NW", "SE", "SW"}


def test_unknown_choices_are_refused_with_the_known_ones():
    with pytest.raises(InputError, match="1, 50, 100, 150, 200"):
        bundled.europe_wind(80)
    with pytest.raises(InputError, match="no published table"):
        bundled.published("../europe/sites")
