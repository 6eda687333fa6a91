"""What a program can rely on in a release: modules, names, arguments, flags and notebook parameters.

To record a release, run this file with that release's ``src`` on the path::

    PYTHONPATH=checkout/src python tests/release_surface.py checkout > tests/release/COMMIT.json
"""

import ast
import dataclasses
import inspect
import json
import sys
from importlib import import_module
from pathlib import Path

import typer

PLAIN = (bool, int, float, str, tuple, type(None))


def arguments(function):
    """Each argument as ``name``, ``name=default`` or ``name=...``, after ``*`` if only a keyword reaches it."""
    listed = []
    for name, parameter in inspect.signature(function).parameters.items():
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        if parameter.kind == parameter.KEYWORD_ONLY and not any(entry[0] == "*" for entry in listed):
            listed.append("*")
        default = parameter.default
        shown = (
            "" if default is parameter.empty else f"={default!r}" if isinstance(default, PLAIN) else "=..."
        )
        listed.append(stars + name + shown)
    return listed


def members(cls):
    """A class's public fields, properties and methods."""
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    own = [name for base in cls.__mro__ if base.__module__.startswith("windfolio") for name in vars(base)]
    kept = ("__call__", "__getitem__", "__len__")
    return [name for name in dict.fromkeys(fields + own) if not name.startswith("_") or name in kept]


def described(value):
    """The calls that a name offers: "" for the name itself, and one entry for each member of a class."""
    if not inspect.isclass(value):
        return {"": arguments(value)} if inspect.isfunction(inspect.unwrap(value)) else {}
    if not value.__module__.startswith("windfolio"):
        return {}
    calls = {"": arguments(value)} if inspect.isfunction(value.__init__) else {}
    for name in members(value):
        member = getattr(value, name, None)
        calls[name] = arguments(member) if inspect.isfunction(member) or inspect.ismethod(member) else None
    return calls


def defined_names(path):
    names = []
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names += [
                name.id for target in targets for name in ast.walk(target) if isinstance(name, ast.Name)
            ]
    return [name for name in names if not name.startswith("_")]


def flags(command=None, words="windfolio"):
    """By command, what each flag or argument takes."""
    command = command or typer.main.get_command(import_module("windfolio.cli").app)
    found = {words: {}}
    for option in command.params:
        takes = "nothing" if getattr(option, "is_flag", False) else "a value"
        about = [takes, *["many"] * (option.multiple or option.nargs == -1), *["required"] * option.required]
        found[words] |= dict.fromkeys([*option.opts, *option.secondary_opts], " ".join(about))
    for name, below in getattr(command, "commands", {}).items():
        found |= flags(below, f"{words} {name}")
    return found


def surface(root):
    # The released path works in every release.
    Source = import_module("windfolio.compendium.source").Source

    names, exports = {}, {}
    for path in sorted((root / "src").rglob("*.py")):
        dotted = ".".join(path.relative_to(root / "src").with_suffix("").parts).removesuffix(".__init__")
        if path.stem != "__main__":
            module = import_module(dotted)
            exported = list(getattr(module, "__all__", []))
            names[dotted] = {
                name: described(getattr(module, name)) for name in defined_names(path) + exported
            }
            exports |= {dotted: exported} if exported else {}
    notebooks = {path.name: Source(path).defaults for path in sorted((root / "notebooks").glob("*.ipynb"))}
    return {"names": names, "exports": exports, "flags": flags(), "notebooks": notebooks}


if __name__ == "__main__":
    # A line for each module, command or notebook keeps the record short and easy to search.
    parts = [
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in content.items())
        for part, content in surface(Path(sys.argv[1])).items()
    ]
    print("{" + "\n},\n".join(parts) + "\n}}")
