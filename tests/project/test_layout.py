"""Rules of the repository that no other test would notice."""

import ast
import re
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from windfolio import _moved
from windfolio.compendium.manuscript import Source
from windfolio.data.bundled import europe_wind

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
PACKAGE = ROOT / "src/windfolio"
MODULES = sorted(PACKAGE.rglob("*.py"))
SHARED_MODULES = ["_moved", "_lazy", "errors", "keywords", "files", "usage"]
FOLDERS = ["geo", "formats", "simulate", "data", "power", "series", "portfolio", "dispatch", "clusters"]
FOLDERS += ["adequacy", "plots", "compendium", "site", "studies", "cli"]
LAYERS = [*SHARED_MODULES, *FOLDERS, "__main__"]


def imported(code):
    """Each import from the package, as its parts below ``windfolio`` and whether it waits for a call."""
    tree = ast.parse(code)
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    lazy = {id(node) for function in functions for node in ast.walk(function)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "Relative imports would escape these tests."
            for alias in node.names:
                top, *parts = ".".join(filter(None, [getattr(node, "module", ""), alias.name])).split(".")
                if top == "windfolio" and parts and parts != ["__version__"]:
                    yield parts, id(node) in lazy


def place_of(path):
    return path.relative_to(PACKAGE).with_suffix("").parts


def test_binder_has_the_same_environment():
    assert (ROOT / "binder/environment.yml").read_text() == (ROOT / "environment.yml").read_text()


def test_the_lock_file_meets_the_requirements_and_names_no_address():
    text = (ROOT / "requirements.lock").read_text()
    assert "://" not in text
    locked = dict(re.findall(r"^([\w.-]+)==(\S+)", text, re.MULTILINE))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for need in map(Requirement, project["dependencies"]):
        assert locked[canonicalize_name(need.name)] in need.specifier


def test_imports_point_one_way():
    for path in set(MODULES) - {PACKAGE / "__init__.py"}:
        for parts, _ in imported(path.read_text()):
            assert LAYERS.index(parts[0]) <= LAYERS.index(place_of(path)[0]), f"{path} imports {parts}"


def test_a_study_is_a_leaf_that_only_the_commands_import_and_lazily():
    for path in MODULES:
        for parts, lazy in imported(path.read_text()):
            if parts[0] == "studies" and tuple(parts[:2]) != place_of(path)[:2]:
                assert (place_of(path)[0], lazy) == ("cli", True), f"{path} imports {parts}"


def test_importing_every_general_folder_loads_no_study():
    general = ", ".join(f"windfolio.{folder}" for folder in FOLDERS if folder != "studies")
    code = f"import sys, {general}; print([name for name in sys.modules if 'windfolio.studies' in name])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_the_project_itself_uses_no_moved_name():
    folders = ("src", "tests", "scripts", "benchmarks")
    sources = {path: path.read_text() for folder in folders for path in (ROOT / folder).rglob("*.py")}
    for path in [*NOTEBOOKS, PACKAGE / "site/report.ipynb"]:
        cells = Source(path).notebook.cells
        sources[path] = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    old = {*_moved.MODULES, *map(".".join, _moved.NAMES)}
    for path, code in sources.items():
        for parts, _ in imported(code):
            names = {".".join(["windfolio", *parts[: count + 1]]) for count in range(len(parts))}
            assert not names & old, f"{path} imports {parts}"


def test_no_two_modules_share_a_name():
    names = Counter(path.stem.removesuffix("s") for path in MODULES if path.stem != "__init__")
    assert [name for name, count in names.items() if count > 1] == []


def test_the_tests_mirror_the_package():
    def folders(root):
        return {path.parent.relative_to(root).as_posix() for path in root.rglob("*.py")}

    mirrored = folders(ROOT / "tests") - {".", "book", "project", "release"}
    assert mirrored <= folders(PACKAGE)
    assert {folder.split("/")[0] for folder in mirrored} == set(FOLDERS)


def test_help_loads_no_heavy_library():
    code = "import sys, windfolio.cli; print(sorted({'numpy', 'pandas', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_run_without_a_report_loads_no_plotting(tmp_path):
    europe_wind().iloc[:500].to_csv(tmp_path / "wind.csv")
    code = (
        "import sys; from windfolio import run_site;"
        "run_site(wind='wind.csv', capacity=100).save('out', report=False);"
        "print('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).strip() == "False"
    assert (tmp_path / "out/allocation.csv").is_file()


def test_file_numbers_are_the_reading_order():
    contents = yaml.safe_load((ROOT / "book/_toc.yml").read_text())
    listed = [
        contents["root"],
        *(chapter["file"] for part in contents["parts"] for chapter in part["chapters"]),
    ]
    files = [f"notebooks/{path.stem}" for path in NOTEBOOKS]
    assert [name for name in listed if name in files] == files


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_clean_and_opens_at_binder_size(path):
    source = Source(path)
    assert source.defaults.get("size", "binder") == "binder"
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in source.notebook.cells)
