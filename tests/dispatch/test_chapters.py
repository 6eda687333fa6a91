"""The storage and transmission chapters on a reader's own files."""

import pandas as pd
import pytest
from chapter_runs import run_chapter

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
    assert run.variables["need"]["Chosen with the store"] <= run.variables["need"].min() * (1 + 1e-6)
    assert "Real data" not in run.html


def test_transmission(files):
    run = run_chapter("26_transmission", **files, total_gw=2.0, size="full")
    assert run.variables["mean_load"] == pytest.approx(800)
    assert run.variables["quick"].backup_mw == pytest.approx(run.variables["by_hand"], rel=1e-5)
    assert run.quotes["by_counting"] == run.quotes["by_prices"]
    assert run.variables["shares"].is_monotonic_increasing
