"""``windfolio site --clusters``, and the indicators that come with a load."""

import json
from pathlib import Path

import cvxpy as cp
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from command import windfolio
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn.metrics import rand_score

from windfolio.adequacy import capacity_by_type, garver_value
from windfolio.data.bundled import europe_sites, europe_weather, europe_wind
from windfolio.power import power_curve

CF = power_curve()(europe_wind().iloc[:1200, :20]).astype(float).round(6)
SOLAR = (europe_weather("ghi").iloc[:1200, :10] / 1000).astype(float).round(6)
LOAD = pd.Series(20_000 + 300 * np.sin((np.arange(1200) - 6) * np.pi / 12), CF.index, name="load (MW)")
LISTING = europe_sites().loc[CF.columns, ["lat", "lon"]]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, table in {"cf": CF, "solar_cf": SOLAR, "load": LOAD, "sites": LISTING}.items():
        table.to_csv(f"{name}.csv")


def attempt(*words):
    return windfolio("site", "--wind", "cf.csv", "--capacity", 1000, "--out", "out", *words)


def site(*words):
    result = attempt("--no-report", *words)
    assert result.status == 0, result.err
    summary = json.loads(Path("out/summary.json").read_text())
    return pd.read_csv("out/allocation.csv", index_col="site"), summary


@pytest.mark.parametrize("method", ["ward", "average"])
def test_every_site_is_listed_with_scipys_cluster(method):
    allocation, summary = site("--clusters", 5, "--cluster-method", method)
    assert rand_score(allocation["cluster"][CF.columns], fcluster(linkage(CF.T, method), 5, "maxclust")) == 1
    by_cluster = allocation.groupby("cluster")["capacity_mw"]
    assert (by_cluster.nunique() == 1).all()
    assert {row["cluster"]: row["capacity_mw"] for row in summary["clusters"]} == pytest.approx(
        dict(by_cluster.sum())
    )
    assert summary["std_mw"] == pytest.approx((CF @ allocation["capacity_mw"]).std())
    assert summary["held_out"]["optimum"]["std_mw"] > 0
    assert "indicators" not in summary


@pytest.mark.parametrize("objective", ["variance", "ramp", "cvar", "profit"])
def test_a_cluster_for_each_site_changes_nothing(objective):
    plain, clustered = (site("--objective", objective, *words)[1] for words in ((), ("--clusters", 99)))
    assert clustered["objective_value_mw"] == pytest.approx(plain["objective_value_mw"], rel=1e-5)


def test_all_limits_hold_at_the_sites_and_the_siting_is_optimal():
    caps, cost = np.resize([0.0, 60, 150, 220], 20), np.linspace(1, 2, 20)
    existing, north = np.where(np.arange(20) % 7 == 2, 40.0, 0), np.arange(20) % 3 == 0
    LISTING.assign(
        max_mw=caps, existing_mw=existing, cost_per_mw=cost, region=np.where(north, "n", "s")
    ).to_csv("sites.csv")
    limits = ["--region-limit", "n=330", "--budget", 1560, "--min-cf", 0]
    allocation, summary = site("--clusters", 8, "--sites", "sites.csv", *limits)
    allocation, room = allocation.loc[CF.columns], (caps - existing).clip(0)
    filled = cp.Variable(8, bounds=[0, 1])
    new = cp.multiply(room, pd.get_dummies(allocation["cluster"]).to_numpy(float) @ filled)
    rules = [cp.sum(new) == 1000, north @ (new + existing) <= 330, cost @ new <= 1560]
    variance = cp.quad_form(new + existing, cp.psd_wrap(CF.cov().to_numpy()))
    assert summary["std_mw"] == pytest.approx(
        np.sqrt(cp.Problem(cp.Minimize(variance), rules).solve(cp.CLARABEL))
    )
    np.testing.assert_allclose(allocation["capacity_mw"], new.value, atol=0.01)


def test_caps_are_summed_and_a_site_without_one_does_not_lift_the_others():
    allocation, summary = site("--clusters", 4, "--max-per-site", 50)
    np.testing.assert_allclose(allocation["capacity_mw"], 50)
    assert [row["max_mw"] for row in summary["clusters"]] == [
        50 * row["sites"] for row in summary["clusters"]
    ]
    LISTING.assign(max_mw=[np.nan] + [5] * 19).to_csv("sites.csv")
    assert site("--clusters", 1, "--sites", "sites.csv")[0]["capacity_mw"].drop(CF.columns[0]).max() <= 5


def test_the_thesiss_rules_with_solar_load_and_outlines():
    words = ["--solar", "solar_cf.csv", "--load", "load.csv", "--sites", "sites.csv", "--bootstrap", 3]
    allocation, summary = site("--clusters", "auto", *words)
    wind, solar = (allocation[allocation["technology"] == kind] for kind in ("wind", "solar"))
    assert (CF.T - CF.T.groupby(wind["cluster"]).transform("mean")).abs().mean().mean() < 0.1
    assert 1 < wind["cluster"].nunique() < 20
    assert "L-method" in " ".join(summary["notes"])
    assert (allocation.groupby("cluster")["chosen_share"].nunique() == 1).all()

    points, areas = (gpd.read_file("out/allocation.gpkg", layer=name) for name in ("allocation", "clusters"))
    assert areas.set_index("cluster").geometry[points["cluster"]].contains(points.geometry, align=False).all()

    supply, found = CF @ wind["capacity_mw"] + SOLAR @ solar["capacity_mw"], summary["indicators"]
    credit = garver_value(LOAD, supply, top=0.05) / allocation["capacity_mw"].sum()
    assert found["optimum"]["credit_top"] == pytest.approx(credit)
    assert found["optimum"]["peaker_mw"] == pytest.approx(capacity_by_type(LOAD - supply)["peaker"])
    assert found["load_alone"]["std_mw"] == pytest.approx(LOAD.std())


def test_solar_alone_can_be_clustered_and_gaps_are_left_out():
    CF.mask(np.eye(*CF.shape, dtype=bool)).to_csv("cf.csv")
    allocation, summary = site("--solar", "solar_cf.csv", "--solar-clusters", 2, "--cluster-method", "pam")
    assert allocation.groupby("technology")["cluster"].nunique().to_dict() == {"wind": 20, "solar": 2}
    assert summary["steps_left_out"] == 20


def test_the_report_shows_clusters_and_indicators():
    result = attempt("--clusters", 4, "--load", "load.csv", "--sites", "sites.csv")
    assert result.status == 0, result.err
    page = Path("out/report.html").read_text()
    assert "The chosen clusters" in page
    assert "Peakers" in page


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--clusters", 0], "whole number"),
        (["--clusters", "2.5"], "whole number"),
        (["--clusters", 3, "--cluster-method", "wart"], "ward"),
        (["--cluster-method", "pam"], "--clusters"),
        (["--solar-clusters", 3], "--solar FILE"),
        (["--clusters", 3, "--min-size", 50], "--min-size"),
    ],
)
def test_mistakes_are_named(words, message):
    result = attempt(*words)
    assert result.status == 2
    assert message in result.err
