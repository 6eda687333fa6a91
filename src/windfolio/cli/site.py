"""``windfolio site``."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from windfolio.cli.flags import with_flags
from windfolio.cli.topics import ByTopic
from windfolio.errors import InputError
from windfolio.formats.options import ReadOptions, setting
from windfolio.site.request import Request

_MANY = ("--wind", "--solar", "--load", "--prices", "--plan")


class ManyFiles(ByTopic):
    """Lets ``--wind a.csv b.csv``, as a shell expands ``*.csv``, stand for ``--wind a.csv --wind b.csv``."""

    def parse_args(self, context: typer.Context, words: list[str]) -> list[str]:  # type: ignore[override]
        repeated: list[str] = []
        listing = None
        for word in words:
            if word.startswith("-"):
                listing = next((flag for flag in _MANY if word.split("=")[0] == flag), None)
            elif listing and repeated[-1] != listing:
                repeated.append(listing)
            repeated.append(word)
        rest = super().parse_args(context, repeated)
        if getattr(context.get_parameter_source("report"), "name", "") == "DEFAULT":
            context.params["report"] = None  # A settings file may then decide.
        return rest


@dataclass(frozen=True)
class Files:
    """The flags of ``site`` and ``evaluate`` that say what to read."""

    wind: tuple[str, ...] = setting(tuple, "FILE...", "Wind speeds or capacity factors; or a folder.", ())
    solar: tuple[str, ...] = setting(tuple, "FILE...", "Irradiance or PV output.", ())
    load: tuple[str, ...] = setting(tuple, "FILE", "Load; output less load is optimised.", ())
    prices: tuple[str, ...] = setting(tuple, "FILE", "The price of a MWh at each step, for the revenue.", ())
    sites: Path | None = setting(Path, "FILE", "Positions and other facts by site.")
    settings: Path | None = setting(
        Path, "FILE", "Take the flags from a settings.toml; those given here override it."
    )
    scheduler: str | None = setting(
        str, "ADDRESS|local", "Work block by block, on a Dask cluster or in this process."
    )


Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
Report = Annotated[bool | None, typer.Option("--report/--no-report", help="Write report.html.")]
Hourly = Annotated[
    bool | None, typer.Option("--hourly/--no-hourly", help="Write each step's output in hourly.csv.")
]
Pypsa = Annotated[
    bool | None, typer.Option("--pypsa/--no-pypsa", help="Write a folder that pypsa.Network opens.")
]


@with_flags(files=Files, request=Request, options=ReadOptions)
def site(
    *, out: Out, report: Report = True, hourly: Hourly = None, pypsa: Pypsa = None, **flags: Any
) -> None:
    """Find where to build, from your own files.

    \b
    Example:
      windfolio site --wind wind.csv --capacity 1000 --max-per-site 200 --out result
      windfolio site --settings result/settings.toml --capacity 1500 --out larger
    """
    from windfolio.site.run import run_site

    run_and_tell(run_site, out, flags | {"report": report, "hourly": hourly, "pypsa": pypsa})


def run_and_tell(job: Callable[..., Any], out: Path, flags: dict[str, Any]) -> None:
    """Do a job, and print its notes, its findings and the files that it wrote."""
    from windfolio.site.findings import findings, printable
    from windfolio.site.folder import results_in

    try:
        result = job(out=out, **flags)
    except InputError as error:
        error.args = (error.with_flags or str(error),)
        raise
    written = ", ".join(str(out / name) for name in results_in(out.expanduser()))
    for line in (
        *(f"Note: {note}" for note in result.study.notes),
        *findings(result.study),
        f"Wrote {written}",
    ):
        typer.echo(printable(line))
