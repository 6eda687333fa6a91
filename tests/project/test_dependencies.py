"""What the code imports is what pyproject.toml declares."""

import ast
import re
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions
from pathlib import Path

import nbformat
import pytest
from IPython.core.inputtransformer2 import TransformerManager
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
GROUPS = {"required": PROJECT["dependencies"]} | PROJECT["optional-dependencies"]
# The extras that the code in each folder may import, besides the required packages.
EXTRAS = {"src": [], "notebooks": [], "scripts": ["dev"], "tests": ["dev", "lab"], "benchmarks": ["bench"]}
# Required packages that nothing imports by name, and what needs them.
UNIMPORTED = {
    "ipykernel": "runs the notebooks",
    "jupyter-book": "renders the book, in a process of its own",
    "netcdf4": "xarray's NetCDF engine",
    "rich": "typer's help pages",
    "sphinx-mathjax-offline": "named in book/_config.yml",
    "windpowerlib": "its files hold the turbine library",
}


def requirements(*groups):
    needs = [Requirement(line) for group in groups for line in GROUPS[group]]
    return {canonicalize_name(need.name): need.specifier for need in needs}


@cache
def providers():
    # The benchmarks' peers are not installed here, so their metadata cannot be asked.
    return {"pypfopt": ["pyportfolioopt"]} | dict(packages_distributions())


def distributions(module):
    return {canonicalize_name(name) for name in providers().get(module, [module])}


def imported_modules(path):
    """The top-level names that a module or a notebook imports, wherever in it."""
    text = path.read_text(encoding="utf-8")
    sources = [text]
    if path.suffix == ".ipynb":
        cells = [cell for cell in nbformat.reads(text, as_version=4).cells if cell.cell_type == "code"]
        sources = [TransformerManager().transform_cell(cell.source) for cell in cells]
    for source in sources:
        for node in ast.walk(ast.parse(source, path)):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.split(".")[0]


@cache
def third_party_imports(folder):
    """Each third-party module that is imported under a folder, with one file that imports it."""
    found = {}
    for path in sorted([*folder.rglob("*.py"), *folder.rglob("*.ipynb")]):
        if ".ipynb_checkpoints" in path.parts:
            continue
        for module in set(imported_modules(path)) - sys.stdlib_module_names - {"windfolio", folder.name}:
            # A script or a notebook can import what lies beside it. A module inside a package cannot.
            homes = [folder] if folder.name == "src" else [folder, path.parent]
            if not any(
                (home / f"{module}.py").exists() or any(home.glob(f"{module}/*.py")) for home in homes
            ):
                found.setdefault(module, path.relative_to(folder).as_posix())
    return found


def undeclared(folder, declared):
    imports = third_party_imports(folder)
    return {module: path for module, path in imports.items() if distributions(module).isdisjoint(declared)}


@pytest.mark.parametrize("folder", EXTRAS)
def test_every_import_is_declared(folder):
    assert third_party_imports(ROOT / folder), "the scan found nothing"
    assert undeclared(ROOT / folder, requirements("required", *EXTRAS[folder])) == {}


def test_the_scan_sees_imports_in_functions_and_notebooks(tmp_path):
    package = tmp_path / "src/windfolio/deep"
    package.mkdir(parents=True)
    (package / "yaml.py").write_text("import os, numpy\nfrom . import x\ndef f():\n    from yaml import load")
    cell = nbformat.v4.new_code_cell("%matplotlib inline\nimport absent.part")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), package / "report.ipynb")
    assert undeclared(tmp_path / "src", {"numpy"}) == {
        "yaml": "windfolio/deep/yaml.py",
        "absent": "windfolio/deep/report.ipynb",
    }


def test_every_required_package_is_used():
    modules = [*third_party_imports(ROOT / "src"), *third_party_imports(ROOT / "notebooks")]
    assert set(requirements("required")).difference(UNIMPORTED, *map(distributions, modules)) == set()


@pytest.mark.parametrize("group", GROUPS)
def test_every_requirement_has_a_lower_bound(group):
    """Without one, `make test-lowest` would install the package's first release."""
    for name, specifier in requirements(group).items():
        assert {clause.operator for clause in specifier} & {">=", "=="}, name


def test_the_lock_meets_every_requirement_on_every_python():
    pins = re.findall(r"^([\w.-]+)==(\S+)", (ROOT / "requirements.lock").read_text(), re.MULTILINE)
    for name, specifier in requirements("required", "lab", "dev").items():
        versions = [version for locked, version in pins if locked == name]
        assert versions, f"{name} is not locked: run `make lock`"
        assert all(version in specifier for version in versions), name
