"""``windfolio site``."""

from pathlib import Path
from typing import Annotated

import typer
from typer.core import TyperCommand

from windfolio.cli.flags import with_flags
from windfolio.errors import InputError
from windfolio.formats.options import ReadOptions
from windfolio.site.request import Request


class ManyFiles(TyperCommand):
    """Lets ``--wind a.csv b.csv``, as a shell expands ``*.csv``, stand for ``--wind a.csv --wind b.csv``."""

    def parse_args(self, context: typer.Context, words: list[str]) -> list[str]:  # type: ignore[override]
        repeated: list[str] = []
        listing = None
        for word in words:
            if word.startswith("-"):
                listing = next(
                    (flag for flag in ("--wind", "--solar", "--load") if word.split("=")[0] == flag), None
                )
            elif listing and repeated[-1] != listing:
                repeated.append(listing)
            repeated.append(word)
        return super().parse_args(context, repeated)


@with_flags(request=Request, options=ReadOptions)
def site(
    *,
    wind: Annotated[
        list[str], typer.Option(metavar="FILE...", help="Wind speeds or capacity factors; or a folder.")
    ],
    solar: Annotated[
        list[str] | None, typer.Option(metavar="FILE...", help="Irradiance or PV output.")
    ] = None,
    load: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="Load; output less load is optimised.")
    ] = None,
    sites: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Positions and other facts by site.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS|local", help="Work block by block, on a Dask cluster or in this process."
        ),
    ] = None,
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True,
    request: Request,
    options: ReadOptions,
) -> None:
    """Find where to build, from your own files."""
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file. Name a folder.")
    from windfolio.series import read_inputs
    from windfolio.series.archive import LOCAL, connected
    from windfolio.series.in_blocks import read_inputs_in_blocks
    from windfolio.site.candidates import candidates_of
    from windfolio.site.fitting import OPTIMUM
    from windfolio.site.outputs import write_outputs
    from windfolio.site.study import run_study

    files = (wind, solar or (), load, sites, options)
    with connected(scheduler or LOCAL) as client:
        gather = bool(solar) or request.needs_series
        inputs = (
            read_inputs_in_blocks(*files, scheduler=client, gather=gather)
            if scheduler
            else read_inputs(*files)
        )
        if scheduler and gather:
            inputs.notes.append("This request needs the whole series, so they are gathered in memory.")
        study = run_study(candidates_of(inputs, request), request)
    written = write_outputs(study, out, report=report)
    for note in study.notes:
        typer.echo(f"Note: {note}")
    siting, subject = study.siting, " of output less load" if study.has_load else ""
    typer.echo(
        f"{siting.capacity.sum():,.6g} MW at {len(siting.chosen)} of {len(siting.capacity):,} sites: "
        f"mean output {siting.mean:,.6g} MW, standard deviation{subject} {study.fitted[OPTIMUM].std():,.6g} MW."
    )
    typer.echo("Wrote " + ", ".join(map(str, written)))
