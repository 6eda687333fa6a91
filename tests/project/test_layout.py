"""Rules of the repository that no other test would notice."""

import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from windfolio.compendium.source import Source

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
LAYERS = [
    "errors",
    "files",
    "data",
    "power",
    "series",
    "portfolio",
    "clusters",
    "adequacy",
    "masts",
    "studies",
]
LAYERS += ["plots", "compendium", "site", "cli", "__main__"]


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
    package = ROOT / "src/windfolio"
    for path in set(package.rglob("*.py")) - {package / "__init__.py"}:
        layer = LAYERS.index(path.relative_to(package).parts[0].removesuffix(".py"))
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "windfolio":
                for name in node.module.split(".")[1:2] or [alias.name for alias in node.names]:
                    assert LAYERS.index(name) <= layer, f"{path} imports {name}"


def test_help_loads_no_heavy_library():
    code = "import sys, windfolio.cli; print(sorted({'numpy', 'pandas', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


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
