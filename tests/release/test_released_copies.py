"""`windfolio init --update` on a copy that the release made."""

import shlex
import sys
from importlib import import_module
from pathlib import Path

import nbformat
import pytest
from command import windfolio

from windfolio.compendium import copies
from windfolio.files import ASSETS


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_untouched_files_are_replaced_and_edited_ones_kept(released_command, tmp_path):
    copy = tmp_path / "my copy"
    released_command("init", copy)
    edited, ran = copy / "notebooks/02_wind_to_power.ipynb", copy / "notebooks/03_why_spreading_works.ipynb"
    for path, change in ((edited, {"source": "hub_height = 80"}), (ran, {"execution_count": 1})):
        notebook = nbformat.read(path, as_version=4)
        notebook.cells[1].update(change)
        nbformat.write(notebook, path)
    (copy / "notebooks/22_buildable.ipynb").unlink()
    mine = edited.read_bytes()

    result = windfolio("init", "--update", copy)
    assert result.status == 0
    assert edited.read_bytes() == mine
    assert "02_wind_to_power.new.ipynb" in result.out
    expected = {name: path.read_bytes() for name, path in copies.originals(ASSETS).items()}
    expected["notebooks/02_wind_to_power.new.ipynb"] = expected["notebooks/02_wind_to_power.ipynb"]
    expected["notebooks/02_wind_to_power.ipynb"] = mine
    del expected["notebooks/22_buildable.ipynb"]
    assert {name: path.read_bytes() for name, path in copies.originals(copy).items()} == expected
    opening = shlex.split(result.out.splitlines()[-1])
    assert (opening[:3], Path(opening[3])) == (
        [sys.executable, "-m", "jupyterlab"],
        copy / "notebooks/01_welcome.ipynb",
    )

    before = contents(copy)
    assert windfolio("init", "--update", copy).status == 0
    assert contents(copy) == before
    edited.with_suffix(".new.ipynb").write_text("my notes")
    assert "02_wind_to_power.new2.ipynb" in windfolio("init", "--update", copy).out
    assert edited.with_suffix(".new.ipynb").read_text() == "my notes"


def test_init_says_how_to_install_jupyterlab_if_it_is_missing(tmp_path, monkeypatch):
    monkeypatch.setattr(import_module("windfolio.cli.book"), "find_spec", lambda name: name != "jupyterlab")
    lines = windfolio("init", tmp_path / "copy").out.splitlines()
    assert shlex.split(lines[-2]) == [sys.executable, "-m", "pip", "install", "jupyterlab"]
    assert windfolio("init", "--update", tmp_path).status == 2


@pytest.mark.book
def test_a_copy_that_was_never_updated_still_builds(released_command, tmp_path, monkeypatch):
    released_command("init", tmp_path / "copy")
    monkeypatch.chdir(tmp_path / "copy")
    result = windfolio("book", "--only", "welcome")
    assert result.status == 0, result.err
    page = Path("book/_build/html/notebooks/01_welcome.html").read_text(encoding="utf-8")
    assert '<span class="pasted-text">672</span>' in page
