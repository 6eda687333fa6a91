"""Students hold copies of the released notebooks, which must run unchanged."""

import ast
import json
from pathlib import Path

import nbformat
import pytest
from chapter_runs import run_chapter

# What the release itself gave. Between them, these use every study's code and every folder that notebooks import.
RELEASED = json.loads(Path(__file__).with_name("quoted.json").read_text(encoding="utf-8"))
# The Chinese weather generators have been refitted, so these give other numbers under the same names.
REFITTED = {"07_china_policies", "11_offshore_smoothing"}


def test_the_imports_of_every_notebook_work(released):
    paths = [*(released / "notebooks").glob("*.ipynb"), released / "src/windfolio/site/report.ipynb"]
    assert len(paths) == 29
    for path in paths:
        cells = [cell.source for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
        for node in ast.walk(ast.parse("\n".join(cells))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                exec(ast.unparse(node), {})


@pytest.mark.book
@pytest.mark.parametrize("name", RELEASED)
def test_a_released_notebook_gives_its_results(name, released, real_data):
    run, then = run_chapter(released / f"notebooks/{name}.ipynb"), RELEASED[name]
    quotes = {key: value.strip("'") for key, value in run.quotes.items() if key != "residual"}
    verdicts = [claim["verdict"] for claim in run.claims]
    assert (quotes.keys(), len(verdicts)) == (then["quotes"].keys(), len(then["verdicts"]))
    assert not {"undecided", "illustration"} & set(verdicts)
    if name not in REFITTED:
        assert (quotes, verdicts) == (then["quotes"], then["verdicts"])
