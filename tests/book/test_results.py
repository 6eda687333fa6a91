"""The built book's results: complete, explained, and moved by their parameters."""

import json
import re

import nbformat
import pytest
from chapter_runs import NOTEBOOKS, run_chapter

from windfolio.compendium.claims import NO_REASON, VERDICTS
from windfolio.compendium.manuscript import Source

pytestmark = pytest.mark.book

STUDIES = {"Zhang 2011", "Lu 2013", "Medimorec 2015", "Wang 2015", "Joubert 2016"}
CHANGES = {
    "01_welcome": {"capacity_mw": 500.0},
    "02_wind_to_power": {"hub_height": 200},
    "03_why_spreading_works": {"max_share": 0.1},
    "04_site_your_own_farms": {"min_cf": 0.4},
    "05_china_resource": {"seed": 1},
    "06_china_markowitz": {"shear": 0.0},
    "07_china_policies": {"penalty": 20.0},
    "08_china_grids": {"calm_months": [7, 8, 9, 10]},
    "09_china_replication": {"target_mw": 0.4},
    "10_offshore_potential": {"max_depth": 50.0},
    "11_offshore_smoothing": {"hub_height": 140.0},
    "12_offshore_replication": {"availability": 0.8},
    "13_mast_portfolios": {"fit_share": 0.5},
    "14_capacity_credit": {"penetration": 0.2},
    "15_planning_rts": {"price_per_mwh": 30.0},
    "16_planning_ningxia": {"thermal_per_kw": 1300.0},
    "17_south_africa_power": {"spread": 0.2},
    "18_south_africa_clusters": {"error_limit": 0.15},
    "19_south_africa_formulations": {"wind_mw": 5000.0},
    "20_south_africa_growth": {"min_cf": 0.37},
    "21_south_africa_replication": {"min_cf": 0.38},
    "22_buildable": {"max_sites": 4},
    "23_calm_spells": {"worst_share": 0.2},
    "24_holding_up": {"draws": 1},
    "25_storage": {"firm_gw": 180.0},
    "26_transmission": {"total_gw": 1500.0},
    "27_methods_compared": {"ambition": 0.2},
    "28_simulated_weather": {"seed": 1},
    "29_china_stations": {"mean_cf": 0.35},
    "30_metered_farms": {"turbine": "V112/3000"},
    "31_british_decade": {"availability": 0.99},
}

SAMPLE = [name for name in NOTEBOOKS if name[:2] in ("02", "03", "07", "11", "14", "22", "23", "24", "27")]


def pytest_generate_tests(metafunc):
    if "changed" in metafunc.fixturenames:
        metafunc.parametrize("changed", NOTEBOOKS if metafunc.config.getoption("--thorough") else SAMPLE)


@pytest.fixture(scope="module")
def claims(build):
    return json.loads((build / "claims.json").read_text())


def test_the_scorecard_covers_every_study_and_explains_every_difference(claims, real_data):
    assert len(claims) >= 60
    assert {claim["study"] for claim in claims} == STUDIES
    assert all(claim["source"] and claim["verdict"] in VERDICTS for claim in claims)
    assert [claim["claim"] for claim in claims if claim["reason"] == NO_REASON] == []


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_cell_ran_and_shows_only_what_it_meant_to(name, build, real_data):
    executed = nbformat.read(build / f"executed/{name}.ipynb", as_version=4)
    code = [cell for cell in executed.cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in code)
    for output in (output for cell in code for output in cell.outputs):
        assert output.output_type in ("display_data", "execute_result"), output
        assert "text/plain" not in output.data or "text/html" in output.data, output
    solutions = [cell for cell in code if "solution" in cell.metadata.tags]
    pages = (build / f"html/notebooks/{name}.html").read_text(encoding="utf-8")
    captions = re.findall(r"<figcaption>(.*?)</figcaption>", pages, re.DOTALL)
    assert [caption for caption in captions if 'class="wf-csv"' not in caption] == []
    if name != "01_welcome":
        assert pages.index("wf-finding") < pages.index("tag_parameters")
        assert len(solutions) >= 2
        assert all(cell.outputs and "hide-cell" in cell.metadata.tags for cell in solutions)
        assert "wf-explorer" in json.dumps(code)


def test_a_changed_parameter_moves_the_results(changed, build, real_data):
    name = changed
    if "size" in Source(NOTEBOOKS[name]).defaults:
        before = run_chapter(name).said
    else:
        executed = nbformat.read(build / f"executed/{name}.ipynb", as_version=4)
        outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
        before = " ".join(out.data.get("text/markdown", "") for out in outputs).replace("\\", "")
    after = run_chapter(name, **CHANGES[name]).said
    assert after.split() != before.split()
    assert not re.search(r"\b(nan|inf)\b", after)
