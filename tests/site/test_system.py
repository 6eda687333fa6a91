"""``windfolio site`` with a store or with links, against plain cvxpy."""

import json

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from command import windfolio

from windfolio.data.bundled import europe_sites, europe_weather, europe_wind
from windfolio.power import power_curve

CF = power_curve()(europe_wind().iloc[:300, 1::8]).round(6)


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CF.to_csv("cf.csv")

    def run(*words):
        result = windfolio("site", "--wind", "cf.csv", "--capacity", 1000, "--out", "out", *words)
        return result if result.status else json.loads((tmp_path / "out/summary.json").read_text())

    return run


def firm_by_cvxpy(shares=None):
    x, firm = cp.Variable(4, nonneg=True), cp.Variable()
    charge, discharge, level = cp.Variable((3, len(CF)), nonneg=True)
    limits = [cp.sum(x) == 1000, charge <= 100, discharge <= 100, level <= 900] + (
        [] if shares is None else [x == shares]
    )
    limits += [level[np.roll(np.arange(len(CF)), -1)] == level + 0.9 * charge - discharge]
    return cp.Problem(cp.Maximize(firm), [*limits, CF.to_numpy() @ x + discharge - charge >= firm]).solve(
        cp.CLARABEL
    )


@pytest.mark.slow
def test_the_most_firm_supply_and_the_least_store(site, tmp_path):
    common = ["--objective", "firm", "--efficiency", 0.9, "--unserved", 0]
    summary = site(*common, "--storage-mw", 100, "--storage-mwh", 900)
    values = summary["system"]["value_mw"]
    assert summary["objective_value_mw"] == pytest.approx(firm_by_cvxpy(), rel=1e-4)
    assert values["fitted"]["optimum"] == pytest.approx(summary["objective_value_mw"], rel=1e-4)
    assert values["fitted"]["equal_weights"] == pytest.approx(firm_by_cvxpy(250), rel=1e-4)
    assert values["held_out"]["optimum"] < values["fitted"]["optimum"]
    assert "The firm supply is" in (tmp_path / "out/report.html").read_text()
    assert "a store of 100 MW and 900 MWh" in (tmp_path / "out/report.html").read_text()
    sized = site(*common, "--firm-mw", firm_by_cvxpy(), "--storage-hours", 9, "--no-report")
    assert sized["system"]["storage"]["energy_mwh"] == pytest.approx(900, rel=1e-3)
    helped = site(*common, "--hydro-mw", 200, "--hydro-cf", "0.5,0.1,0.1,0.1", "--no-report")
    assert helped["objective_value_mw"] > site(*common, "--no-report")["objective_value_mw"] + 100


@pytest.mark.slow
def test_the_least_backup(site, tmp_path):
    europe_sites().loc[CF.columns, ["lat", "lon"]].assign(region=["West", "West", "East", "East"]).to_csv(
        "sites.csv"
    )
    pd.DataFrame({"West": 150.0, "East": 300 + 50 * np.sin(np.arange(len(CF)) / 4)}, CF.index).to_csv(
        "load.csv"
    )
    (tmp_path / "links.csv").write_text("from,to,MW,loss\nWest,East,60,0.1\n")
    summary = site(
        "--objective", "backup", "--sites", "sites.csv", "--load", "load.csv", "--links", "links.csv"
    )
    load, x = pd.read_csv("load.csv", index_col=0), cp.Variable(4, nonneg=True)
    east, west = cp.Variable((2, len(CF)), bounds=[0, 60])
    short = cp.pos(load["West"].to_numpy() - CF.to_numpy()[:, :2] @ x[:2] + east - 0.9 * west)
    short += cp.pos(load["East"].to_numpy() - CF.to_numpy()[:, 2:] @ x[2:] + west - 0.9 * east)
    best = cp.Problem(cp.Minimize(cp.mean(short)), [cp.sum(x) == 1000]).solve(cp.CLARABEL)
    values = summary["system"]["value_mw"]
    assert [summary["objective_value_mw"], values["fitted"]["optimum"]] == pytest.approx(
        [best, best], rel=1e-4
    )
    assert values["held_out"]["optimum"] > best
    assert "Next MW saves" in (tmp_path / "out/report.html").read_text()


def test_limits_on_solar(site):
    (europe_weather("ghi").loc[CF.index, CF.columns[:2]] / 500).clip(upper=1).to_csv("sun.csv")
    capped = site(
        "--solar", "sun.csv", "--objective", "cvar", "--worst-share", 1, "--max-solar", 70, "--no-report"
    )
    assert capped["capacity_by_technology_mw"]["solar"] == pytest.approx(70)
    site("--solar", "sun.csv", "--min-solar-output", 400, "--no-report")
    solar = pd.read_csv("out/allocation.csv").query("technology == 'solar'")
    assert solar["capacity_mw"] @ solar["mean_cf"] == pytest.approx(400)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--storage-mw", 5], "only with --objective firm"),
        (["--objective", "firm", "--storage-mw", 5], "needs both its power"),
        (["--objective", "firm", "--hydro-mw", 5], "needs --hydro-cf"),
        (["--objective", "firm", "--firm-mw", 5000], "the energy suffices for"),
        (["--objective", "backup"], "needs --links"),
    ],
)
def test_mistakes(site, words, message):
    result = site(*words)
    assert (result.status, message in result.err) == (2, True), result.err
