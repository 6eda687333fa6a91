"""The chapters that plan for China's provinces, on its data and on a reader's own files."""

import pandas as pd
import pytest
from chapter_runs import run_chapter

from windfolio.data import china_limits
from windfolio.data.bundled import europe_sites, europe_wind
from windfolio.power import power_curve


@pytest.fixture
def files(tmp_path, real_data):
    sites = europe_sites().iloc[::8]
    cf = power_curve("V112/3000")(europe_wind()[sites.index]).iloc[:1000]
    tables = {
        "weather": cf,
        "site_list": sites[["lat", "lon"]].assign(region=["Alpha", "Alpha", "Beta", "Beta", "Gamma"]),
        "load_file": pd.DataFrame(
            {"Alpha (MW)": 300.0 + cf.index.hour, "Beta (MW)": 500.0 - cf.index.hour}, cf.index
        ),
        "links_file": pd.DataFrame({"from": ["Alpha", "Gamma"], "to": "Beta", "MW": [50, 0], "loss": 0.02}),
    }
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=name != "links_file")
    return {name: str(tmp_path / f"{name}.csv") for name in tables}


def test_storage(files):
    run = run_chapter(
        "25_storage", weather=files["weather"], load_file=files["load_file"], total_gw=2.0, firm_gw=0.5
    )
    assert run.variables["quick"].firm_mw == pytest.approx(run.variables["by_hand"], rel=1e-5)
    need = run.variables["gwh"].loc[0.5]
    assert need["Chosen with the store"] <= need.min() * (1 + 1e-6)
    assert "Real data" not in run.html


def test_transmission(files):
    run = run_chapter("26_transmission", **files, total_gw=2.0, size="full")
    assert run.variables["mean_load"] == pytest.approx(800)
    assert run.variables["quick"].backup_mw == pytest.approx(run.variables["by_hand"], rel=1e-5)
    assert run.variables["by_counting"] == pytest.approx(run.variables["by_prices"], abs=0.005)
    assert run.variables["shares"].is_monotonic_increasing


@pytest.mark.book
def test_the_saving_in_storage_is_given_as_a_curve(real_data):
    saving = run_chapter("25_storage").variables["saving"].loc[[150, 180, 200]]
    assert saving["On land"].tolist() == pytest.approx([0.46, 0.14, 0.05], abs=0.006)
    assert saving["With the sea"].tolist() == pytest.approx([0.37, 0.23, 0.26], abs=0.006)


@pytest.mark.book
def test_no_plan_exceeds_the_room_of_a_province(real_data):
    room = china_limits("onshore")
    calm, compared = (run_chapter(name).variables for name in ("23_calm_spells", "27_methods_compared"))
    plans = [
        siting.weights * calm["capacity"] for kind in ("bound", "unbound") for siting in calm[kind].values()
    ]
    plans += [*calm["builds"].values(), *(plan for _, plan in compared["plans"].items())]
    assert room["Shanghai"] == pytest.approx(7400, abs=100)
    assert all((plan <= room[plan.index] + 1).all() for plan in plans)
