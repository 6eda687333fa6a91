"""Students hold copies of the released notebooks, which must run unchanged."""

import ast

import nbformat
import pytest
from chapter_runs import run_chapter

# Between them they use every study's code, and every folder that notebooks import from.
SOME = [
    "04_site_your_own_farms",
    "07_china_policies",
    "11_offshore_smoothing",
    "13_mast_portfolios",
    "16_planning_ningxia",
    "19_south_africa_formulations",
    "26_transmission",
]


def test_the_imports_of_every_notebook_work(released):
    paths = [*(released / "notebooks").glob("*.ipynb"), released / "src/windfolio/site/report.ipynb"]
    assert len(paths) == 29
    for path in paths:
        cells = [cell.source for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
        for node in ast.walk(ast.parse("\n".join(cells))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                exec(ast.unparse(node), {})


@pytest.mark.book
@pytest.mark.parametrize("name", SOME)
def test_a_released_notebook_gives_the_results_of_todays(name, released, real_data):
    old, new = run_chapter(released / f"notebooks/{name}.ipynb"), run_chapter(name)
    shared = old.quotes.keys() & new.quotes.keys() - {"residual"}
    assert shared
    assert {key: old.quotes[key] for key in shared} == {key: new.quotes[key] for key in shared}
    assert old.claims == new.claims
