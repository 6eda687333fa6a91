"""``windfolio site`` from files to files."""

import json
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from command import windfolio
from oracle import plain_optimum

from windfolio import Group, Problem
from windfolio.data.bundled import europe_sites, europe_weather, europe_wind
from windfolio.power import power_curve

SPEEDS = europe_wind().iloc[:1500, 1::4]
CF = power_curve()(SPEEDS).round(6)
NAMES = list(CF.columns)


@pytest.fixture
def site(tmp_path, monkeypatch):
    """Runs the command in a folder with cf.csv and sites.csv; returns the allocation and the summary."""
    monkeypatch.chdir(tmp_path)
    CF.to_csv("cf.csv")
    listing = europe_sites().loc[NAMES, ["lat", "lon"]]
    listing.assign(region=["north"] * 3 + ["south"] * 5, cost_per_mw=np.arange(8) + 1.0).to_csv("sites.csv")

    def run(*words, wind=("cf.csv",), report=False):
        result = windfolio(
            "site", "--wind", *wind, "--capacity", 1000, "--out", "out", *words, *["--no-report"][report:]
        )
        assert result.status == 0, result.err
        return pd.read_csv("out/allocation.csv"), json.loads((tmp_path / "out/summary.json").read_text())

    return run


def mw(allocation, technology="wind"):
    return allocation[allocation["technology"] == technology].set_index("site")["capacity_mw"]


@pytest.mark.parametrize(
    ("file", "words", "value"),
    [
        ("profile_onwind.nc", ["--min-cf", 0.25], 84.7614),
        ("profile_onwind.nc", ["--min-cf", 0.30], 117.7509),
        ("profile_onwind.nc", ["--min-cf", 0.25, "--max-per-site", 200], 86.6009),
        ("profile_onwind.nc", ["--objective", "profit"], 185.6190),
        ("profile_onwind.nc", ["--objective", "cvar"], 99.1871),
        ("profile_offwind.nc", ["--objective", "ramp"], 17.8097),
    ],
)
def test_reference_values(site, real_data, file, words, value):
    allocation, summary = site(*words, wind=[real_data / "china-provinces-2020" / file])
    assert summary["objective_value_mw"] == pytest.approx(value, abs=1e-4)
    assert list(allocation.columns[:3]) == ["site", "technology", "capacity_mw"]
    assert allocation["capacity_mw"].sum() == pytest.approx(1000)


def test_the_default_is_the_best_ratio_and_zero_the_global_minimum(site):
    _, best = site()
    _, least = site("--min-cf", 0)
    assert least["std_mw"] == pytest.approx(plain_optimum(CF, Problem(total=1000)), rel=1e-6)
    for nearby in best["mean_cf"] + np.array([-0.01, 0.01]):
        assert (
            best["std_mw"] / best["mean_cf"]
            < plain_optimum(CF, Problem(total=1000, min_mean=nearby)) / nearby
        )


def test_speeds_and_a_file_per_site_give_the_same_siting(site):
    expected = mw(site()[0])
    SPEEDS.iloc[:, :3].to_csv("a.csv")
    SPEEDS.iloc[:, 3:].to_csv("b.csv")
    pd.testing.assert_series_equal(
        mw(site(wind=["a.csv", "b.csv"])[0]).sort_index(), expected.sort_index(), atol=0.01
    )


def test_the_summary_agrees_with_the_allocation(site):
    allocation, summary = site("--sites", "sites.csv")
    hourly = CF @ mw(allocation)
    assert [summary["mean_mw"], summary["std_mw"]] == pytest.approx([hourly.mean(), hourly.std()])
    assert summary["fitted"]["equal_weights"]["std_mw"] == pytest.approx(1000 * CF.mean(axis=1).std())
    assert summary["gain_over"]["windiest_sites"]["std"] == pytest.approx(
        1 - hourly.std() / 1000 / CF[CF.mean().idxmax()].std()
    )
    assert summary["held_out"]["optimum"]["std_mw"] > summary["std_mw"]
    placed = gpd.read_file("out/allocation.gpkg").set_index("site")
    assert placed.geometry.y.to_dict() == pytest.approx(europe_sites()["lat"][NAMES].to_dict())


def test_limits_from_the_site_list(site):
    listing = pd.read_csv("sites.csv", index_col=0)
    listing.assign(**{"Existing (MW)": [0, 150] + [None] * 6}).to_csv("sites.csv")
    banned = europe_sites().geometry[NAMES[3]]
    gpd.GeoSeries([shapely.buffer(banned, 0.1)], crs=4326).to_crs(3035).to_file("park.gpkg")
    limits = ["--region-limit", "north=200", "--budget", 5200, "--exclusions", "park.gpkg"]
    allocation, summary = site("--sites", "sites.csv", "--min-cf", 0, *limits)
    problem = Problem(
        total=1000,
        upper=pd.Series(1e4, NAMES).mask(CF.columns == NAMES[3], 0),
        groups=[Group("north", NAMES[:3], at_most=200)],
        existing={NAMES[1]: 150},
        cost=listing["cost_per_mw"],
        budget=5200,
    )
    assert summary["std_mw"] == pytest.approx(plain_optimum(CF, problem), rel=1e-6)
    assert mw(allocation)[NAMES[3]] == 0


def test_solar_and_load(site):
    sun = (europe_weather("ghi").loc[CF.index, NAMES[:2]] / 1000).round(6)
    load = pd.Series(2000 + 900 * sun.iloc[:, 0] + 100 * np.sin(np.arange(len(CF)) / 9), name="load_mw")
    sun.to_csv("sun.csv")
    load.to_csv("load.csv")
    allocation, summary = site("--solar", "sun.csv", "--load", "load.csv", "--min-cf", 0)
    both = CF.join(sun.add_suffix(" pv"))
    kinds = pd.Series(["wind"] * 8 + ["solar"] * 2, both.columns)
    problem = Problem(total={"wind": 1000, "solar": (0, 1e5)}, technology=kinds, load=load)
    assert summary["std_mw"] == pytest.approx(plain_optimum(both, problem), rel=1e-6)
    assert (CF @ mw(allocation) + sun @ mw(allocation, "solar") - load).std() == pytest.approx(
        summary["std_mw"]
    )
    assert mw(site("--solar", "sun.csv", "--solar-capacity", 300)[0], "solar").sum() == pytest.approx(300)


def test_capacity_credit(site):
    pd.Series(2400 + 500 * np.sin(np.arange(len(CF)) / 3.82), CF.index, name="load_mw").to_csv("load.csv")
    pd.DataFrame({"capacity_mw": [200], "forced_outage_rate": [0.05], "count": [18]}).to_csv(
        "units.csv", index=False
    )
    _, summary = site("--load", "load.csv", "--units", "units.csv")
    credit = summary["capacity_credit"]
    assert 0 < credit["efc_mw"] < summary["mean_mw"]
    assert credit["lole_after_hours"] < credit["lole_before_hours"]


def test_buildable(site):
    allocation, summary = site("--max-sites", 3, "--min-size", 200, "--turbine-mw", 8, "--min-cf", 0.4)
    built = mw(allocation)[lambda capacity: capacity > 0]
    assert (len(built), built.min() >= 200, (built % 8).max(), built.sum()) == (3, True, 0, 1000)
    assert summary["buildable"]["continuous_value_mw"] < summary["std_mw"]
    assert {swap["site"] for swap in summary["buildable"]["substitutes"]} <= set(built.index)


def test_gaps_are_left_out_and_reported(site):
    gappy = CF.copy()
    gappy.iloc[100:130, 2] = np.nan
    gappy.drop(gappy.index[500:520]).to_csv("cf.csv")
    allocation, summary = site("--objective", "ramp")
    assert summary["steps_left_out"] == 50
    hourly = gappy.drop(gappy.index[500:520]).dropna().asfreq("h") @ mw(allocation)
    assert summary["objective_value_mw"] == pytest.approx(hourly.diff().std())


def test_shrinkage_and_bootstrap(site):
    _, plain = site("--min-cf", 0)
    allocation, shrunk = site("--min-cf", 0, "--shrinkage", "auto", "--bootstrap", 20)
    assert plain["std_mw"] < shrunk["std_mw"] < plain["fitted"]["equal_weights"]["std_mw"]
    assert allocation["chosen_share"].between(0, 1).all()
    assert shrunk["frontier"][0]["low"] < shrunk["frontier"][0]["high"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--min-cf", 0.95], "highest reachable is"),
        (["--min-cf", 25], "--min-cf is a share"),
        (["--max-per-site", 100], "most reachable is 800 MW"),
        (["--capacity", "nan"], "--capacity must be above 0"),
        (["--objective", "risk"], "no --objective 'risk'"),
        (["--wind", "absent.csv"], "absent.csv"),
        (["--budget", 5], "cost_per_mw"),
        (["--region-limit", "nort=5", "--sites", "sites.csv"], "Did you mean 'north'"),
        (["--exclusions", "cf.csv", "--sites", "sites.csv"], "cf.csv"),
        (["--units", "cf.csv"], "--load"),
        (["--turbine-mw", 3], "999 or 1,002 MW"),
        (["--max-sites", 2, "--max-per-site", 400], "most reachable is 800 MW"),
        (["--out", "cf.csv"], "is a file"),
    ],
)
def test_a_mistake_gets_status_2_and_leaves_earlier_output(site, tmp_path, words, message):
    site()
    before = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    result = windfolio("site", "--wind", "cf.csv", "--capacity", 1000, "--out", "out", *words)
    assert (result.status, message in result.err) == (2, True), result.err
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


@pytest.mark.slow
def test_the_report_is_self_contained_and_names_stay_text(site, tmp_path):
    odd = [
        "<script>alert(1)</script>",
        "=1+1",
        '"); import os #',
        r"$\frac{$",
        "内蒙古",
        "007",
        "-33.5_18.2",
        "NA",
    ]
    CF.set_axis(odd, axis=1).to_csv("cf.csv")
    pd.read_csv("sites.csv").assign(site=odd).to_csv("sites.csv", index=False)
    limits = ["--sites", "sites.csv", "--max-per-site", 130, "--bootstrap", 5, "--min-size", 10]
    _, summary = site(*limits, report=True)
    with_report = (tmp_path / "out/allocation.csv").read_text()
    html = (tmp_path / "out/report.html").read_text()
    assert html.count('<img src="data:image/png') == 6
    assert not re.search(r"<script|<link|https?://", html)
    assert "&lt;script&gt;alert(1)" in html
    assert "Equal weights, held out" in html
    assert {row["site"] for row in summary["allocation"]} == set(odd)
    assert set(pd.read_csv("out/allocation.csv", keep_default_na=False)["site"]) == set(odd) ^ {
        "=1+1",
        "'=1+1",
    }

    site(*limits)
    assert (tmp_path / "out/allocation.csv").read_text() == with_report
    assert not (tmp_path / "out/report.html").exists()
