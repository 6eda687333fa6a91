"""``hourly.csv`` and the PyPSA folder, which the real PyPSA must dispatch as we do."""

import warnings

import numpy as np
import pandas as pd
import pytest
from made_up import NAMES, built, listing, load, solar, wind

from windfolio import InputError, evaluate, run_site

CF, LOAD = wind(steps=40), load(steps=40, mean=35)
BOTH = {"hourly": True, "pypsa": True, "report": False}
ODD = dict(zip(NAMES, ["=1+1", "007", "time", "Oak", 'NA, "東"'], strict=True))
LINKS = pd.DataFrame({"from": ["1", "NA"], "to": ["NA", "c"], "MW": [4, 3], "loss": [0.05, 0.02]})
# Three-hour steps across the end of a quarter.
COARSE = CF.set_axis(pd.date_range("2022-03-29", periods=40, freq="3h", tz="UTC"))
STORE = {"objective": "firm", "storage_mw": 6, "storage_mwh": 30, "unserved": 0.03}
CASES = {
    "load": {"wind": CF.rename(columns=ODD).mask(CF.set_axis(ODD.values(), axis=1) > 0.7), "load": LOAD},
    "store": STORE | {"wind": CF, "load": LOAD, "solar": solar(steps=40), "solar_capacity": 10},
    "hydro": STORE | {"wind": COARSE, "hydro_mw": 8, "hydro_cf": [0.1, 0.3, 0, 0]},
    "links": {
        "wind": CF,
        "objective": "backup",
        "load": pd.DataFrame({"1": LOAD / 4, "NA": LOAD[::-1].to_numpy() / 2}),
        "sites": listing(region=["1", "1", "NA", "c", "c"], existing_mw=[0, 3, 0, 0, 0]),
        "links": LINKS,
        "extra_link_mw": 2,
    },
}


@pytest.mark.parametrize("case", CASES)
def test_pypsa_needs_the_same_backup_energy(case, tmp_path):
    result = run_site(capacity=100, max_per_site=30, out=tmp_path, **BOTH, **CASES[case])
    hours = 3 if case == "hydro" else 1
    ours = pd.read_csv(tmp_path / "hourly.csv")["backup_mw"].sum() * hours
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import pypsa

        network = pypsa.Network(tmp_path / "pypsa")
        assert network.optimize(log_to_console=False)[0] == "ok"
    backup = network.generators_t.p.loc[:, network.generators["carrier"] == "backup"]
    assert backup.to_numpy().sum() * hours == pytest.approx(ours, rel=1e-5)
    assert network.objective == pytest.approx(ours, rel=1e-5)
    assert ours > 1
    farms = network.generators.query("carrier in ['wind', 'solar']")
    assert farms["p_nom"].sum() == pytest.approx(result.siting.installed.sum())
    if case != "load":
        share = 1 if case == "links" else 0.03
        assert ours == pytest.approx(share * result.summary["objective_value_mw"] * 40 * hours, rel=1e-4)


def test_the_hourly_table_adds_up_and_keeps_names_as_text(tmp_path):
    cf = CF.rename(columns=ODD)
    cf.iloc[5, 0] = np.nan
    evaluate(dict.fromkeys(cf, 10), cf, load=LOAD, out=tmp_path, hourly=True, report=False)
    table = pd.read_csv(tmp_path / "hourly.csv", index_col="time", parse_dates=True)
    farms = ["'=1+1", "007", "time (farm)", "Oak", 'NA, "東"']
    assert sorted(table) == sorted(["total_mw", *farms, "load_mw", "backup_mw", "curtailed_mw"])
    assert list(table.index) == list(cf.index)
    assert table.iloc[5].isna().all()
    table, cf = table.dropna(), cf.dropna()
    assert table[farms].to_numpy() == pytest.approx(10 * cf.to_numpy())
    assert table.eval("total_mw + backup_mw - curtailed_mw").to_numpy() == pytest.approx(
        LOAD[cf.index].to_numpy()
    )


def test_the_store_keeps_its_balance():
    table = run_site(CF, 100, **STORE).hourly
    supplied = table.eval("total_mw - store_charge_mw + store_discharge_mw + backup_mw - curtailed_mw")
    assert supplied.to_numpy() == pytest.approx(table["firm_mw"].to_numpy(), abs=1e-6)
    change = table["store_level_mwh"] - np.roll(table["store_level_mwh"], 1)
    assert change.to_numpy() == pytest.approx(
        table.eval("0.8 * store_charge_mw - store_discharge_mw"), abs=1e-6
    )


@pytest.fixture(scope="module")
def result():
    return run_site(CF, 100, load=LOAD, report=False)


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}


@pytest.mark.parametrize("name", ["hourly.csv", "pypsa/buses.csv", "pypsa/mine.nc"])
@pytest.mark.parametrize("earlier", [False, True])
def test_a_file_of_the_users_is_never_replaced_or_removed(result, tmp_path, name, earlier):
    result.save(tmp_path, hourly=earlier, pypsa=earlier)
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="would be lost"):
        result.save(tmp_path, **BOTH)
    assert contents(tmp_path) == before
    result.save(tmp_path)
    assert (tmp_path / name).read_text() == "mine"


def test_unedited_exports_go_with_their_run_unless_they_are_an_input(result, tmp_path):
    for _ in range(2):
        result.save(tmp_path, **BOTH)
    again = run_site(tmp_path / "hourly.csv", 5, column="total_mw", rated_mw=100, report=False)
    with pytest.raises(InputError, match="is an input"):
        again.save(tmp_path, hourly=True)
    again.save(tmp_path)
    assert sorted(contents(tmp_path)) == ["allocation.csv", "hourly.csv", "settings.toml", "summary.json"]


def test_exports_in_a_folder_of_inputs_are_not_read_as_weather(tmp_path):
    CF.to_csv(tmp_path / "wind.csv")
    first, second = (run_site(tmp_path, 100, out=tmp_path / "out", **BOTH) for _ in range(2))
    pd.testing.assert_series_equal(built(first), built(second))
