"""What a notebook uses is exported, and what is exported is described and on the API page."""

import ast
import inspect
import re
from collections import Counter
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest
from chapter_runs import NOTEBOOKS

from windfolio import _moved
from windfolio.compendium.manuscript import Source

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "src/windfolio"
FOLDERS = [".".join(path.parent.relative_to(PACKAGE.parent).parts) for path in PACKAGE.rglob("__init__.py")]
# The folders inside formats/ and portfolio/ serve their parent, not the user.
PUBLIC = [name for name in FOLDERS if name.count(".") < 2 or ".studies." in name]
PUBLIC = sorted([*PUBLIC, "windfolio.portfolio.convex"])


def exported(module):
    """The names in ``__all__``, less those that stay only for an old star import."""
    names = getattr(import_module(module), "__all__", [])
    return [name for name in names if (module, name) not in _moved.NAMES]


def value_of(module, name):
    return getattr(import_module(module), name)


EXPORTS = [(module, name) for module in PUBLIC for name in exported(module)]


def reached(code):
    """Each (module, name) of the package that the code imports, or reaches through an imported module."""
    nodes, bound, found = list(ast.walk(ast.parse(code))), {}, set()
    for node in nodes:
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else []:
            if isinstance(node, ast.ImportFrom):
                bound[alias.asname or alias.name] = f"{node.module}.{alias.name}"
            else:
                found.add(alias.name)
                top = alias.name.partition(".")[0]
                bound[alias.asname or top] = alias.name if alias.asname else top
    found |= set(bound.values())
    for node in nodes:
        if isinstance(node, ast.Attribute) and re.fullmatch(r"[\w.]+", ast.unparse(node)):
            first, _, rest = ast.unparse(node).partition(".")
            found |= {f"{bound[first]}.{rest}"} if first in bound else set()
    uses = set()
    for module, *parts in (dotted.split(".") for dotted in found):
        while parts and f"{module}.{parts[0]}" in PUBLIC:
            module += f".{parts.pop(0)}"
        if module in PUBLIC and parts and not parts[0].startswith("__"):
            uses.add((module, parts[0]))
    return uses


def on_the_page():
    """Each (module, name) that the directives of the API page describe, as Sphinx reads them."""
    text, listed, module = (ROOT / "book/pages/api.md").read_text(encoding="utf-8"), [], None
    for kind, target, body in re.findall(r"^\.\. (\w+):: (\S+)\n((?:   .*\n)*)", text, re.MULTILINE):
        options = {
            key: re.findall(r"\w+", rest)
            for key, rest in re.findall(r"^   :([\w-]+):(.*)", body, re.MULTILINE)
        }
        if kind != "automodule":
            listed.append((module, target))
            continue
        module = target
        # Sphinx silently skips constants, and lazy names that dir() does not list.
        seen = [name for name in dir(import_module(module)) if name in exported(module)]
        names = options.get("members", []) or [name for name in seen if is_code(value_of(module, name))]
        if "members" in options:
            listed += [(module, name) for name in names if name not in options.get("exclude-members", [])]
    return listed


def is_code(value):
    return inspect.isclass(value) or inspect.isroutine(value)


def sections(doc):
    """A numpydoc text as section title to {first line of an entry: its description}."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(doc or ""), flags=re.MULTILINE)
    return {
        title: dict(re.findall(r"^(\S.*)((?:\n .*)*)", body, re.MULTILINE))
        for title, body in zip(parts[1::2], parts[2::2], strict=True)
    }


def undescribed(call, docs):
    """The arguments of a function or class that ``docs`` leave out, and "the result" if they leave that out."""
    found, described = [sections(doc) for doc in docs], {"self", "cls"}
    for section in (one.get(title, {}) for one in found for title in ("Parameters", "Attributes")):
        for heading in filter(section.get, section):
            described |= set(re.findall(r"\w+", heading.partition(":")[0]))
    if inspect.isclass(call) and not inspect.isfunction(call.__init__):
        return []
    signature = inspect.signature(call)
    missing = [name for name in signature.parameters if name not in described and not name.startswith("_")]
    gives = not inspect.isclass(call) and signature.return_annotation not in (None, "None")
    results = [
        text for one in found for title in ("Returns", "Yields") for text in one.get(title, {}).values()
    ]
    return missing + ["the result"] * (gives and not (results and all(results)))


def gaps(value):
    """By function, class, method or property, what is not described."""
    if not inspect.isclass(value):
        return {value.__name__: undescribed(value, [value.__doc__])}
    bases = [base for base in value.__mro__ if base.__module__.startswith("windfolio")]
    found = {value.__name__: undescribed(value, [base.__doc__ for base in bases])}
    for name in {name for base in bases for name in vars(base)}:
        if name.startswith("_") and name not in ("__call__", "__getitem__"):
            continue
        member, label = getattr(value, name), f"{value.__name__}.{name}"
        if isinstance(member, property | cached_property):
            found[label] = [] if inspect.getdoc(member) else ["the result"]
        elif inspect.isroutine(member):
            found[label] = undescribed(member, [inspect.getdoc(member)])
    return found


def test_every_way_to_reach_a_name_is_seen():
    code = """
import numpy, windfolio, windfolio.geo as earth
from windfolio import plots, solve as best
from windfolio.power.wind import log_law
plots.Map(numpy.pi).bubbles(earth.secret, windfolio.adequacy.efc, windfolio.__version__)
"""
    found = {f"{module}.{name}".removeprefix("windfolio.") for module, name in reached(code)}
    assert found == {"solve", "power.wind", "plots.Map", "geo.secret", "adequacy.efc"}


@pytest.mark.parametrize(
    ("doc", "missing"),
    [
        ("Parameters\n---\nspeed, height : float\n    In SI.\n\nReturns\n---\nfloat\n    MW.", []),
        ("Takes ``speed`` and ``height``.", ["speed", "height", "the result"]),
        ("Parameters\n---\nspeed\n    At a height.\nheight\n\nReturns\n---\nfloat", ["height", "the result"]),
    ],
)
def test_a_name_without_words_is_no_description(doc, missing):
    assert undescribed(lambda speed, height: 0, [f"A summary.\n\n{doc}"]) == missing


@pytest.mark.parametrize("path", NOTEBOOKS.values(), ids=NOTEBOOKS)
def test_a_notebook_uses_only_exported_names(path):
    code = "\n".join(cell.source for cell in Source(path).notebook.cells if cell.cell_type == "code")
    assert reached(code) - set(EXPORTS) == set()


def test_the_api_page_describes_each_exported_object_once():
    times = Counter(id(value_of(*entry)) for entry in on_the_page())
    assert {entry: times[id(value_of(*entry))] for entry in EXPORTS if times[id(value_of(*entry))] != 1} == {}
    assert set(on_the_page()) <= set(EXPORTS)


@pytest.mark.parametrize("module", [module for module in PUBLIC if exported(module)])
def test_each_argument_and_result_is_described(module):
    values = [value_of(module, name) for name in exported(module)]
    found = {
        label: missing
        for value in filter(is_code, values)
        for label, missing in gaps(value).items()
        if missing
    }
    assert found == {}
