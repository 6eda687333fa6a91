"""A chapter's notebook as written: its title, its parameters, and all that its result depends on."""

import ast
import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import nbformat
from IPython.core.inputtransformer2 import TransformerManager

from windfolio.data import registry
from windfolio.errors import InputError
from windfolio.files import ASSETS, PACKAGE, sha256

# Larger files are told apart by size and time of change, since reading them would take too long.
HASHED_BYTES = 64_000_000


@dataclass(frozen=True)
class Source:
    """One notebook file."""

    path: Path

    @property
    def name(self) -> str:
        return self.path.stem

    @cached_property
    def notebook(self) -> nbformat.NotebookNode:
        try:
            return nbformat.read(self.path, as_version=4)
        except (ValueError, AttributeError, nbformat.ValidationError) as error:
            raise InputError(f"{self.path} is not a notebook ({error}). Mend it or move it away.") from error

    @cached_property
    def title(self) -> str:
        lines = (
            line
            for cell in self.notebook.cells
            if cell.cell_type == "markdown"
            for line in cell.source.split("\n")
        )
        title = next((line[2:].strip() for line in lines if line.startswith("# ")), None)
        if title is None:
            raise InputError(
                f"{self.path} has no title. Begin it with a Markdown cell such as '# My chapter'."
            )
        return title

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """The parameters. Only plain values may stand there: a derived one would ignore its override."""
        cells = [cell for cell in self.notebook.cells if "parameters" in cell.metadata.get("tags", [])]
        if len(cells) != 1:
            raise InputError(
                f"{self.path} has {len(cells)} cells tagged 'parameters' and needs exactly one. "
                "In JupyterLab, tags are under the cogwheels of the right sidebar."
            )
        defaults = {}
        try:
            for statement in ast.parse(cells[0].source).body:
                match statement:
                    case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(
                        ast.Name(name), _, ast.expr() as value
                    ):
                        defaults[name] = ast.literal_eval(value)
                    case _:
                        raise ValueError
        except (SyntaxError, ValueError) as error:
            line = error.lineno if isinstance(error, SyntaxError) else statement.lineno
            raise InputError(
                f"{self.path}, line {line} of the parameters cell, is not 'name = plain value'. Anything "
                "computed there would keep its value when a parameter changes. Move it to the next cell."
            ) from error
        return defaults

    @cached_property
    def _code(self) -> list[ast.AST]:
        nodes: list[ast.AST] = []
        for cell in self.notebook.cells:
            if cell.cell_type == "code":
                try:
                    nodes += ast.walk(ast.parse(TransformerManager().transform_cell(cell.source)))
                except SyntaxError:
                    continue  # The run reports it, with its cell.
        return nodes

    @cached_property
    def datasets(self) -> list[str]:
        """The downloadable sets that the code names."""
        return sorted(set(_strings(self._code)) & set(registry.DATASETS))

    def parse(self, name: str, text: str) -> Any:
        """A value from the command line, as the type of the parameter's default."""
        default = self.defaults[name]
        if (default is None or default == "") and text and os.path.exists(os.path.expanduser(text)):
            # The kernel runs in the notebook's folder, and the user means their own.
            return str(Path(text).expanduser().resolve())
        if isinstance(default, str):
            return text
        try:
            value = ast.literal_eval({"true": "True", "false": "False"}.get(text, text))
        except (SyntaxError, ValueError):
            value = text
        value = list(value) if isinstance(value, tuple) else value
        allowed = {float: (int, float), tuple: (list,)}.get(type(default), (type(default),))
        if default is not None and type(value) not in allowed:
            raise InputError(
                f"Parameter {name} of {self.name} takes a value of type {type(default).__name__}, "
                f"such as {default!r}, not {text!r}."
            )
        return value

    def fingerprint(self, parameters: Mapping[str, Any]) -> str:
        """Changes with the notebook, its parameters, the data it names, or the package, and nothing else."""
        cells = [(cell.cell_type, cell.source, cell.metadata.get("tags", [])) for cell in self.notebook.cells]
        values = self.defaults | dict(parameters)
        given = [
            item for value in values.values() for item in (value if isinstance(value, list) else [value])
        ]
        # A bare word in the code is seldom a folder; one given as a parameter is.
        named = {text for text in _strings(self._code) if os.path.isfile(self.path.parent / text)}
        named |= {value for value in given if isinstance(value, str) and value}
        files = {text: _state(self.path.parent / os.path.expanduser(text)) for text in sorted(named)}
        sets = [registry.fingerprint(name) for name in self.datasets]
        modules = [sha256(module) for module in sorted(self.path.parent.glob("*.py"))]
        content = [cells, repr(sorted(values.items())), files, sets, modules, package_fingerprint()]
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def _strings(nodes: list[ast.AST]) -> Iterator[str]:
    return (node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str))


def _state(path: Path) -> Any:
    if os.path.isdir(path):
        files = sorted(file for file in path.rglob("*") if file.is_file())
        return [(str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files]
    if not os.path.isfile(path):
        return None
    return (
        sha256(path) if path.stat().st_size < HASHED_BYTES else (path.stat().st_size, path.stat().st_mtime_ns)
    )


@cache
def package_fingerprint() -> str:
    """Changes with the package's code, its bundled data, or the version of anything installed."""
    files = [*PACKAGE.rglob("*.py"), *(ASSETS / "data").rglob("*.*")]
    versions = sorted({f"{package.name} {package.version}" for package in distributions()})
    return hashlib.sha256(repr(([sha256(file) for file in sorted(files)], versions)).encode()).hexdigest()
