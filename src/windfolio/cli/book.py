"""``windfolio book`` and ``windfolio init``."""

import os
import shlex
import subprocess
import sys
from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from windfolio.errors import InputError


class Size(StrEnum):
    binder = "binder"
    full = "full"


def book(
    context: typer.Context,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Output folder [default: book/_build].")
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CHAPTER", help="Run only this chapter, by number or part of its name. Repeatable."
        ),
    ] = None,
    size: Annotated[Size, typer.Option(help="The studies' full size, or one that fits in 1 GB.")] = Size.full,
    fetch: Annotated[
        bool, typer.Option("--fetch", help="Download the real data that chapters need.")
    ] = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Chapters at a time [default: 2; 1 on one core].")
    ] = None,
    real_weather: Annotated[
        bool, typer.Option("--real-weather", help="Use each study's download from `windfolio fetch study`.")
    ] = False,
) -> None:
    """Run the chapters that changed and render the book.

    -p NAME VALUE sets a notebook parameter in every chapter that has it. Repeatable.

    The notebooks are those of the checkout or `windfolio init` folder that you are in, or else the
    package's own.
    """
    parameters = _pairs(context.args)
    from windfolio.compendium.build import build_book, find_project

    project = find_project(Path.cwd())
    build_book(
        project,
        out or (project if Path.cwd().resolve().is_relative_to(project) else Path()) / "book" / "_build",
        only=only or (),
        parameters=parameters,
        size=size.value,
        fetch=fetch,
        jobs=jobs or min(os.cpu_count() or 1, 2),
        report=typer.echo,
        real_weather=real_weather,
    )


def _pairs(words: list[str]) -> dict[str, str]:
    """Typer has no repeatable option with two values, so ``-p`` arrives among the leftover words."""
    triples = [words[start : start + 3] for start in range(0, len(words), 3)]
    for triple in triples:
        if triple[0] not in ("-p", "--parameter"):
            raise InputError(f"`windfolio book` has no option {triple[0]!r}. See `windfolio book --help`.")
        if len(triple) < 3:
            raise InputError("-p needs a name and a value, as in `-p seed 2`.")
    return {name: value for _, name, value in triples}


def init(
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="DIR", help="Where the copy goes. --update takes the current folder."),
    ] = None,
    update: Annotated[
        bool,
        typer.Option("--update", help="Bring an earlier copy up to date. Files that you edited are kept."),
    ] = False,
) -> None:
    """Copy the notebooks and the book's pages out of the package, to edit."""
    from windfolio.compendium.copies import copy_project, update_project

    if folder is None and not update:
        raise InputError("Name the folder for the copy, as in `windfolio init my-book`.")
    folder = folder or Path()
    if update:
        done = update_project(folder)
        typer.echo(f"Replaced {len(done.replaced)} untouched files and added {len(done.added)} new ones.")
        for name, new in done.beside.items():
            typer.echo(f"You edited {name}, so it is kept. Its new version is {new}.")
        for name in done.deleted:
            typer.echo(f"You removed {name}, so it stays out.")
    else:
        copy_project(folder)
    typer.echo(f"The notebooks are in {folder / 'notebooks'}. `windfolio book` in {folder} builds your copy.")
    typer.echo("To open them, run:\n")
    for words in _opening_commands(folder.resolve() / "notebooks"):
        typer.echo("    " + (subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)))


def _opening_commands(notebooks: Path) -> list[list[str]]:
    """With this very Python, since another on the PATH would not have windfolio."""
    missing = [name for name in ("jupyterlab", "ipywidgets") if not find_spec(name)]
    with_pip = [sys.executable, "-m", "pip", "install"]
    install = with_pip if find_spec("pip") else ["uv", "pip", "install", "--python", sys.executable]
    welcome = notebooks / "01_welcome.ipynb"
    lab = [sys.executable, "-m", "jupyterlab", str(welcome if welcome.exists() else notebooks)]
    return [[*install, *missing], lab] if missing else [lab]
