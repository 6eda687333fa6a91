"""Every notebook reads well with no extension, before it has been run."""

import ast
import re
from pathlib import Path

import nbformat
import pytest
from chapter_runs import NOTEBOOKS

FOLDED = {"hide-input", "hide-cell", "remove-input"}
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS.values(), ids=NOTEBOOKS)


def cells(path, kind):
    return [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == kind]


@each_notebook
def test_the_prose_is_plain_markdown(path):
    for cell in cells(path, "markdown"):
        assert not re.search(r"\{[a-z:]+\}`|```\{|^:::|^: |^\(.*\)=$", cell.source, re.MULTILINE), cell.source
        for target in re.findall(r"\]\((?!https?:)([^)]+)\)", cell.source):
            assert Path(target).stem in NOTEBOOKS
            assert (path.parent / target).is_file()


@each_notebook
def test_folded_cells_are_folded_in_jupyterlab_too(path):
    for cell in cells(path, "code"):
        tags = set(cell.metadata.get("tags", []))
        folded = bool(tags & FOLDED) and "parameters" not in tags
        assert cell.metadata.get("jupyter", {}).get("source_hidden", False) == folded, cell.source
        # JupyterLab shows the first line of a folded cell.
        assert not folded or cell.source.startswith("# "), cell.source
        assert folded or not re.search(r"page\.(figure|explore|claim)\(", cell.source), cell.source
        assert ("solution" in tags) == ("with page.solution():" in cell.source), cell.source


@each_notebook
def test_results_are_written_as_sentences_and_one_is_the_finding(path):
    tree = ast.parse("\n".join(cell.source for cell in cells(path, "code")))
    calls = [ast.unparse(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)]
    assert not {"page.quote", "print"} & set(calls)
    assert calls.count("page.finding") == (path.stem != "01_welcome")
