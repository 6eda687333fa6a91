"""Turbines, hub heights, losses and connections that differ from site to site."""

import numpy as np
import pytest
import xarray as xr
from made_up import NAMES, built, listing, noted, solar, wind

from windfolio import InputError, run_site
from windfolio.power import power_curve

CF = wind(steps=40)
SPEEDS = CF * 22 + 2


def test_each_site_has_its_own_turbine_hub_and_losses(tmp_path):
    (tmp_path / "short.csv").write_text("speed (m/s),power (kW)\n3,0\n11,3000\n14,3000\n")
    turbines, hubs = ["V112/3000", "v90/2000", "short.csv", None, "V112/3000"], [120, 80, None, 60, 120]
    facts = {"Turbine type": turbines, "Hub height (m)": hubs, "losses (%)": [10, 0, 5, None, 20]}
    listing(**facts).to_csv(tmp_path / "sites.csv")
    result = run_site(SPEEDS, 100, sites=tmp_path / "sites.csv", quantity="speed", height=50, shear=0.2)
    at_hub = SPEEDS * (np.array([120, 80, 100, 60, 120]) / 50) ** 0.2
    expected = [
        0.9 * power_curve("V112/3000")(at_hub["Ash"]),
        power_curve("V90/2000")(at_hub["Beech"]),
        0.95 * np.interp(at_hub["Cherry"], [3, 11, 25], [0, 1, 1], right=0),
        np.interp(at_hub["Date"], [4, 12, 25], [0, 1, 1], right=0),
        0.8 * power_curve("V112/3000")(at_hub["Elder"]),
    ]
    assert result.study.table["mean_cf"].to_numpy() == pytest.approx(np.mean(expected, axis=1))
    assert at_hub["Cherry"].max() > 14
    assert noted(result, "V90/2000 ends at 16.5 m/s") and noted(result, "short ends at 14 m/s")
    assert not noted(result, "not used")
    assert tmp_path / "short.csv" in result.sources


def test_a_curve_can_be_given_as_an_object():
    curve = power_curve("V112/3000")
    result = run_site(SPEEDS, 100, quantity="speed", turbine=curve)
    assert result.study.table["mean_cf"].to_numpy() == pytest.approx(curve(SPEEDS).mean().to_numpy())


def test_a_table_that_falls_to_zero_keeps_its_cut_out(tmp_path):
    (tmp_path / "small.csv").write_text("speed (m/s),power (kW)\n3,0\n11,300\n18,300\n18.5,0\n")
    assert power_curve(tmp_path / "small.csv").cut_out == 18


def test_what_the_list_overrides_or_cannot_act_on_is_named():
    sites = listing(turbine="V112/3000", hub_height=90)
    speeds = run_site(SPEEDS, 100, sites=sites, quantity="speed", turbine="E-82/2300")
    assert noted(speeds, "turbine was not used") and noted(speeds, "'hub_height' was not used")
    assert noted(run_site(CF, 100, sites=sites), "'turbine' was not used")


def test_blocks_give_the_same_as_memory(tmp_path):
    coordinates = {"time": SPEEDS.index.tz_localize(None), "site": NAMES}
    speed = xr.DataArray(SPEEDS.to_numpy(), coordinates, attrs={"units": "m s-1"})
    speed.to_dataset(name="wind_speed_50m").to_netcdf(tmp_path / "wind.nc")
    sites = listing(
        turbine=["V112/3000", *[None] * 4], hub_height=range(60, 160, 20), losses=np.arange(5) / 20
    )
    whole, blocks = (
        run_site(tmp_path / "wind.nc", 100, sites=sites, scheduler=scheduler) for scheduler in (None, "local")
    )
    assert blocks.hourly.to_numpy() == pytest.approx(whole.hourly.to_numpy(), abs=1e-3)
    assert not noted(blocks, "not used")


def test_wind_and_solar_share_a_connection():
    sites = listing(connection_mw=[24, 24, 24, 24, 34], existing_mw=[4, 0, 0, 0, 0], solar_losses=0.5)
    result = run_site(CF, 100, solar=solar(steps=40), solar_capacity=26, sites=sites)
    assert (built(result) + built(result, "solar")).to_numpy() == pytest.approx([20, 24, 24, 24, 34])
    means = [*CF.mean(), *solar(steps=40).mean() / 2]
    assert result.study.table["mean_cf"].to_numpy() == pytest.approx(means)


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"losses": 10}, r"losses for 'Ash' is 10.*'losses \(%\)'"),
        ({"turbine": "V112"}, "site list, for 'Ash'.*Did you mean"),
        ({"hub_height": "tall"}, "hub_height for 'Ash' is 'tall'"),
        ({"hub_height": 0}, "site list, for 'Ash'"),
        ({"connection_mw": -1}, "connection_mw for 'Ash'"),
    ],
)
def test_a_faulty_fact_is_refused_by_site(facts, message):
    with pytest.raises(InputError, match=message):
        run_site(SPEEDS, 100, sites=listing(**facts), quantity="speed")
