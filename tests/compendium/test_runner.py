"""The runner on a small project of its own."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest
from command import windfolio
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from windfolio.compendium import build
from windfolio.compendium import manuscript as source
from windfolio.compendium.execute import CellError, run_notebook
from windfolio.files import ASSETS

CLAIMING = """
from windfolio.compendium import Chapter
page = Chapter(data="simulated", study="Lu 2013")
page.quote(doubled=2 * factor)
page.claim("The factor", published=2.0, ours=factor, tolerance=0.1, source="Table 1")
page.claims()
"""


def write(project, name, parameters, *code, prose="", tags=("parameters",)):
    cells = [
        new_markdown_cell(f"# Title of {name}\n{prose}"),
        new_code_cell(parameters, metadata={"tags": list(tags)}),
    ]
    notebook = new_notebook(cells=[*cells, *map(new_code_cell, code)])
    nbformat.write(notebook, project / "notebooks" / f"{name}.ipynb")
    return notebook


@pytest.fixture
def project(tmp_path, monkeypatch):
    root = tmp_path / "my {book} é"
    (root / "notebooks").mkdir(parents=True)
    shutil.copytree(ASSETS / "book/_static", root / "book/_static")
    for name in ("_config.yml", "references.bib"):
        shutil.copy(ASSETS / "book" / name, root / "book")
    (root / "book/_toc.yml").write_text("format: jb-book\nroot: notebooks/01_first\n")
    write(root, "01_first", 'size = "binder"\nfactor = 2.0\nweather = ""', "print(size, factor, weather)")
    write(root, "02_second", "count = 1", "print(count)")
    monkeypatch.chdir(root)
    return root


@pytest.fixture
def runs(monkeypatch):
    """Records what would be run, and skips the kernels and Sphinx."""
    started = []

    def run(notebook, name, parameters, folder, threads):
        started.append((name.removeprefix("Chapter "), parameters))
        return notebook

    monkeypatch.setattr(build, "run_notebook", run)
    monkeypatch.setattr(build, "render", lambda *arguments: True)

    def book(*words):
        started.clear()
        result = windfolio("book", "--jobs", 1, *words)
        assert result.status == 0, result.err
        return dict(started)

    return book


def test_a_chapter_is_rerun_only_when_something_it_rests_on_changes(project, runs, monkeypatch):
    assert runs() == {"01_first": {"size": "full"}, "02_second": {}}
    assert runs() == {}
    assert runs("-p", "factor", 2.0) == {}
    assert runs("-p", "count", -3) == {"02_second": {"count": -3}}
    assert runs("--size", "binder") == {"01_first": {"size": "binder"}, "02_second": {}}

    (project / "wind.csv").write_text("1")
    with_file = {"01_first": {"size": "full", "weather": str(project / "wind.csv")}}
    assert runs("-p", "weather", "wind.csv") == with_file
    assert runs("-p", "weather", "wind.csv") == {}
    (project / "wind.csv").write_text("2")
    assert runs("-p", "weather", "wind.csv") == with_file

    write(project, "02_second", "count = 1", "open('../wind.csv')")
    assert list(runs("--only", "second")) == ["02_second"]
    (project / "wind.csv").write_text("3")
    assert list(runs("--only", 2)) == ["02_second"]
    (project / "book/_build/executed/02_second.ipynb").write_text("{ cut short")
    assert list(runs("--only", "02_second.ipynb")) == ["02_second"]
    monkeypatch.setattr(source, "package_fingerprint", lambda: "another release")
    assert list(runs("--only", 2)) == ["02_second"]


def test_a_studys_first_chapter_starts_early_but_keeps_its_place_in_the_book(project, runs, monkeypatch):
    write(project, "05_china_resource", "count = 1", "print(count)")
    reading_order, rendered = ["01_first", "02_second", "05_china_resource"], []
    monkeypatch.setattr(build, "render", lambda book, pages, out: rendered.append(pages))
    assert list(runs()) == reading_order
    # One worker shows the order in which two would take the chapters.
    monkeypatch.setattr(build, "ThreadPoolExecutor", lambda jobs: ThreadPoolExecutor(1))
    assert list(runs("--out", "other", "--jobs", 2)) == ["05_china_resource", "01_first", "02_second"]
    assert list(rendered[-1]) == reading_order
    assert all(name in page.cells[0].source for name, page in rendered[-1].items())


def test_a_chapter_without_its_data_runs_only_on_the_readers_files(project, runs, monkeypatch):
    monkeypatch.setenv("WINDFOLIO_DATA", str(project / "no data"))
    write(project, "02_second", 'weather = ""', "needs = [] if weather else ['china-provinces-2020']")
    assert runs("--only", 2) == {}
    assert list(runs("--only", 2, "-p", "weather", "book")) == ["02_second"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-p", "facter", 3], "Did you mean 'factor'"),
        (["--only", "first", "-p", "count", 3], "No chosen chapter has a parameter 'count'"),
        (["-p", "count", "many"], "takes a value of type int"),
        (["-p", "count"], "needs a name and a value"),
        (["--only", "secnod"], "Did you mean '02_second'"),
        (["--sise", "full"], "no option '--sise'"),
        (["--out", "book/_toc.yml"], "_toc.yml"),
    ],
)
def test_a_mistaken_command_is_refused_before_anything_runs(project, words, message):
    result = windfolio("book", *words)
    assert result.status == 2
    assert message in result.err
    assert not (project / "book/_build").exists()


@pytest.mark.parametrize(
    ("parameters", "tags", "message"),
    [
        ("a = 1", [], "0 cells tagged 'parameters'"),
        ("a = 1\nb = 2 * a", ["parameters"], "line 2 of the parameters cell"),
    ],
)
def test_a_parameters_cell_that_would_mislead_is_refused(project, parameters, tags, message):
    write(project, "02_second", parameters, tags=tags)
    result = windfolio("book")
    assert (result.status, message in result.err) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("from ipywidgets import interact\ninteract(lambda x: 1 / x, x=0);", "ZeroDivisionError"),
        ("raise SystemExit(0)", "SystemExit"),
        ("import os; os._exit(1)", "kernel died"),
    ],
)
def test_failures_that_papermill_lets_through(project, code, cause):
    with pytest.raises(CellError, match=f"(?s)cell 4.*{cause}"):
        run_notebook(write(project, "03", "a = 1", "a", code, "a"), "Chapter", {"a": 2}, project)


@pytest.mark.slow
def test_text_parameters_stay_text(project):
    text = "\"; raise SystemExit  # '\\ {name} 风\n"
    executed = run_notebook(
        write(project, "03", 'a = ""', "print(a, end='')"), "Chapter", {"a": text}, project
    )
    assert executed.cells[-1].outputs[0].text == text


@pytest.mark.slow
def test_a_book_is_built_and_survives_later_failures(project, monkeypatch):
    monkeypatch.setenv("WINDFOLIO_DATA", str(project / "no data"))
    write(project, "01_first", "factor = 2.0", CLAIMING, prose="Twice it is {glue:text}`doubled`.")
    write(project, "03_real", "a = 1", "needs = ['china-provinces-2020']; 1 / 0")
    out = project / "book/_build"

    def everything():
        return {path: path.read_bytes() for path in [out / "claims.json", *out.glob("html/**/*.html")]}

    first = windfolio("book", "-p", "factor", 2.05)
    assert first.status == 0, first.err
    (claim,) = json.loads((out / "claims.json").read_text())
    wanted = {
        "study": "Lu 2013",
        "published": 2.0,
        "ours": 2.05,
        "data": "simulated",
        "verdict": "consistent",
    }
    assert claim.items() >= wanted.items()
    assert ">4.1<" in (out / "html/notebooks/01_first.html").read_text()
    assert "--fetch" in (out / "html/notebooks/03_real.html").read_text()
    good = everything()

    again = windfolio("book", "-p", "factor", 2.05)
    assert (again.out.count("unchanged"), "Up to date" in again.out) == (2, True)

    write(project, "02_second", "count = 1", "count", "count / 0")
    failed = windfolio("book", "-p", "factor", 2.05)
    assert failed.status == 2
    assert "02_second failed in cell 4:\n    count / 0\nZeroDivisionError" in failed.err
    write(project, "02_second", "count = 1", prose="{glue:text}`absent`")
    unrendered = windfolio("book", "-p", "factor", 2.05)
    assert (unrendered.status, "absent" in unrendered.err) == (2, True)
    assert everything() == good


def test_init_copies_the_notebooks_and_overwrites_nothing(tmp_path):
    assert windfolio("init", tmp_path).status == 0
    assert build.find_project(tmp_path / "notebooks") == tmp_path
    mine = tmp_path / "notebooks/01_welcome.ipynb"
    mine.write_text("my edits")
    assert windfolio("init", tmp_path).status == 2
    assert mine.read_text() == "my edits"


@pytest.mark.slow
def test_one_setting_gives_each_chapter_its_binder_button(project):
    config = project / "book/_config.yml"
    config.write_text(config.read_text().replace('url: ""', "url: https://github.com/someone/windfolio"))
    assert windfolio("book", "--only", "second").status == 0
    page = (project / "book/_build/html/notebooks/02_second.html").read_text()
    assert (
        "https://mybinder.org/v2/gh/someone/windfolio/main?urlpath=lab/tree/notebooks/02_second.ipynb" in page
    )
