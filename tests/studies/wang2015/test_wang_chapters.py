"""What the three chapters write out in numpy, and the values that their conclusions rest on."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from chapter_runs import run_chapter

from windfolio import adequacy
from windfolio.compendium import chapter
from windfolio.data import europe_wind


@pytest.fixture(scope="module")
def credit():
    return run_chapter("14_capacity_credit", penetration=0.3)


@pytest.fixture(scope="module")
def planning():
    return run_chapter("15_planning_rts")


def test_the_outage_table_on_the_page_gives_the_benchmark_and_the_packages_values(credit):
    f, d, output, system = (credit.variables[name] for name in ("f", "d", "P", "system"))
    assert f(d).sum() == pytest.approx(1176.3, abs=0.05)
    assert f(np.array([-5, 4000])) == pytest.approx(system.table.shortfall([-5, 4000]))
    assert credit.variables["elcc"] == pytest.approx(adequacy.elcc(system, output))
    assert credit.variables["quick_efc"](output) == pytest.approx(adequacy.efc(system, output), abs=0.05)


def test_with_less_wind_the_chapter_says_that_the_windiest_site_wins(credit):
    system, cf, mw = (credit.variables[name] for name in ("system", "cf", "capacity"))
    assert adequacy.efc(system, mw * cf.mean(axis=1)) < adequacy.efc(system, mw * cf[cf.mean().idxmax()])
    assert "never beats the windiest site" in credit.said


def test_both_pairings_use_every_site_once_and_none_with_itself(credit):
    for partner in credit.variables["partners"].values():
        assert sorted(partner) == list(range(33))
        assert (partner != np.arange(33)).all()


def test_zone_4_stays_within_what_table_3_allows(planning):
    factors = planning.variables["cf"].mean().to_numpy()
    assert factors[:15].cumsum()[2::3] / [3, 6, 9, 12, 15] == pytest.approx(
        [0.2707, 0.2692, 0.2676, 0.2639, 0.2605], abs=1e-6
    )
    possible = [(15 * 0.2482 - sum(ten)) / 5 for ten in combinations(factors[:15], 10)]
    assert factors[15:].mean() == pytest.approx(max(possible), abs=1e-6) == pytest.approx(0.2327, abs=5e-5)
    assert planning.variables["lowest"] == pytest.approx(min(possible), abs=1e-6)


def test_the_searches_on_the_page_agree_with_the_package(planning):
    found = planning.variables
    problem, genes = found["problem"], np.random.default_rng(0).integers(6, size=(60, 20))
    assert found["by_hand"] == pytest.approx(found["ordinal"][3].plan.objective)
    plans = problem.counts(genes)
    assert (found["decode"](genes) == plans).all()
    score, feasible = found["fitness"](genes), problem.missing_mw(plans) == 0
    assert score[feasible] == pytest.approx(problem.objective(plans[feasible]))
    assert score[~feasible].min() > score[feasible].max()


def test_a_plan_on_real_wind_is_judged_in_weeks_that_it_has_not_seen(planning):
    odd, even = map(set, planning.variables["halves"])
    assert not odd & even
    assert odd | even == set(range(8736))
    assert (planning.variables["trials"]["promised"] > -1e-9).all()


def test_the_misprint_of_table_4_is_one_row(planning):
    differing = [c for c in planning.claims if c["source"] == "Table 4" and c["verdict"] == "differs"]
    # Table 3's credits of Case 1, at 0.0867 x 645 dollars for each firm kW.
    firm_mw = 300 * np.arange(1, 6) * [0.2129, 0.1576, 0.1224, 0.1038, 0.0899]
    benefit = firm_mw @ 1.08 ** -np.arange(5.0) * 0.0867 * 645e3 / 1e7
    assert [c["ours"] for c in differing] == pytest.approx([benefit], rel=1e-3)


def test_ningxia_on_a_download_states_what_is_our_choice(tmp_path, monkeypatch):
    wind = europe_wind().iloc[:, :6].set_axis(["QT", "TY", "MH", "XS", "JC", "MG"], axis=1)
    rows = pd.concat({site: wind[site] for site in wind}, names=["site", "time"])
    rows.rename("wind speed 100 m (m/s)").to_csv(path := tmp_path / "wind.csv")
    monkeypatch.setattr(chapter, "is_download", lambda _: True)
    run = run_chapter("16_planning_ningxia", weather=str(path))
    assert "positions and the period are our choice" in run.said
    assert "simulated" not in run.html.lower()
    assert {claim["data"] for claim in run.claims} == {"merra2", "study"}


def test_a_random_plan_is_a_naive_answer_to_the_gain_in_firm_capacity(planning):
    (row,) = (claim for claim in planning.claims if "energy-only" in claim["entries"])
    assert {naive["name"]: naive["passes"] for naive in row["naive"]}["a random plan"]
