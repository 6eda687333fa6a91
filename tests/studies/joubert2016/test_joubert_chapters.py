"""The South African chapters and the metered farms, against values that were computed apart from them."""

import re
from functools import cache

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from chapter_runs import run_chapter

from windfolio import clusters
from windfolio.data.bundled import europe_sites, europe_weather, europe_wind

pytestmark = pytest.mark.book
CHAPTERS = {
    17: "17_south_africa_power",
    18: "18_south_africa_clusters",
    19: "19_south_africa_formulations",
    20: "20_south_africa_growth",
    21: "21_south_africa_replication",
}
run_once = cache(run_chapter)


@pytest.fixture(scope="module")
def regions():
    return run_chapter(CHAPTERS[18]).variables


@pytest.fixture
def areas(real_data):
    return run_once(CHAPTERS[21])


@pytest.fixture
def farms(real_data):
    return run_once("30_metered_farms", draws=20).variables


def test_the_written_l_method_is_the_packages_and_finds_a_true_knee(regions):
    assert regions["knees"].to_dict() == clusters.knees(regions["distance"]["solar"]).to_dict()
    counts = np.arange(2, 41)
    assert regions["knee_of"](pd.Series(np.interp(counts, [2, 9, 40], [10, 3, 2]), counts)) == 9


def test_chouakrias_distance_is_that_of_its_definition(regions):
    x, y = regions["cf"]["wind"].iloc[:, [3, 250]].to_numpy(float).T
    r = np.sum(np.diff(x) * np.diff(y)) / np.sqrt(np.sum(np.diff(x) ** 2) * np.sum(np.diff(y) ** 2))
    expected = 2 / (1 + np.exp(2 * r)) * np.linalg.norm(x - y)
    assert regions["chouakria"](2).iloc[3, 250] == pytest.approx(expected, rel=1e-4)


def test_fuzzy_memberships_are_a_fixed_point_with_explicit_centres(regions):
    points = np.random.default_rng(0).normal(size=(60, 2)) + np.repeat([[0, 0], [6, 0], [0, 6]], 20, axis=0)
    found = regions["fuzzy"](clusters.distances(pd.DataFrame(points.T)), 3, 2).to_numpy()
    centres = (found**2).T @ points / (found**2).sum(axis=0)[:, None]
    nearness = 1 / ((points[:, None] - centres) ** 2).sum(axis=2)
    np.testing.assert_allclose(found, nearness / nearness.sum(axis=1, keepdims=True), atol=1e-6)
    assert len(set(found.argmax(axis=1).reshape(3, 20)[:, 0])) == 3


def test_the_best_pv_is_given_for_every_year_and_target(areas):
    pv = areas.variables["cases"]["pv for residual"]
    picked = [pv[2023, 2012, 0.36], pv[2022, 2012, 0.36], pv[2021, 2012, 0.36], pv[2023, 2012, 0.4]]
    np.testing.assert_allclose(picked, [6105, 6734, 7146, 6668], atol=2)
    assert len(pv) == 24
    assert "5.7 to 7.7 GW" in areas.findings[0]


def test_the_best_pv_is_that_of_a_least_squares_fit_to_the_hours(areas):
    country = areas.variables["pairings"][2021, 2013]
    cf, load, sites = country.cf.to_numpy(float), country.flat_load.to_numpy() / 1000, country.sites
    wind, gw = (sites["technology"] == "wind").to_numpy(float), cp.Variable(len(sites), nonneg=True)
    q, r = np.linalg.qr(cf - cf.mean(axis=0))
    limits = [wind @ gw == 9.2, (wind * cf.mean(axis=0)) @ gw >= 0.38 * 9.2, gw <= sites["max_mw"] / 1000]
    cp.Problem(cp.Minimize(cp.sum_squares(r @ gw - q.T @ load)), limits).solve(cp.CLARABEL)
    ours = areas.variables["cases"].loc[(2021, 2013, 0.38), "pv for residual"]
    assert ours == pytest.approx(1000 * (1 - wind) @ gw.value, abs=2)


def test_each_result_of_the_closing_chapter_has_a_row_on_real_data(areas):
    rows = {(entry, claim["verdict"]) for claim in areas.claims for entry in claim["entries"]}
    assert rows >= {
        ("wind-for-load", "differs"),
        ("plant-types", "differs"),
        ("ramp-below-load", "differs"),
        ("random-range", "undecided"),
        ("reipppp", "undecided"),
    }


def test_no_verdict_turns_with_the_year_or_the_target(areas):
    other = run_chapter(CHAPTERS[21], load_year=2021, min_cf=0.38, draws=500)
    for one, two in zip(areas.claims, other.claims, strict=True):
        assert one["claim"] == two["claim"]
        assert {one["verdict"], two["verdict"]} != {"replicated", "differs"}


def test_the_metered_farms_have_the_reference_statistics(farms):
    found = [
        farms[side][name].mean()
        for name in ("Correlation of two farms", "Standard deviation of ramps")
        for side in ("on_meters", "on_model")
    ]
    np.testing.assert_allclose(found, [0.527, 0.682, 0.104, 0.073], atol=0.001)


def test_the_sitings_of_the_metered_farms_have_the_reference_variation(farms):
    found = [*farms["judged"]["Variation, metered"], farms["promised"]]
    np.testing.assert_allclose(found, [0.638, 0.596, 0.588, 0.691], atol=0.0005)


@pytest.fixture(scope="module")
def own_files(tmp_path_factory):
    folder, sites = tmp_path_factory.mktemp("own"), europe_sites()
    speeds = 1.4 * europe_wind()[sites.index].iloc[:2200]
    speeds.add_suffix(" (m/s)").to_csv(folder / "weather.csv")
    (europe_weather("ghi")[sites.index].iloc[:2200] / 1000).to_csv(folder / "solar.csv")
    load = 30_000 - 4000 * np.cos(2 * np.pi * speeds.index.hour / 24)
    pd.Series(load, speeds.index, name="load (MW)").to_csv(folder / "load.csv")
    sites[["lat", "lon"]].to_csv(folder / "site_list.csv")
    return {path.stem: str(path) for path in folder.iterdir()}


@pytest.mark.parametrize("name", CHAPTERS.values())
def test_a_chapter_reads_truly_on_a_few_weeks_of_the_readers_own_files(name, own_files, real_data):
    run = run_chapter(name, **own_files)
    assert not re.search(r"\b(nan|inf|simulated|simulation)\b", run.said, re.IGNORECASE), run.said
    assert "user" in {claim["data"] for claim in run.claims}
