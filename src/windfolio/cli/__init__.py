"""The ``windfolio`` command. Each command imports its heavy libraries only when it runs."""

import io
import sys
from typing import Annotated

import typer

from windfolio import __version__
from windfolio.cli import fetch
from windfolio.cli.book import book, init
from windfolio.cli.evaluate import evaluate
from windfolio.cli.inspect import inspect
from windfolio.cli.site import ManyFiles, site
from windfolio.errors import InputError

app = typer.Typer(
    help="Where to build wind and solar farms so that their combined output is steady.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(book)
app.command()(init)
app.command(cls=ManyFiles)(site)
app.command(cls=ManyFiles)(evaluate)
app.command()(inspect)
app.add_typer(fetch.app, name="fetch")


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"windfolio {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Holds the flags that belong to no command."""


def main() -> None:
    """Run a command; a user's mistake ends with a message and status 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console's code page may lack the letters of a site's name.
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except InputError as error:
        print(f"windfolio: {error.with_flags or error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        if error.filename is None:
            raise
        cure = "Check the path, its permissions and the free space."
        print(f"windfolio: {error.filename}: {error.strerror}. {cure}", file=sys.stderr)
        sys.exit(2)
